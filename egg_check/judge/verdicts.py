"""Runs the tests of a suite, and says which of each one's three answers is the odd one out."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from typing import NamedTuple

from compiler.dialects import Dialect
from egg_check.diagnose.symptoms import evident_cause
from egg_check.oracle.phrases import STATIC_PHRASES, all_run_phrases
from egg_check.oracle.reference import Reference
from egg_check.reports.findings import Finding
from egg_check.runs.outcomes import ORDERLY, Outcome, judge, says
from egg_check.student.compiler import Built, StudentCompiler
from egg_check.suites.cases import Case, Suite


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
        return os.path.relpath(case.path, self.suite.project) + f" ({case.place})" * bool(case.place)

    def _verdict(self, case: Case, built: Built | None) -> Verdict:
        expected, place = case.expected, self.place(case)
        if case.text is None:
            return Verdict(case, Finding("missing-program", case.name, "", expected=expected, place=place))
        ours = self.answer(case)
        is_right = self.is_right(expected, ours) if expected else None if ours.is_open else True
        wanted = ours if is_right is False else expected or ours
        actual = built.run(case.input, case.heap_words, wanted) if built else None
        kind, odd = self._blame(expected, actual, ours, is_right)
        if not kind:
            return Verdict(case, None, bool(is_right))
        answers, cause = (ours, actual, expected), evident_cause(wanted, actual) if actual else ""
        if actual and actual.ending == ours.ending == "timeout":
            cause = "egg does not finish it either, so the program itself may never end"
        finding = Finding(kind, case.name, case.text, case.input, case.heap_words, *answers, odd, cause, place=place)
        return Verdict(case, finding, bool(is_right))

    def _blame(
        self, expected: Outcome | None, actual: Outcome | None, ours: Outcome, is_right: bool | None
    ) -> tuple[str | None, str]:
        """The kind of finding, and the odd one out."""
        if not actual:
            return "wrong-expectation" if is_right is False else None, "expected"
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
        return against_suite, "compiler" if is_right or against_ours else ""

    def is_right(self, expected: Outcome, ours: Outcome) -> bool | None:
        """None if we cannot tell: the course leaves it open, or the test looks for the student's own words."""
        if ours.is_open or ours.ending not in ORDERLY:
            return None
        if not judge(expected, ours) or (ours.alternative and self.is_right(expected, ours.alternative) is not False):
            return True
        if self.is_inferred and "Invalid call: unknown function" in ours.message and self._may_be_own_syntax:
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
