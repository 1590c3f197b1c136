"""Marks one submission, in its own design with --translate, and with causes for its failures with --explain."""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

from egg_check.dialect_fit.designs import describe_design, find_design
from egg_check.fuzz.explaining import Explainer
from egg_check.grading.roster import Submission
from egg_check.grading.scheme import MarkingScheme, Tests
from egg_check.judge.check import Check
from egg_check.judge.repl import Repl, build_for, cause_of
from egg_check.judge.verdicts import by_program, finding_for
from egg_check.oracle.reference import Reference
from egg_check.reports.findings import Finding
from egg_check.reports.grades import Grade
from egg_check.reports.progress import Silence
from egg_check.runs.outcomes import ORDERLY, Outcome, judge
from egg_check.runs.settings import Settings
from egg_check.student.built import Built
from egg_check.student.compiler import StudentCompiler
from egg_check.student.copies import Original
from egg_check.student.crates import Crates
from egg_check.student.environment import is_isolated
from egg_check.student.submissions import opened
from egg_check.suites.cases import Case
from egg_check.suites.rewriting import Inexpressible
from egg_check.suites.translating import Translator

FIRST_UNSEEN = 5  # the rest are tried only if two of these fail
KEPT_CHARACTERS = 10_000  # of an answer, beyond the length of the right one

Result = tuple[Case, Finding | None]
Guesses = dict[str, frozenset[str]]  # by test, the unsettled points of the design that it depends on


class _ShortCutDiffers(Exception):
    """So the tests that passed by it may not have passed by the project's own recipe."""


@dataclass
class Marker:
    """Threads may share one."""

    check: Check
    scheme: MarkingScheme
    settings: Settings
    crates: Crates | None = None
    is_stopped: threading.Event = field(default_factory=threading.Event)
    _outside: threading.Lock = field(default_factory=threading.Lock)

    def mark(self, submission: Submission, grade: Grade) -> None:
        """Adds each result to the grade as it comes."""
        with self._opened(submission) as original:
            try:
                self._mark(original, grade, trusts_short_cut=True)
            except _ShortCutDiffers as test:  # start again in a new copy, which cannot remember a hidden test
                grade.remarks.append(f"{test} failed once and passed once, so all was marked again by make alone")
                grade.results, grade.has_seen_hidden = {}, False
                self._mark(original, grade, trusts_short_cut=False)

    def explain(self, submission: Submission, grade: Grade) -> None:
        """Gives causes and places to the first failures, once the marks are all in.

        The student may read these, so they are for visible tests, in a new copy that has seen no hidden one.
        """
        check = copy.copy(self.check)
        check.progress, check.report = Silence(), copy.deepcopy(check.report)
        explainer = Explainer(check)
        failures = []
        for case, wanted in self.scheme.tests.items():
            finding = grade.results.get(case.name)
            is_as_written = finding and (finding.source, finding.expected) == (case.text, wanted)
            if finding and is_as_written and case.name not in self.scheme.hidden and not case.is_repl:
                if explainer.can_explain(finding := replace(finding, ours=check.examiner.answer(case))):
                    failures.append((case, finding))
                if len(failures) == check.options.explain:
                    break
        if not failures:
            return
        with self._opened(submission) as original, self._compiler(original) as check.student:
            for case, finding in failures:
                self._tick()
                grade.results[case.name] = replace(explainer.explain(case, finding), ours=None)

    def _tick(self) -> None:
        if self.is_stopped.is_set():
            raise KeyboardInterrupt

    @contextmanager
    def _opened(self, submission: Submission) -> Iterator[Original]:
        """Two builds that write outside their projects might run each other's code, so those take turns."""
        may_overlap = self.check.settings.jobs and self.settings.command  # the user has asked for several jobs
        with opened(submission.path, submission.inside) as original:
            is_safe = may_overlap or is_isolated(original.project, self.settings)
            with nullcontext() if is_safe else self._outside:
                yield original

    def _compiler(self, original: Original, builds: int | None = None) -> closing[StudentCompiler]:
        return closing(StudentCompiler(original, self.settings, builds, self._tick, crates=self.crates))

    def _mark(self, original: Original, grade: Grade, trusts_short_cut: bool) -> None:
        self._tick()
        scheme, guesses = self.scheme, Guesses()
        with self._compiler(original, len(by_program(scheme.tests))) as student:
            if not trusts_short_cut:
                student.drop_short_cut()
            grade.notes = [*student.notes]
            if self.check.options.translate:
                scheme = self._translated(original.project, student, grade, guesses)
            # The visible tests go first. A compiler that kept a hidden program could print it in one of them.
            for is_hidden in (False, True):
                tests = {it: wanted for it, wanted in scheme.tests.items() if (it.name in scheme.hidden) == is_hidden}
                grade.has_seen_hidden = is_hidden and bool(tests)
                for case, finding in self._results(tests, student):
                    grade.results[case.name] = finding
            if points := {point for name in guesses if grade.results.get(name) for point in guesses[name]}:
                grade.remarks.append(f"some failed tests depend on a guess at the design ({', '.join(sorted(points))})")
            if 2 * grade.passed >= len(scheme.tests):
                self._try_unseen(scheme.unseen, student, grade)

    def _translated(self, project: Path, student: StudentCompiler, grade: Grade, guesses: Guesses) -> MarkingScheme:
        """The scheme in the submission's own design. That, and the tests that it cannot express, go into the grade."""
        scheme, source = self.scheme, self.check.dialect
        design = find_design(project, student, source, self._tick)
        grade.design = describe_design(design)
        if source.has_tuples and not design.dialect.has_tuples:  # or a compiler would gain by having none
            grade.remarks.append("no form that builds a tuple was found, so the tests were run as they are written")
            return scheme

        def translated(tests: Tests, inexpressible: dict[str, str]) -> Tests:
            found = {}
            for case, wanted in tests.items():
                self._tick()
                try:
                    new, guesses[case.name] = translator.translate(case, wanted)
                    found[new] = new.expected or wanted
                except Inexpressible as reason:
                    inexpressible[case.name] = str(reason)
            return found

        with closing(Reference(self.settings.run_seconds, self._tick)) as reference:
            translator = Translator(source, design.dialect, reference, is_fitted=not design.is_stated)
            tests = translated(scheme.tests, grade.inexpressible)
            return replace(scheme, tests=tests, unseen=translated(scheme.unseen, {}))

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
            self._tick()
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
        ignores_case = self.check.examiner.ignores_case or not case.expected
        if not (kind := judge(wanted, actual, ignores_case) if actual.ending in ORDERLY else actual.ending):
            return None
        cause, most = cause_of(case, wanted, actual), len(wanted.output) + KEPT_CHARACTERS
        actual = replace(actual, output=actual.output[:most], message=actual.message[:most])
        return replace(finding_for(case, kind), actual=actual, expected=wanted, cause=cause)
