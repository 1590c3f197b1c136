"""`egg test`: every test of a suite, on one compiler or on none."""

from __future__ import annotations

from itertools import chain

from compiler.diagnostics import brief, plural
from egg_check.fuzz.explaining import Explainer
from egg_check.judge.check import Check
from egg_check.judge.coverage import report_coverage
from egg_check.judge.flags import OtherFlags
from egg_check.judge.verdicts import Judgement, by_program
from egg_check.runs.outcomes import CannotRun
from egg_check.student.compiler import PROGRAMS_FOR_A_SHORT_CUT
from egg_check.suites.cases import Case

TRIES_FOR_A_CAUSE = 2  # several tests often fail for one


def run_suite(check: Check) -> None:
    """The first failures are explained, until --explain causes have been given."""
    options, report, has_compiler = check.options, check.report, not check.options.reference
    cases, causes_left = check.chosen_cases(options.only), options.explain if has_compiler else 0
    if not has_compiler and check.suite.shape == "plain":
        raise CannotRun(f"{check.suite.folder} has programs, but no expectations for --reference to check")
    check.programs = max(len(by_program(cases)), PROGRAMS_FOR_A_SHORT_CUT if causes_left else 0)
    student = check.student if has_compiler else None
    if student:
        cases = check.runnable(cases, student.recipe.checks_types, bool(student.recipe.compiler))
    explainer, tries_left = Explainer(check), causes_left * TRIES_FOR_A_CAUSE
    flags = OtherFlags(check, cases) if student else None

    def examine(group: list[Case]) -> list[Judgement]:
        return [flags.checked(verdict) if flags else verdict for verdict in check.examiner.examine(group, student)]

    verdicts = (student.map if student else map)(examine, by_program(cases))
    for case, finding, is_confirmed in chain.from_iterable(verdicts):
        report.programs += 1
        if finding:
            try:
                if causes_left and tries_left and not case.is_repl and explainer.can_explain(finding):
                    finding = explainer.explain(case, finding)
                    causes_left -= not finding.same_as
                    tries_left -= 1
            finally:  # Ctrl-C must not lose the failure
                check.add(finding)
        else:
            report.passed.append(case.name)
            if not is_confirmed:
                report.unconfirmed.append(case.name)
        check.progress.show(f"{report.programs} of {len(cases)} tests, {plural(len(report.findings), 'finding')}")
    if unconfirmed := report.unconfirmed:
        check.note(
            f"egg cannot confirm {plural(len(unconfirmed), 'test')}, where the course leaves the answer or its wording "
            f"open: {brief(', '.join(unconfirmed), 300)}"
        )
    if options.coverage:
        report_coverage(check)
