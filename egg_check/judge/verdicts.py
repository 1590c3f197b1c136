"""Runs the tests of a suite, and says which of each one's three answers is the odd one out."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from compiler.diagnostics import brief
from compiler.dialects import Dialect
from compiler.error_codes import ErrorCode
from egg_check.diagnose.repeats import repeat
from egg_check.dialect_fit.inference import declared_by
from egg_check.judge.keeping import files_of
from egg_check.judge.repl import Repl, build_for, cause_of
from egg_check.oracle.reference import Reference, is_right
from egg_check.oracle.repl import repl_answer
from egg_check.reports.findings import COMPILER_FAULTS, Finding, Frequency
from egg_check.runs.outcomes import ORDERLY, Outcome, judge
from egg_check.student.built import Built
from egg_check.student.compiler import StudentCompiler
from egg_check.suites.cases import Case, Suite

Blame = tuple[str | None, str]  # the kind of finding, and the odd one out


class Judgement(NamedTuple):
    case: Case
    finding: Finding | None = None
    is_confirmed: bool = True  # whether our compiler could vouch for the expectation


def by_program(cases: Iterable[Case]) -> list[list[Case]]:
    """Tests that differ only in their input can share a build."""
    groups: dict[tuple[str | None, bool, bool], list[Case]] = {}
    for case in cases:
        groups.setdefault((case.text, case.types, case.is_repl), []).append(case)
    return list(groups.values())


def finding_for(case: Case, kind: str) -> Finding:
    return Finding(kind, case.name, case.text or "", case.input, case.heap_words, types=case.types)


class Examiner(NamedTuple):
    suite: Suite
    dialect: Dialect
    reference: Reference
    is_inferred: bool = False  # if so, a form that the dialect lacks may be the student's own
    keeps_files: bool = False
    follows_first_lines: bool = False  # a program's `; dialect:` line wins, since no flag does

    def examine(self, cases: Sequence[Case], student: StudentCompiler | None) -> list[Judgement]:
        """The cases have one program. With no student's compiler, it checks the expectations alone."""
        if not student or cases[0].text is None:
            return [self._verdict(case, None) for case in cases]
        with build_for(student, cases[0]) as built:
            verdicts = [self._verdict(case, built) for case in cases]
        if not (isinstance(built, Built) and built.recipe.is_short_cut and _kinds(verdicts) & COMPILER_FAULTS):
            return verdicts
        with build_for(student, cases[0], is_real=True) as built:
            confirmed = [self._verdict(case, built) for case in cases]
        if _kinds(confirmed) != _kinds(verdicts):
            student.drop_short_cut()
        return confirmed

    def answer(self, case: Case) -> Outcome:
        if case.is_repl:
            return repl_answer(case.text or "", self.dialect, case.types, case.expected)
        dialect = (declared_by(case) if self.follows_first_lines else None) or self.dialect
        ours = self.reference.answer(case.text or "", dialect, case.input, case.heap_words, types=case.types)
        may_be_own_form = self.is_inferred and ours.cause == ErrorCode.UNKNOWN_FUNCTION
        if may_be_own_form and "fun" in dialect.special_forms and (not case.expected or judge(case.expected, ours)):
            return replace(ours, left_open=f"{brief(ours.word)} may be a form of the student's own")
        return ours

    def place(self, case: Case) -> str:
        path = os.path.relpath(case.path, self.suite.project)
        return case.place if case.is_repl else f"{path} ({case.place})" if case.place else path

    def _verdict(self, case: Case, built: Built | Repl | None) -> Judgement:
        expected = case.expected
        finding = replace(finding_for(case, case.why_unusable), expected=expected, place=self.place(case))
        if finding.kind:
            return Judgement(case, finding)
        ours = self.answer(case)
        is_sound = is_right(expected, ours, self.dialect) if expected else None if ours.is_open else True
        wanted = ours if is_sound is False else expected or ours
        blame = partial(self._blame, expected, ours, is_sound)
        actual, frequency = None, Frequency()
        if built:
            run = partial(built.run, case.input, case.heap_words, wanted)
            actual, frequency = repeat(run, lambda each: blame(each)[0] in COMPILER_FAULTS)
        kind, odd = blame(actual) if actual else _blame_suite(expected, ours, is_sound)
        if not kind:
            return Judgement(case, None, bool(is_sound))
        finding = replace(finding, kind=kind, ours=ours, actual=actual, odd_one_out=odd)
        if actual and kind in COMPILER_FAULTS:
            finding = replace(finding, frequency=frequency, cause=frequency.cause or cause_of(case, wanted, actual))
        if isinstance(built, Built) and self.keeps_files:
            finding = replace(finding, files=files_of(built))
        if ours.is_open and not finding.cause:
            finding = replace(finding, cause=_why_open(ours))
        return Judgement(case, finding, bool(is_sound))

    def _blame(self, expected: Outcome | None, ours: Outcome, is_sound: bool | None, actual: Outcome) -> Blame:
        if actual.ending not in ORDERLY:
            return actual.ending, {True: "compiler", False: "all", None: ""}[is_sound] if expected else ""
        against_ours = judge(ours, actual)
        if not expected:
            return against_ours, ""
        against_suite = judge(expected, actual, self.ignores_case)
        if is_sound is False:
            if not against_ours:
                return "wrong-expectation", "expected"
            return (against_ours, "all") if against_suite else ("shared-mistake", "reference")
        if is_sound is None and against_suite == "wrong-message" and ours.phrases and not against_ours:
            return "wrong-expectation", "expected"  # both compilers say the course's phrase, and neither the test's
        if against_suite and ours.is_open and ours.alternative and not judge(replace(ours, left_open=""), actual):
            return "left-open", ""  # it does what one order of operands gives
        return against_suite, "compiler" if is_sound or against_ours else ""

    @property
    def ignores_case(self) -> bool:
        """The courses' harnesses do so from Diamondback on."""
        told = self.suite.ignores_case
        return "fun" in self.dialect.special_forms if told is None else told


def _kinds(verdicts: Iterable[Judgement]) -> set[str]:
    return {verdict.finding.kind for verdict in verdicts if verdict.finding}


def _blame_suite(expected: Outcome | None, ours: Outcome, is_sound: bool | None) -> Blame:
    """With no compiler to ask. A program that we cannot finish may be slow or endless, but its test is not clean."""
    if expected and ours.ending not in ORDERLY:
        return ours.ending, ""
    is_at_a_limit = ours.is_open and ours.ending == "error" and ours.cause in ("", "out-of-memory")
    if is_sound is False or (is_at_a_limit and expected and expected.ending == "value"):
        return "wrong-expectation", "expected"
    return None, ""


def _why_open(ours: Outcome) -> str:
    if ours.ending not in ORDERLY:
        return f"{ours.left_open}, so the program itself may never end"
    return f"the course does not settle this program's answer: {ours.left_open}"
