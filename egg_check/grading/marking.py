"""Marks one submission."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from compiler.dialects import Dialect
from egg_check.diagnose.symptoms import evident_cause
from egg_check.grading.paper import Paper, Tests
from egg_check.grading.roster import Submission
from egg_check.grading.translation import Guesses, doubted, translated_paper
from egg_check.judge.repl import Repl, build_for, repl_cause
from egg_check.judge.verdicts import by_program
from egg_check.reports.findings import Finding
from egg_check.reports.grades import Grade
from egg_check.runs.outcomes import ORDERLY, Outcome, judge
from egg_check.runs.processes import Tick
from egg_check.runs.settings import Settings
from egg_check.student.built import Built
from egg_check.student.compiler import StudentCompiler
from egg_check.student.copies import Original
from egg_check.student.crates import Crates
from egg_check.student.submissions import opened
from egg_check.student.workshop import keeps_to_itself
from egg_check.suites.cases import Case

FIRST_UNSEEN = 5  # the rest are tried only if two of these fail
KEPT_CHARACTERS = 10_000  # of an answer, beyond the length of the right one

Result = tuple[Case, Finding | None]


class _ShortCutDiffers(Exception):
    """So the tests that passed by it may not have passed by the project's own recipe."""


@dataclass
class Marker:
    """Threads may share one. `tick` is called often, and may raise to stop the work."""

    paper: Paper
    settings: Settings
    crates: Crates | None
    tick: Tick
    may_overlap: bool  # even builds that write outside their projects, since the user has asked for several jobs
    translated_from: Dialect | None = None  # the suite's, if each submission has its own
    _outside: threading.Lock = field(default_factory=threading.Lock)

    def mark(self, submission: Submission, grade: Grade) -> None:
        """Adds each result to the grade as it comes."""
        with opened(submission.path, submission.inside) as original, self.turn_of(original):
            try:
                self._mark(original, grade, trusts_short_cut=True)
            except _ShortCutDiffers as test:  # start again in a new copy, which cannot remember a hidden test
                grade.remarks.append(f"{test} failed once and passed once, so all was marked again by make alone")
                grade.results, grade.has_seen_hidden = {}, False
                self._mark(original, grade, trusts_short_cut=False)

    def turn_of(self, original: Original) -> AbstractContextManager[object]:
        """Two builds that write outside their projects might run each other's code."""
        is_safe = (self.may_overlap and self.settings.command) or keeps_to_itself(original.project, self.settings)
        return nullcontext() if is_safe else self._outside

    def _mark(self, original: Original, grade: Grade, trusts_short_cut: bool) -> None:
        paper = self.paper
        self.tick()
        builds = len(by_program(paper.tests))
        with closing(StudentCompiler(original, self.settings, builds, self.tick, crates=self.crates)) as student:
            if not trusts_short_cut:
                student.drop_short_cut()
            grade.notes = [*student.notes]
            guesses = Guesses()
            if source := self.translated_from:
                paper, guesses = translated_paper(paper, source, original.project, student, grade, self.tick)
            # The visible tests go first. A compiler that kept a hidden program could print it in one of them.
            for is_hidden in (False, True):
                tests = {
                    case: wanted for case, wanted in paper.tests.items() if (case.name in paper.hidden) == is_hidden
                }
                grade.has_seen_hidden = is_hidden and bool(tests)
                for case, finding in self._results(tests, student):
                    grade.results[case.name] = finding
            grade.remarks += doubted(grade, guesses)
            if 2 * grade.passed >= len(paper.tests):
                self._try_unseen(paper.unseen, student, grade)

    def _try_unseen(self, programs: Tests, student: StudentCompiler, grade: Grade) -> None:
        unseen = iter(programs.items())
        findings = [finding for _, finding in self._results(dict(islice(unseen, FIRST_UNSEEN)), student, True)]
        failed = [finding for finding in findings if finding and finding.kind != "timeout"]
        if len(failed) >= 2:
            findings += (finding for _, finding in self._results(dict(unseen), student, True))
        grade.unseen = findings

    def _results(self, tests: Tests, student: StudentCompiler, is_unseen: bool = False) -> Iterator[Result]:
        def results(cases: list[Case]) -> list[Result]:
            """No mark is lost on the short cut's word alone."""
            self.tick()
            text, types = cases[0].text or "", cases[0].types
            with build_for(student, cases[0]) as built:
                findings = {case: self._run(case, tests[case], built) for case in cases}
                failed = {case: finding for case, finding in findings.items() if finding}
                if is_unseen or not failed or isinstance(built, Repl) or not built.recipe.is_short_cut:
                    return [*findings.items()]
                assembly = None if built.failure else built.copy.read(built.assembly)
            with student.build(text, types, is_real=True) as real:
                is_same = not real.failure and real.copy.read(real.assembly) == assembly
                for case, finding in failed.items():
                    if not (is_same and finding.kind == "timeout"):  # the same code need not be waited for twice
                        findings[case] = self._run(case, tests[case], real)
                    if not findings[case]:
                        raise _ShortCutDiffers(case.name)
            return [*findings.items()]

        return chain.from_iterable(student.map(results, by_program(tests)))

    def _run(self, case: Case, wanted: Outcome, built: Built | Repl) -> Finding | None:
        actual = built.run(case.input, case.heap_words, wanted)
        ignores_case = self.paper.ignores_case or not case.expected
        if not (kind := judge(wanted, actual, ignores_case) if actual.ending in ORDERLY else actual.ending):
            return None
        cause, most = (
            (repl_cause if case.is_repl else evident_cause)(wanted, actual),
            len(wanted.output) + KEPT_CHARACTERS,
        )
        actual = replace(actual, output=actual.output[:most], message=actual.message[:most])
        finding = Finding(kind, case.name, case.text or "", case.input, case.heap_words, actual=actual, expected=wanted)
        return replace(finding, cause=cause, types=case.types)
