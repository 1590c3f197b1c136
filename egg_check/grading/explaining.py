"""`--explain`: causes and places for a submission's first failures, once its marks are all in."""

from __future__ import annotations

import copy
from contextlib import closing
from dataclasses import replace

from egg_check.fuzz.explaining import Explainer
from egg_check.grading.marking import Marker
from egg_check.grading.roster import Submission
from egg_check.judge.check import Check
from egg_check.reports.grades import Grade
from egg_check.reports.progress import Silence
from egg_check.student.compiler import StudentCompiler
from egg_check.student.submissions import opened

SECONDS = 10  # for each failure


def explain_failures(check: Check, marker: Marker, submission: Submission, grade: Grade, most: int) -> None:
    """The student may read these, so they are for visible tests, in a new copy that has seen no hidden one."""
    check = copy.copy(check)
    check.progress, check.report = Silence(), copy.deepcopy(check.report)
    explainer = Explainer(check)
    failures = []
    for case in marker.paper.tests:
        finding = grade.results.get(case.name)
        is_as_written = finding and (finding.source, finding.expected) == (case.text, marker.paper.tests[case])
        if finding and is_as_written and case.name not in marker.paper.hidden and not case.is_repl:
            if explainer.can_explain(finding := replace(finding, ours=check.examiner.answer(case))):
                failures.append((case, finding))
            if len(failures) == most:
                break
    if not failures:
        return
    with (
        opened(submission.path, submission.inside) as original,
        marker.turn_of(original),
        closing(StudentCompiler(original, marker.settings, tick=marker.tick, crates=marker.crates)) as check.student,
    ):
        for case, finding in failures:
            marker.tick()
            grade.results[case.name] = replace(explainer.explain(case, finding, SECONDS), ours=None)
