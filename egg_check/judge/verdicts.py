"""Runs the tests of a suite, and says which of each one's three answers is the odd one out."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from compiler.dialects import Dialect
from compiler.error_codes import ErrorCode
from egg_check.diagnose.repeats import repeat
from egg_check.diagnose.symptoms import evident_cause
from egg_check.oracle.phrases import STATIC_PHRASES, all_run_phrases
from egg_check.oracle.reference import Reference
from egg_check.reports.findings import SUITE_FAULTS, Finding
from egg_check.runs.outcomes import ORDERLY, Outcome, judge, says
from egg_check.student.compiler import Built, StudentCompiler
from egg_check.suites.cases import Case, Suite

ARGUMENT_BYTES = 128 << 10  # Linux starts no program with a longer one


class Verdict(NamedTuple):
    case: Case
    finding: Finding | None = None
    is_confirmed: bool = True  # whether our compiler could vouch for the expectation


def by_program(cases: Iterable[Case]) -> list[list[Case]]:
    """Tests that differ only in their input can share a build."""
    groups: dict[tuple[str | None, bool], list[Case]] = {}
    for case in cases:
        groups.setdefault((case.text, case.types), []).append(case)
    return list(groups.values())


class Examiner(NamedTuple):
    suite: Suite
    dialect: Dialect
    reference: Reference
    is_inferred: bool = False  # if so, a form that the dialect lacks may be the student's own

    def examine(self, cases: Sequence[Case], student: StudentCompiler | None) -> list[Verdict]:
        """The cases have one program. With no student's compiler, it checks the expectations alone."""
        text = cases[0].text
        with student.build(text, cases[0].types) if student and text is not None else nullcontext() as built:
            return [self._verdict(case, built) for case in cases]

    def answer(self, case: Case) -> Outcome:
        return self.reference.answer(case.text or "", self.dialect, case.input, case.heap_words, types=case.types)

    def place(self, case: Case) -> str:
        path = os.path.relpath(case.path, self.suite.project)
        return f"{path} ({case.place})" if case.place else path

    def _verdict(self, case: Case, built: Built | None) -> Verdict:
        expected = case.expected
        finding = Finding("", case.name, case.text or "", case.input, case.heap_words, expected=expected)
        finding = replace(finding, place=self.place(case), types=case.types)
        if kind := why_unusable(case):
            return Verdict(case, replace(finding, kind=kind))
        ours = self.answer(case)
        is_right = self.is_right(expected, ours) if expected else None if ours.is_open else True
        wanted = ours if is_right is False else expected or ours
        actual = built.run(case.input, case.heap_words, wanted) if built else None
        kind, odd = self._blame(expected, actual, ours, is_right) if actual else _blame_suite(expected, ours, is_right)
        if not kind:
            return Verdict(case, None, bool(is_right))
        finding = replace(finding, kind=kind, ours=ours, actual=actual, odd_one_out=odd)
        if built and actual and kind not in SUITE_FAULTS:
            run = partial(built.run, case.input, case.heap_words, wanted)
            frequency = repeat(actual, lambda: self._blame(expected, run(), ours, is_right)[0])
            finding = replace(finding, frequency=frequency, cause=frequency.cause or evident_cause(wanted, actual))
        if ours.is_open and not finding.cause:
            finding = replace(finding, cause=_why_open(ours))
        return Verdict(case, finding, bool(is_right))

    def _blame(
        self, expected: Outcome | None, actual: Outcome, ours: Outcome, is_right: bool | None
    ) -> tuple[str | None, str]:
        """The kind of finding, and the odd one out."""
        if actual.ending not in ORDERLY:
            return actual.ending, {True: "compiler", False: "all", None: ""}[is_right] if expected else ""
        against_ours = judge(ours, actual)
        if not expected:
            return against_ours, ""
        against_suite = judge(expected, actual, self.ignores_case)
        if is_right is False:
            if not against_ours:
                return "wrong-expectation", "expected"
            return (against_ours, "all") if against_suite else ("shared-mistake", "reference")
        if is_right is None and against_suite == "wrong-message" and ours.phrases and not against_ours:
            return "wrong-expectation", "expected"  # both compilers say the course's phrase, and neither the test's
        if against_suite and ours.is_open and ours.alternative and not judge(replace(ours, left_open=""), actual):
            return "left-open", ""  # it does what one order of operands gives
        return against_suite, "compiler" if is_right or against_ours else ""

    def is_right(self, expected: Outcome, ours: Outcome) -> bool | None:
        """None if we cannot tell: the course leaves it open, or the test looks for the student's own words."""
        if ours.is_open or ours.ending not in ORDERLY:
            return None
        if not judge(expected, ours) or (ours.alternative and self.is_right(expected, ours.alternative) is not False):
            return True
        if self.is_inferred and ours.cause == ErrorCode.UNKNOWN_FUNCTION and self._may_be_own_syntax:
            return None
        if judge(expected, ours) != "wrong-message" and not (expected.alternative and ours.ending == "error"):
            return False
        if ours.phrases and says(expected.message, ours.phrases):
            return True
        others = STATIC_PHRASES[:-1] if ours.ending == "rejected" else all_run_phrases(self.dialect)
        return False if ours.phrases and says(expected.message, others) else None

    @property
    def _may_be_own_syntax(self) -> bool:
        return "fun" in self.dialect.special_forms

    @property
    def ignores_case(self) -> bool:
        """The courses' harnesses do so from Diamondback on."""
        told = self.suite.ignores_case
        return "fun" in self.dialect.special_forms if told is None else told


def why_unusable(case: Case) -> str | None:
    """The kind of finding, for a test that no compiler could pass."""
    if case.text is None:
        return "missing-program"
    argument = (case.input or "").encode(errors="replace")
    return "unusable-input" if len(argument) >= ARGUMENT_BYTES or 0 in argument else None


def _blame_suite(expected: Outcome | None, ours: Outcome, is_right: bool | None) -> tuple[str | None, str]:
    """With no compiler to ask. A program that we cannot finish may be slow or endless, but its test is not clean."""
    if expected and ours.ending not in ORDERLY:
        return ours.ending, ""
    is_at_a_limit = ours.is_open and ours.ending == "error" and ours.cause in ("", "out-of-memory")
    if is_right is False or (is_at_a_limit and expected and expected.ending == "value"):
        return "wrong-expectation", "expected"
    return None, ""


def _why_open(ours: Outcome) -> str:
    if ours.ending not in ORDERLY:
        return f"{ours.left_open}, so the program itself may never end"
    return f"the course does not settle this program's answer: {ours.left_open}"
