"""What `egg test`, `egg fuzz` and `egg grade` work with: the suite, its dialect, both compilers and the report."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import cached_property

from compiler.diagnostics import brief, plural
from compiler.dialects import BASE_DIALECT
from egg_check.dialect_fit.inference import declared_by, infer_dialect
from egg_check.judge.job import INTERRUPTED, CheckJob, check_writable, make_folder, settings_of, write_report
from egg_check.judge.keeping import SOURCE, kept
from egg_check.judge.verdicts import Examiner
from egg_check.oracle.reference import Reference
from egg_check.reports.findings import CheckReport, Finding
from egg_check.reports.formats import as_json, as_junit
from egg_check.reports.text import describe, summary
from egg_check.runs.outcomes import CannotRun
from egg_check.student.compiler import StudentCompiler
from egg_check.suites.cases import Case
from egg_check.suites.reading import read_suite, why_no_programs
from egg_text.settings import find_dialect
from egg_text.streams import write_out


def run_check(command: str, job: CheckJob, work: Callable[[Check], None], only: Case | None = None) -> int:
    """Gives the exit status. After Ctrl-C, what `work` has added so far is reported as usual."""
    options = job.options
    check_writable(options.json, options.junit)
    if options.keep:
        make_folder(options.keep, for_file=SOURCE)
    report = (check := Check(command, job, only)).report
    try:
        work(check)
    except KeyboardInterrupt:
        report.is_interrupted = True
    job.progress.clear()
    write_report(options.json, as_json(report))
    write_report(options.junit, as_junit(report))
    write_out(f"{summary(report)}\n")
    return 1 if report.findings else INTERRUPTED if report.is_interrupted else 0


class Check:
    def __init__(self, command: str, job: CheckJob, only: Case | None = None) -> None:
        """`only` is the one program to check. The suite then just helps to tell the dialect."""
        self._job, self.options, self.progress = job, job.options, job.progress
        self.settings, other_suite = settings_of(self.options)
        self.suite = suite = read_suite(other_suite or self.options.folder)
        named = self.options.dialect
        if only:
            suite.cases = [only] if declared_by(only) else [*suite.cases, only]
        if command != "fuzz" and (problem := why_no_programs(suite)):
            if command == "grade" or not suite.cases:
                raise CannotRun("\n".join([problem, *suite.notes]))
            suite.notes.append(problem)
            named = named or BASE_DIALECT.name  # each test is a finding, in any dialect
        self.project = read_suite(self.options.folder).project if other_suite else suite.project
        self.programs: int | None = None  # how many will be built, if that is known before the first
        self.reference = job.enter_context(closing(Reference(self.settings.run_seconds)))
        if named:
            inferred, self.dialect = None, find_dialect(named)
        else:
            inferred = infer_dialect(suite, self.reference, self.progress.show, self.project)
            self.dialect = inferred.dialect
        self.is_inferred = bool(inferred and not inferred.is_stated)
        keeps_files = bool(self.options.keep)
        self.examiner = Examiner(suite, self.dialect, self.reference, self.is_inferred, keeps_files, not named)
        seed = random.randrange(1_000_000) if self.options.seed is None else self.options.seed
        self.report = CheckReport(command, self.dialect.name, seed)
        if inferred:
            self.note(f"the dialect is {self.dialect.name}, {inferred.reason}; --dialect chooses another")
        if inferred and inferred.misfits:
            self.note(
                f"it rejects the program of {plural(inferred.misfits, 'test')}; "
                "if the syntax is your own, `egg dialect fit` writes a dialect for it"
            )

    @cached_property
    def student(self) -> StudentCompiler:
        """It is built when first asked for, which must be on the main thread."""

        def tick() -> None:
            if "student" not in vars(self):
                self.progress.show("building the compiler")

        tick()
        student = StudentCompiler(self.project, self.settings, self.programs, tick)
        self._job.callback(student.close)
        self._job.callback(self.reference.stop)
        for note in [f"building with {student.recipe.description}, in a copy of the project", *student.notes]:
            self.note(note)
        return student

    def note(self, text: str, untried: Iterable[str] = ()) -> None:
        """If it tells of something that is left out, `untried` names that for the last line."""
        self.report.untried += untried
        self.report.notes.append(text)
        self.progress.say(f"note: {text}")

    def chosen_cases(self, only: str = "") -> list[Case]:
        """At least one."""
        for note in self.suite.notes:
            self.note(note)
        if not (cases := [case for case in self.suite.cases if only in case.name]):
            raise CannotRun(f"no test has {brief(only)} in its name")
        return cases

    def runnable(self, cases: list[Case], checks_types: bool, has_repl: bool) -> list[Case]:
        """Without the tests that a build could never pass, if it cannot ask for a check of types or start a REPL."""
        ill_typed = [case for case in cases if case.types and case.is_invalid and not checks_types]
        typed_in = [case for case in cases if case.is_repl and not has_repl]
        for left_out, which in (
            (ill_typed, "of type errors; to ask for a check, --build takes {t}"),
            (typed_in, "of the REPL; it is started as the compiler is for -c, which is not known"),
        ):
            if left_out:
                self.note(f"left out {plural(len(left_out), 'test')} {which}")
        unrunnable = {*ill_typed, *typed_in}
        if not (rest := [case for case in cases if case not in unrunnable]):
            raise CannotRun("no test is left to run")
        return rest

    def add(self, finding: Finding) -> None:
        self.report.findings.append(finding := kept(finding, self.options.keep))
        self.progress.print(f"{describe(finding)}\n\n")
