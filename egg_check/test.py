"""`egg test`: every test of a suite, on one compiler or on none."""

from __future__ import annotations

from itertools import chain

from compiler.diagnostics import brief, plural
from egg_check.fuzz.explaining import Explainer
from egg_check.judge.check import Check
from egg_check.judge.flags import OtherFlags
from egg_check.judge.verdicts import Verdict, by_program
from egg_check.reports.findings import Finding
from egg_check.runs.outcomes import CannotRun
from egg_check.student.compiler import PROGRAMS_FOR_A_SHORT_CUT
from egg_check.suites.cases import Case

EXPLAINING_SECONDS = 10  # for each failure
TRIES_FOR_A_CAUSE = 2  # several tests often fail for one


class _Explanations:
    def __init__(self, check: Check, most: int) -> None:
        self._check, self._explainer = check, Explainer(check)
        self._causes_left, self._tries_left = most, most * TRIES_FOR_A_CAUSE

    def add(self, case: Case, finding: Finding) -> None:
        try:
            if self._causes_left and self._tries_left and not case.is_repl and self._explainer.can_explain(finding):
                finding = self._explainer.explain(case, finding, EXPLAINING_SECONDS)
                self._causes_left -= not finding.same_as
                self._tries_left -= 1
        finally:  # Ctrl-C must not lose the failure
            self._check.add(finding)


def run_suite(check: Check, has_compiler: bool, only: str = "", explained: int = 0) -> None:
    """The first failures are `explained`, until so many causes have been given."""
    report, cases = check.report, chosen_cases(check, only)
    if not has_compiler and check.suite.shape == "plain":
        raise CannotRun(f"{check.suite.folder} has programs, but no expectations for --reference to check")
    check.programs = max(len(by_program(cases)), PROGRAMS_FOR_A_SHORT_CUT if explained else 0)
    student = check.student if has_compiler else None
    if student and not student.recipe.checks_types:
        cases = without_type_errors(check, cases)
    if student and not student.recipe.compiler:
        cases = without_repl_tests(check, cases)
    examiner, explanations = check.examiner, _Explanations(check, explained)
    flags = OtherFlags(check, cases) if student else None

    def examine(group: list[Case]) -> list[Verdict]:
        return [flags.checked(verdict) if flags else verdict for verdict in examiner.examine(group, student)]

    verdicts = (student.map if student else map)(examine, by_program(cases))
    for verdict in chain.from_iterable(verdicts):
        report.programs += 1
        if verdict.finding:
            explanations.add(verdict.case, verdict.finding)
        else:
            report.passed.append(verdict.case.name)
            if not verdict.is_confirmed:
                report.unconfirmed.append(verdict.case.name)
        check.progress.show(f"{report.programs} of {len(cases)} tests, {plural(len(report.findings), 'finding')}")
    if unconfirmed := report.unconfirmed:
        check.note(
            f"egg cannot confirm {plural(len(unconfirmed), 'test')}, where the course leaves the answer or its wording "
            f"open: {brief(', '.join(unconfirmed), 300)}"
        )


def chosen_cases(check: Check, only: str = "") -> list[Case]:
    """At least one."""
    for note in check.suite.notes:
        check.note(note)
    if not (cases := [case for case in check.suite.cases if only in case.name]):
        raise CannotRun(f"no test has {brief(only)} in its name")
    return cases


def without_type_errors(check: Check, cases: list[Case]) -> list[Case]:
    """For a build that cannot ask for a check of types, which is all that could pass such a test."""
    kept = [case for case in cases if not (case.types and case.expected and case.expected.ending == "rejected")]
    return _leaving_out(check, cases, kept, "of type errors; to ask for a check, --build takes {t}")


def without_repl_tests(check: Check, cases: list[Case]) -> list[Case]:
    kept = [case for case in cases if not case.is_repl]
    return _leaving_out(check, cases, kept, "of the REPL; it is started as the compiler is for -c, which is not known")


def _leaving_out(check: Check, cases: list[Case], kept: list[Case], which: str) -> list[Case]:
    if count := len(cases) - len(kept):
        check.note(f"left out {plural(count, 'test')} {which}")
    if not kept:
        raise CannotRun("no test is left to run")
    return kept
