"""The flags -g and -t of autumn 2025. No course's harness calls them, so they never change a mark."""

from __future__ import annotations

import re
import shlex
from dataclasses import replace

from compiler.diagnostics import CompileError
from compiler.source import Source
from compiler.typecheck import check_program
from egg_check.judge.check import Check
from egg_check.judge.verdicts import Judgement, finding_for
from egg_check.oracle.phrases import TYPE_ERROR
from egg_check.oracle.reference import program_arguments
from egg_check.runs.outcomes import Outcome, judge, says
from egg_check.suites.cases import Case

SIMPLEST = "(add1 41)"
_TYPES = re.compile(r"\b(?:Num|Bool|Any|Nothing)\b")
_IS_WRITTEN = '(test -s {asm} || (echo "it wrote no assembly" >&2; false))'

Mismatch = tuple[Outcome, Outcome]  # what was wanted, and what came


class OtherFlags:
    """Tries them on each test that -c and -e have passed, if they work at all."""

    def __init__(self, check: Check, cases: list[Case]) -> None:
        self._check, self._student = check, check.student
        simplest = Case("", check.project, SIMPLEST)
        has_flags = bool(self._student.recipe.evaluate)
        has_types = check.dialect.has_types and not check.dialect.has_strings and any(case.types for case in cases)
        self._has_g = has_flags and self._works("-g", self._try_g(simplest, Outcome("value", "42")))
        self._has_t = has_flags and has_types and self._works("-t", self._try_t(simplest))

    def checked(self, verdict: Judgement) -> Judgement:
        """Call it holding no build."""
        case = verdict.case
        if verdict.finding or not (verdict.is_confirmed and case.expected) or case.is_repl or case.heap_words:
            return verdict
        fault = self._try_g(case, case.expected) if self._has_g else None
        if not (fault := fault or (self._try_t(case) if self._has_t and case.types else None)):
            return verdict
        wanted, actual = fault
        finding = finding_for(case, judge(wanted, actual) or "wrong-value")
        finding = replace(finding, actual=actual, expected=wanted, heap_words=None, odd_one_out="compiler")
        cause = f"only {actual.flag} goes wrong: the test passes with -c and -e"
        return verdict._replace(finding=replace(finding, cause=cause, place=self._check.examiner.place(case)))

    def _works(self, flag: str, fault: Mismatch | None) -> bool:
        if fault:
            self._check.note(f"{flag} fails even on {SIMPLEST}, so it is not checked")
        return not fault

    def _try_g(self, case: Case, wanted: Outcome) -> Mismatch | None:
        """The course lets -g print more, such as the assembly, which it must also write."""
        flag = "-tg" if case.types else "-g"
        input_ = shlex.join(program_arguments(case.input, None))
        line = f"{flag} {{source}} {{asm}} {input_} < /dev/null && {_IS_WRITTEN}"
        actual = replace(self._student.call(line, case.text or ""), flag=flag)
        lines = iter(actual.output.split("\n"))
        if wanted.ending == actual.ending == "value" and all(line in lines for line in wanted.output.split("\n")):
            return None
        is_refused_early = case.types and wanted.ending != "value" and says(actual.message, (TYPE_ERROR,))
        is_excused = is_refused_early and actual.ending == "error"
        return (wanted, actual) if judge(wanted, actual) and not is_excused else None

    def _try_t(self, case: Case) -> Mismatch | None:
        """Only what it prints is judged, since the course does not give its exit status."""
        try:
            verdict = check_program(Source("program", case.text or ""), self._check.dialect)
        except CompileError:
            return None
        actual = replace(self._student.call("-t {source}", case.text or ""), flag="-t")
        if not verdict.errors:
            is_right = _TYPES.findall(actual.output)[-1:] == [verdict.type]
            return None if is_right else (Outcome("value", verdict.type), actual)
        wanted = Outcome("rejected", message=verdict.errors[0].message, phrases=(TYPE_ERROR,))
        return None if says(f"{actual.output}\n{actual.message}", wanted.phrases) else (wanted, actual)
