"""`egg grade`."""

from __future__ import annotations

import argparse
import os
from contextlib import ExitStack

from egg_check.reports.grades import Gradebook, as_csv, as_gradescope, as_table, class_summary
from egg_check.reports.progress import Progress
from egg_check.runs.outcomes import CannotRun
from egg_repl.cli import checking
from egg_repl.failures import failure_of
from egg_text.streams import write_out

SUMMARY = "run one suite on a class's compilers; this runs the students' code unconfined, so use a container"
RESULTS = "results.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("suite", metavar="SUITE", help="a project with tests, a folder of them, or one .rs file")
    add("submissions", nargs="+", metavar="SUBMISSION", help="a student's project, as a folder or a zip file")
    checking.add_build_arguments(parser)
    add("--points", type=checking.positive, metavar="N", help="the score for passing all (default: one for each test)")
    add("--csv", metavar="FILE", help="also write the marks as CSV")
    gradescope = f"also write Gradescope's {RESULTS}: for one submission to this file or folder, else to PATH/NAME/"
    add("--gradescope", metavar="PATH", help=gradescope)


def main(options: argparse.Namespace) -> int:
    def work(progress: Progress, cleanup: ExitStack) -> int:
        from egg_check.grade import Grader
        from egg_check.judge.check import Check

        _prepare(options)
        grader = Grader(Check("grade", checking.request_of(options.suite, options), progress, cleanup))
        book, is_interrupted = grader.book, False
        book.points = options.points
        try:
            grader.grade_all(options.submissions, lambda error: failure_of(error).message)
        except KeyboardInterrupt:
            is_interrupted = True
        progress.clear()
        checking.write_report(options.csv, as_csv(book))
        if options.gradescope:
            _write_for_gradescope(book, options.gradescope, len(options.submissions) == 1)
        write_out(f"{as_table(book)}\n{'interrupted after ' * is_interrupted}{class_summary(book)}\n")
        has_faults = any(grade.passed < len(book.tests) for grade in book.grades)
        return checking.INTERRUPTED if is_interrupted else int(has_faults)

    return checking.guarded(work)


def _is_file(path: str) -> bool:
    return path.lower().endswith(".json") and not os.path.isdir(path)


def _prepare(options: argparse.Namespace) -> None:
    checking.check_writable(options.csv)
    if not (path := options.gradescope):
        return
    if not _is_file(path):
        try:
            os.makedirs(path, exist_ok=True)
        except OSError as error:
            raise CannotRun(f"cannot make the folder {path}: {error.strerror}") from None
    elif len(options.submissions) > 1:
        raise CannotRun(f"a {RESULTS} is for one submission; for several, give --gradescope a folder")
    checking.check_writable(path if _is_file(path) else os.path.join(path, RESULTS))


def _write_for_gradescope(book: Gradebook, path: str, is_alone: bool) -> None:
    for grade in book.grades:
        file = path if _is_file(path) else os.path.join(path, "" if is_alone else grade.name, RESULTS)
        os.makedirs(os.path.dirname(file) or ".", exist_ok=True)
        checking.write_report(file, as_gradescope(book, grade))
