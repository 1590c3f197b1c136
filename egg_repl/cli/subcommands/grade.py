"""`egg grade`."""

from __future__ import annotations

import argparse
import math
import os
import signal
import time
from contextlib import ExitStack

from egg_check.reports.class_page import as_html
from egg_check.reports.grades import Grade, Gradebook, as_csv, as_gradescope, as_table, class_summary
from egg_check.reports.progress import Progress
from egg_check.runs.outcomes import CannotRun
from egg_repl.cli import checking
from egg_repl.failures import failure_of
from egg_text.streams import write_out

SUMMARY = "run one suite on a class's compilers, each confined, and give the marks"
RESULTS = "results.json"
LONGEST_DEADLINE = 1e8  # seconds; the system's timer takes no more


class _DeadlinePassed(KeyboardInterrupt):
    pass


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("suite", metavar="SUITE", help="a project with tests, a folder of them, or one .rs file")
    submission = "a student's project, as a folder or an archive; or a class, as Gradescope or Canvas exports it"
    add("submissions", nargs="+", metavar="SUBMISSION", help=submission)
    checking.add_build_arguments(parser)
    confine = "stop if the students' code cannot be confined, or do not confine it (default: confine it if possible)"
    add("--confine", action=argparse.BooleanOptionalAction, help=confine)
    checking.add_share_argument(parser)
    add("--points", type=checking.positive, metavar="N", help="the score for passing all (default: one for each test)")
    named = "the tests with this text in their names"
    add("--weight", type=_weight, action="append", default=[], metavar="TEXT=N", help=f"count {named} N times")
    add("--hidden", action="append", default=[], metavar="TEXT", help=f"hide {named} from students on Gradescope")
    add("--translate", action="store_true", help="rewrite the suite into each submission's own design")
    add("--deadline", type=checking.positive, metavar="S", help="stop after this many seconds; the rest is not run")
    add("--restart", action="store_true", help="do not resume a run that was stopped")
    explained = "give the cause and the place of each submission's first N visible failures"
    add("--explain", type=checking.count, default=0, metavar="N", help=explained)
    add("--csv", metavar="FILE", help="also write the marks as CSV")
    add("--html", metavar="FILE", help="also write a page for the teacher, with the marks and every finding")
    gradescope = f"also write Gradescope's {RESULTS}: for one submission to this file or folder, else to PATH/NAME/"
    add("--gradescope", metavar="PATH", help=gradescope)


def main(options: argparse.Namespace) -> int:
    def work(progress: Progress, cleanup: ExitStack) -> int:
        from egg_check.grade import Grader, Options
        from egg_check.grading.roster import read_roster
        from egg_check.judge.check import Check

        submissions = read_roster(options.submissions)
        book = Gradebook([], points=options.points)
        for each in submissions:
            remarks = [each.remark] if each.remark else []
            book.grades.append(Grade(each.name, student_id=each.student_id, email=each.email, remarks=remarks))
        files = _Files(options, book)
        outputs = [*filter(None, (options.csv, options.html, options.gradescope))]
        wishes = Options(
            lambda error: failure_of(error).message,
            options.explain,
            options.hidden,
            options.weight,
            options.confine,
            outputs,
            options.restart,
            options.translate,
        )
        stop: KeyboardInterrupt | None = None
        try:
            with ExitStack() as timer:
                _set_deadline(options.deadline, timer)
                check = Check("grade", checking.request_of(options.suite, options), progress, cleanup)
                grader = Grader(check, book, submissions, wishes)
                grader.grade_all(files.update)
        except KeyboardInterrupt as error:
            stop = error
        progress.clear()
        files.update(is_last=True)
        is_late = isinstance(stop, _DeadlinePassed)
        start = "the deadline passed after " if is_late else "interrupted after " if stop else ""
        write_out("\n".join([as_table(book), *filter(None, [book.unconfined]), f"{start}{class_summary(book)}\n"]))
        has_faults = not book.tests or not all(map(book.is_perfect, book.grades))
        return checking.INTERRUPTED if stop and not is_late else int(has_faults)

    return checking.guarded(work)


def _weight(text: str) -> tuple[str, float]:
    name, sign, number = text.rpartition("=")
    try:
        if sign and 0 <= (weight := float(number)) < 1e9:
            return name, weight
    except ValueError:
        pass
    raise argparse.ArgumentTypeError("expected part of a test's name and a number, as in tuple=2")


def _set_deadline(seconds: float | None, timer: ExitStack) -> None:
    def passed(number: int, frame: object) -> None:
        raise _DeadlinePassed

    if seconds:
        timer.callback(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, passed))
        timer.callback(signal.setitimer, signal.ITIMER_REAL, 0)
        signal.setitimer(signal.ITIMER_REAL, min(seconds, LONGEST_DEADLINE))


class _Files:
    """They are written as the results come, each in one step, so that even SIGKILL leaves the marks so far."""

    def __init__(self, options: argparse.Namespace, book: Gradebook) -> None:
        self._options, self._book = options, book
        self._written: dict[str, object] = {}  # how far the book had come, by file
        self._next = -math.inf
        checking.check_writable(options.csv, options.html)
        if not (path := options.gradescope):
            return
        if not _is_file(path):
            try:
                os.makedirs(path, exist_ok=True)
            except OSError as error:
                raise CannotRun(f"cannot make the folder {path}: {error.strerror}") from None
        elif len(book.grades) > 1:
            raise CannotRun(f"a {RESULTS} is for one submission; for several, give --gradescope a folder")
        checking.check_writable(path if _is_file(path) else os.path.join(path, RESULTS))

    def update(self, is_last: bool = False) -> None:
        options, book, started = self._options, self._book, time.monotonic()
        if started < self._next and not is_last:
            return
        states = [(len(grade.results), grade.is_finished) for grade in book.grades]
        for grade, state in zip(book.grades, states, strict=True) if (path := options.gradescope) else ():
            file = path if _is_file(path) else os.path.join(path, grade.name if len(states) > 1 else "", RESULTS)
            if self._is_due(file, state, is_last):
                os.makedirs(os.path.dirname(file) or ".", exist_ok=True)
                checking.write_report(file, as_gradescope(book, grade))
        for file, render in ((options.csv, as_csv), (options.html, as_html)):
            if file and self._is_due(file, states, is_last):
                checking.write_report(file, render(book))
        self._next = started + 20 * (time.monotonic() - started)  # so a large class spends a twentieth of its time here

    def _is_due(self, file: str, state: object, is_last: bool) -> bool:
        """A pipe or a device is written only once."""
        is_stream = os.path.exists(file) and (not os.path.isfile(file) or file.startswith(("/dev/", "/proc/")))
        is_due = is_last or (self._written.get(file) != state and not is_stream)
        self._written[file] = state
        return is_due


def _is_file(path: str) -> bool:
    return path.lower().endswith(".json") and not os.path.isdir(path)
