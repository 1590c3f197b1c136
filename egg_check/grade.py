"""`egg grade`: one suite, on each compiler of a class."""

from __future__ import annotations

import os
import signal
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

from compiler.diagnostics import brief, plural
from egg_check.grading.files import MarkFiles
from egg_check.grading.journal import Journal
from egg_check.grading.marking import Marker
from egg_check.grading.roster import Submission, read_roster
from egg_check.grading.scheme import marking_scheme
from egg_check.judge.check import Check
from egg_check.judge.job import INTERRUPTED, CheckJob
from egg_check.reports.grades import Grade, Gradebook, as_table, class_summary
from egg_check.runs.machine import Machine
from egg_check.runs.outcomes import CannotRun, NeedsAttention
from egg_check.runs.settings import Settings
from egg_check.student.confinement.sandbox import UNAVAILABLE, find_mechanism
from egg_check.student.crates import Crates
from egg_check.student.recipes import check_command, compiler_in
from egg_text.streams import write_out

UPDATE_SECONDS = 0.25
LONGEST_DEADLINE = 1e8  # seconds; the system's timer takes no more


class _DeadlinePassed(KeyboardInterrupt):
    pass


class Grader:
    """Fills in a book that has a grade for each submission. At any moment the book can be written out as it stands."""

    def __init__(self, job: CheckJob, wording: Callable[[Exception], str]) -> None:
        """`wording` tells of a failure of our own."""
        self._job, self._options, self._wording = job, job.options, wording
        self._submissions = read_roster(job.options.submissions)
        self._book = Gradebook([], [each.blank_grade() for each in self._submissions], job.options.points)
        self._files = MarkFiles(job.options, self._book)
        self._resumed: set[int] = set()  # the places of the submissions that a stopped run has marked

    def run(self) -> int:
        """Gives the exit status. However the run is stopped, the marks so far are written."""
        book, stop = self._book, None
        try:
            with ExitStack() as timer:
                _set_deadline(self._options.deadline, timer)
                self._grade_all(Check("grade", self._job))
        except KeyboardInterrupt as error:
            stop = error
        self._job.progress.clear()
        self._files.update(is_last=True)
        is_late = isinstance(stop, _DeadlinePassed)
        start = "the deadline passed after " if is_late else "interrupted after " if stop else ""
        write_out("\n".join([as_table(book), *filter(None, [book.unconfined]), f"{start}{class_summary(book)}\n"]))
        has_faults = not book.tests or not all(map(book.is_perfect, book.grades))
        return INTERRUPTED if stop and not is_late else int(has_faults)

    def _grade_all(self, check: Check) -> None:
        book, options, cases = self._book, self._options, check.chosen_cases()
        if command := check.settings.command:
            check_command(command)
            cases = check.runnable(cases, "{t}" in command, bool(compiler_in(command)))
        book.tests = [case.name for case in cases]
        book.hidden = frozenset(name for text in options.hidden for name in self._named("--hidden", text))
        book.weights = {name: weight for text, weight in options.weight for name in self._named("--weight", text)}
        settings = self._confined(check)
        scheme = marking_scheme(check, cases, book.hidden)
        book.tests, book.notes = [case.name for case in scheme.tests], check.report.notes
        if not any(map(book.weight, book.tests)):
            raise CannotRun("every test has the weight 0")
        language = check.dialect.table if options.translate else None
        terms = scheme.tests, sorted(book.hidden), check.examiner.ignores_case, language
        journal = Journal((terms, settings._replace(jobs=None, private=())))
        for place, submission in enumerate(self._submissions):
            if (grades := journal.recall(submission)) and not options.restart:
                # With another --explain the marks still stand, and only the explaining is left to do.
                book.grades[place] = grades.get(options.explain) or replace(grades[0], is_finished=False)
                self._resumed.add(place)
        if done := len(self._resumed):
            check.note(f"resuming a stopped run, with {plural(done, 'submission')} done; --restart begins anew")
        if not all(grade.is_finished for grade in book.grades):
            self._files.update()
            self._mark_all(Marker(check, scheme, settings), journal)
        journal.discard()

    def _named(self, flag: str, text: str) -> list[str]:
        """A slip here would show a hidden test, or change every mark."""
        if not (names := [name for name in self._book.tests if text in name]):
            raise CannotRun(f"{flag}: no test has {brief(text)} in its name")
        return names

    def _confined(self, check: Check) -> Settings:
        wish, suite, settings = self._options.confine, check.suite, check.settings
        mechanism = None if wish is False else find_mechanism()
        if wish and not mechanism:
            raise CannotRun(f"--confine cannot be obeyed: {UNAVAILABLE}")
        if mechanism:
            check.note(f"each student's code is confined by {mechanism.description}")
        else:
            why = UNAVAILABLE if wish is None else "--no-confine"
            self._book.unconfined = f"the students' code ran unconfined: {why}"
            check.note("each student's code runs unconfined, with all your rights, and can read the answers")
        programs = (case.path for case in suite.cases if not case.path.is_relative_to(suite.folder))
        outputs = filter(None, (self._options.csv, self._options.html, self._options.gradescope))
        private = [suite.folder, *programs, *(each.path for each in self._submissions), *map(Path, outputs)]
        return settings._replace(confine=bool(mechanism), private=tuple(sorted({*map(os.path.realpath, private)})))

    def _mark_all(self, marker: Marker, journal: Journal) -> None:
        book, grades, progress, publish = self._book, self._book.grades, self._job.progress, self._files.update
        waiting = [place for place, grade in enumerate(grades) if not grade.is_finished]
        jobs = marker.settings.jobs or Machine().jobs
        with ExitStack() as stack:
            if len(waiting) > 1:  # each gets one of the jobs, and they share their crates
                marker.settings = marker.settings._replace(jobs=1)
                marker.crates = stack.enter_context(closing(Crates(builds=True)))
            pool = ThreadPoolExecutor(jobs)
            stack.callback(pool.shutdown, cancel_futures=True)
            stack.callback(publish)  # before the wait for the threads, in case we are given no more time
            stack.callback(marker.is_stopped.set)
            running = {pool.submit(self._mark, marker, place, journal): place for place in waiting}
            while running:
                for future in wait(running, UPDATE_SECONDS, FIRST_COMPLETED).done:
                    future.result()
                    grade = grades[running.pop(future)]
                    if grade.problem:
                        progress.say(f"{grade.name}: {grade.problem}")
                    done = f"{len(grades) - len(running)} of {len(grades)}"
                    asked = plural(len(book.asked(grade)), "test")
                    progress.log(f"{grade.name}: {grade.passed} of {asked} passed ({done})")
                active = (grades[place] for future, place in running.items() if future.running())
                states = (
                    f"{each.name}: {f'{len(each.results)} of {len(book.tests)} tests' if each.results else 'building'}"
                    for each in active
                )
                progress.show("; ".join([f"{len(grades) - len(running)} of {len(grades)} done", *states]))
                publish()

    def _mark(self, marker: Marker, place: int, journal: Journal) -> None:
        submission, grade, started = self._submissions[place], self._book.grades[place], time.monotonic()
        try:
            if place not in self._resumed:
                marker.mark(submission, grade)
        except Exception as error:  # whatever one submission does to us, the rest still get their turn
            is_known = isinstance(error, CannotRun)
            grade.needs_attention = not is_known or isinstance(error, NeedsAttention)
            grade.problem = str(error) if is_known else self._wording(error)
        grade.seconds += time.monotonic() - started
        if not grade.problem:  # the teacher may mend the machine before resuming
            grades = {0: replace(deepcopy(grade), is_finished=True)}
            journal.record(submission, grades)
            if self._options.explain:
                self._explain(marker, submission, grade)
                journal.record(submission, grades | {self._options.explain: replace(grade, is_finished=True)})
        grade.is_finished = True

    def _explain(self, marker: Marker, submission: Submission, grade: Grade) -> None:
        started = time.monotonic()
        try:
            marker.explain(submission, grade)
        except Exception as error:  # which must not touch the marks
            why = str(error) if isinstance(error, CannotRun) else self._wording(error)
            grade.notes.append(f"not every failure is explained: {why}")
        grade.seconds += time.monotonic() - started


def _set_deadline(seconds: float | None, timer: ExitStack) -> None:
    def passed(number: int, frame: object) -> None:
        raise _DeadlinePassed

    if seconds:
        timer.callback(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, passed))
        timer.callback(signal.setitimer, signal.ITIMER_REAL, 0)
        signal.setitimer(signal.ITIMER_REAL, min(seconds, LONGEST_DEADLINE))
