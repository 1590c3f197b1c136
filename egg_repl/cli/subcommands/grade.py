"""Run one suite on a class's compilers, each confined, and give the marks."""

from __future__ import annotations

import argparse
from contextlib import suppress

from egg_check.judge.job import CheckJob
from egg_check.reports.grades import RESULTS
from egg_repl.cli import checker_flags
from egg_repl.failures import failure_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="SUITE", help="a project with tests, a folder of them, or one .rs file")
    submission = "a student's project, as a folder or an archive; or a class, as Gradescope or Canvas exports it"
    add("submissions", nargs="+", metavar="SUBMISSION", help=submission)
    checker_flags.add_build_arguments(parser)
    confine = "stop if the students' code cannot be confined, or do not confine it (default: confine it if possible)"
    add("--confine", action=argparse.BooleanOptionalAction, help=confine)
    checker_flags.add_share_argument(parser)
    add(
        "--points",
        type=checker_flags.positive,
        metavar="N",
        help="the score for passing all (default: one for each test)",
    )
    named = "the tests with this text in their names"
    add("--weight", type=_weight, action="append", default=[], metavar="TEXT=N", help=f"count {named} N times")
    add("--hidden", action="append", default=[], metavar="TEXT", help=f"hide {named} from students on Gradescope")
    add("--translate", action="store_true", help="rewrite the suite into each submission's own design")
    add(
        "--deadline", type=checker_flags.positive, metavar="S", help="stop after this many seconds; the rest is not run"
    )
    add("--restart", action="store_true", help="do not resume a run that was stopped")
    explained = "give the cause and the place of each submission's first N visible failures"
    add("--explain", type=checker_flags.count, default=0, metavar="N", help=explained)
    add("--csv", metavar="FILE", help="also write the marks as CSV")
    add("--html", metavar="FILE", help="also write a page for the teacher, with the marks and every finding")
    gradescope = f"also write Gradescope's {RESULTS}: for one submission to this file or folder, else to PATH/NAME/"
    add("--gradescope", metavar="PATH", help=gradescope)


@checker_flags.guarded
def main(job: CheckJob) -> int:
    from egg_check.grade import Grader

    return Grader(job, lambda error: failure_of(error).message).run()


def _weight(text: str) -> tuple[str, float]:
    name, sign, number = text.rpartition("=")
    with suppress(ValueError):
        if sign and 0 <= (weight := float(number)) < 1e9:
            return name, weight
    raise argparse.ArgumentTypeError("expected part of a test's name and a number, as in tuple=2")
