"""`egg grade`: one suite, on each compiler of a class."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

from compiler.diagnostics import brief, plural
from egg_check.grading.explaining import explain_failures
from egg_check.grading.journal import Journal
from egg_check.grading.marking import Marker
from egg_check.grading.paper import Paper, set_paper
from egg_check.grading.roster import Submission
from egg_check.judge.check import Check
from egg_check.reports.grades import Gradebook
from egg_check.runs.machine import Machine
from egg_check.runs.outcomes import CannotRun, NeedsAttention
from egg_check.runs.settings import Settings
from egg_check.student.confinement.sandbox import UNAVAILABLE, find_mechanism
from egg_check.student.crates import Crates
from egg_check.student.recipes import check_command, compiler_in
from egg_check.test import chosen_cases, without_repl_tests, without_type_errors

UPDATE_SECONDS = 0.25


class Options(NamedTuple):
    wording: Callable[[Exception], str]  # for a failure of our own
    explained: int = 0  # failures of each submission
    hidden: Sequence[str] = ()  # parts of tests' names
    weights: Sequence[tuple[str, float]] = ()  # by part of the name; the last that fits holds
    confine: bool | None = None  # by default, if this machine can
    outputs: Sequence[str] = ()  # where the marks go
    restarts: bool = False
    translates: bool = False  # the suite, into each submission's language


class Grader:
    """Fills in a book that has a grade for each submission. At any moment the book can be written out as it stands."""

    def __init__(self, check: Check, book: Gradebook, submissions: Sequence[Submission], options: Options) -> None:
        self._check, self._book, self._submissions, self._options = check, book, submissions, options
        self._cases = chosen_cases(check)
        if command := check.settings.command:
            check_command(command)
            self._cases = self._cases if "{t}" in command else without_type_errors(check, self._cases)
            self._cases = self._cases if compiler_in(command) else without_repl_tests(check, self._cases)
        book.tests = [case.name for case in self._cases]
        book.hidden = frozenset(name for text in options.hidden for name in self._named("--hidden", text))
        book.weights = {name: weight for text, weight in options.weights for name in self._named("--weight", text)}
        self._settings = self._confined(check.settings)
        self._is_stopped = threading.Event()

    def grade_all(self, publish: Callable[[], None]) -> None:
        """`publish` is called whenever the book may have changed."""
        book, check = self._book, self._check
        paper = set_paper(check, self._cases, book.hidden)
        book.tests, book.notes = [case.name for case in paper.tests], check.report.notes
        if not any(map(book.weight, book.tests)):
            raise CannotRun("every test has the weight 0")
        language = check.dialect.table if self._options.translates else None
        settings = self._settings._replace(jobs=None, private=())
        journal = Journal((paper.tests, sorted(paper.hidden), paper.ignores_case, settings, language))
        if waiting := self._resume(journal):
            publish()
            self._mark_all(waiting, paper, journal, publish)
        journal.discard()

    def _named(self, flag: str, text: str) -> list[str]:
        """A slip here would show a hidden test, or change every mark."""
        if not (names := [name for name in self._book.tests if text in name]):
            raise CannotRun(f"{flag}: no test has {brief(text)} in its name")
        return names

    def _confined(self, settings: Settings) -> Settings:
        wish, suite = self._options.confine, self._check.suite
        mechanism = None if wish is False else find_mechanism()
        if wish and not mechanism:
            raise CannotRun(f"--confine cannot be obeyed: {UNAVAILABLE}")
        if not mechanism:
            self._book.unconfined = (
                f"the students' code ran unconfined: {UNAVAILABLE if wish is None else '--no-confine'}"
            )
        self._check.note(
            f"each student's code is confined by {mechanism.description}"
            if mechanism
            else "each student's code runs unconfined, with all your rights, and can read the answers"
        )
        programs = (case.path for case in suite.cases if not case.path.is_relative_to(suite.folder))
        private = [
            suite.folder,
            *programs,
            *(each.path for each in self._submissions),
            *map(Path, self._options.outputs),
        ]
        return settings._replace(
            confine=bool(mechanism), private=tuple(sorted({os.path.realpath(path) for path in private}))
        )

    def _resume(self, journal: Journal) -> list[int]:
        """Gives the places of the submissions that are still to do."""
        for place, submission in enumerate(self._submissions):
            if (grade := journal.recall(submission)) and not self._options.restarts:
                self._book.grades[place] = grade
        waiting = [place for place, grade in enumerate(self._book.grades) if not grade.is_finished]
        if done := len(self._submissions) - len(waiting):
            self._check.note(f"resuming a stopped run, with {plural(done, 'submission')} done; --restart begins anew")
        return waiting

    def _mark_all(self, waiting: list[int], paper: Paper, journal: Journal, publish: Callable[[], None]) -> None:
        settings, progress, grades = self._settings, self._check.progress, self._book.grades
        jobs = settings.jobs or Machine().jobs
        if len(waiting) > 1:
            settings = settings._replace(jobs=1)
        with ExitStack() as stack:
            crates = stack.enter_context(closing(Crates(builds=True))) if len(waiting) > 1 else None
            source = self._check.dialect if self._options.translates else None
            marker = Marker(paper, settings, crates, self._tick, bool(self._settings.jobs), source)
            pool = ThreadPoolExecutor(jobs)
            stack.callback(pool.shutdown, cancel_futures=True)
            stack.callback(publish)  # before the wait for the threads, in case we are given no more time
            stack.callback(self._is_stopped.set)
            running: dict[Future[None], int] = {
                pool.submit(self._mark, marker, place, journal): place for place in waiting
            }
            while running:
                for future in wait(running, UPDATE_SECONDS, FIRST_COMPLETED).done:
                    future.result()
                    grade = grades[running.pop(future)]
                    if grade.problem:
                        progress.say(f"{grade.name}: {grade.problem}")
                    done = f"{len(grades) - len(running)} of {len(grades)}"
                    asked = plural(len(self._book.asked(grade)), "test")
                    progress.log(f"{grade.name}: {grade.passed} of {asked} passed ({done})")
                active = (grades[place] for future, place in running.items() if future.running())
                states = (
                    f"{each.name}: {f'{len(each.results)} of {len(paper.tests)} tests' if each.results else 'building'}"
                    for each in active
                )
                progress.show("; ".join([f"{len(grades) - len(running)} of {len(grades)} done", *states]))
                publish()

    def _mark(self, marker: Marker, place: int, journal: Journal) -> None:
        submission, grade, started = self._submissions[place], self._book.grades[place], time.monotonic()
        try:
            marker.mark(submission, grade)
        except Exception as error:  # whatever one submission does to us, the rest still get their turn
            is_known = isinstance(error, CannotRun)
            grade.needs_attention = not is_known or isinstance(error, NeedsAttention)
            grade.problem = str(error) if is_known else self._options.wording(error)
        if self._options.explained and not grade.problem:
            try:
                explain_failures(self._check, marker, submission, grade, self._options.explained)
            except Exception as error:  # which must not touch the marks
                why = str(error) if isinstance(error, CannotRun) else self._options.wording(error)
                grade.notes.append(f"not every failure is explained: {why}")
        grade.seconds, grade.is_finished = time.monotonic() - started, True
        if not grade.problem:  # the teacher may mend the machine before resuming
            journal.record(submission, grade)

    def _tick(self) -> None:
        if self._is_stopped.is_set():
            raise KeyboardInterrupt
