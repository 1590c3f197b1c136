"""What `egg test`, `egg fuzz` and `egg grade` work with: the suite, its dialect, both compilers and the report."""

from __future__ import annotations

import os
import random
import re
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cached_property

from compiler.diagnostics import plural
from compiler.dialects import BASE_DIALECT
from egg_check.dialect_fit.inference import declared_by, infer_dialect
from egg_check.judge.keeping import keep
from egg_check.judge.verdicts import Examiner
from egg_check.oracle.reference import Reference
from egg_check.reports.findings import Finding, Report
from egg_check.reports.progress import Progress
from egg_check.reports.text import describe
from egg_check.runs.outcomes import CannotRun
from egg_check.runs.settings import Request
from egg_check.student.compiler import StudentCompiler
from egg_check.suites.cases import Case
from egg_check.suites.reading import read_suite, why_no_programs
from egg_text.settings import find_dialect
from egg_text.streams import write_out


class Check:
    """Leaving `cleanup` ends the processes and removes the copies."""

    def __init__(
        self, command: str, request: Request, progress: Progress, cleanup: ExitStack, only: Case | None = None
    ) -> None:
        """`only` is the one program to check. The suite then just helps to tell the dialect."""
        self.settings, self.progress, self._cleanup = request.settings, progress, cleanup
        self.suite = read_suite(request.suite or request.folder)
        self.keep_folder: str | None = None
        if only:
            self.suite.cases = [only] if declared_by(only) else [*self.suite.cases, only]
        if command != "fuzz" and (problem := why_no_programs(self.suite)):
            if command == "grade" or not self.suite.cases:
                raise CannotRun("\n".join([problem, *self.suite.notes]))
            self.suite.notes.append(problem)
            request = request._replace(
                dialect=request.dialect or BASE_DIALECT.name
            )  # each test is a finding, in any dialect
        self.project = read_suite(request.folder).project if request.suite else self.suite.project
        self.programs: int | None = None  # how many will be built, if that is known before the first
        self.reference = cleanup.enter_context(closing(Reference(self.settings.run_seconds)))
        inferred = None if request.dialect else infer_dialect(self.suite, self.reference, progress.show, self.project)
        self.dialect = inferred.dialect if inferred else find_dialect(request.dialect or "")
        self._is_named = not inferred
        self.is_inferred = bool(inferred and not inferred.is_stated)
        seed = random.randrange(1_000_000) if request.seed is None else request.seed
        self.report = Report(command, self.dialect.name, seed)
        if inferred:
            self.note(f"the dialect is {self.dialect.name}, {inferred.reason}; --dialect chooses another")
        if inferred and inferred.misfits:
            self.note(
                f"it rejects the program of {plural(inferred.misfits, 'test')}; "
                "if the syntax is your own, `egg dialect fit` writes a dialect for it"
            )

    @property
    def examiner(self) -> Examiner:
        keeps_files = bool(self.keep_folder)
        return Examiner(self.suite, self.dialect, self.reference, self.is_inferred, keeps_files, not self._is_named)

    @cached_property
    def student(self) -> StudentCompiler:
        """It is built when first asked for, which must be on the main thread."""

        def tick() -> None:
            if "student" not in vars(self):
                self.progress.show("building the compiler")

        tick()
        student = StudentCompiler(self.project, self.settings, self.programs, tick)
        self._cleanup.callback(student.close)
        self._cleanup.callback(self.reference.stop)
        for note in [f"building with {student.recipe.description}, in a copy of the project", *student.notes]:
            self.note(note)
        return student

    def note(self, text: str) -> None:
        self.report.notes.append(text)
        self.progress.say(f"note: {text}")

    def _kept(self, finding: Finding, name: str, *inner: str) -> Finding:
        if not (self.keep_folder and finding.files):
            return replace(finding, files={})
        folder = os.path.join(self.keep_folder, re.sub(r"[^\w-]", "_", name)[:200], *inner)
        return replace(finding, files={}, kept=keep(finding, folder))

    def add(self, finding: Finding) -> None:
        if finding.shrunk:
            finding = replace(finding, shrunk=self._kept(finding.shrunk, finding.name, "shrunk"))
        self.report.findings.append(finding := self._kept(finding, finding.name))
        self.progress.clear()
        write_out(f"{describe(finding)}\n\n")
