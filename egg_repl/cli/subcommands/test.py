"""Run a course suite on a student's compiler and on ours, and say which answer is the odd one out."""

from __future__ import annotations

import argparse

from egg_check.judge.job import CheckJob
from egg_repl.cli.checker_flags import add_check_arguments, count, guarded


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_check_arguments(parser)
    parser.add_argument("--reference", action="store_true", help="check the expectations alone, with no compiler")
    parser.add_argument("--only", default="", metavar="TEXT", help="run just the tests with this text in their names")
    explained = "shrink and locate the first failures, up to this many causes (default: %(default)s)"
    parser.add_argument("--explain", type=count, default=3, metavar="N", help=explained)
    coverage = "also list the compiler's lines that no test reaches, and the forms and errors that none tries"
    parser.add_argument("--coverage", action="store_true", help=coverage)


@guarded
def main(job: CheckJob) -> int:
    from egg_check.judge.check import run_check
    from egg_check.test import run_suite

    return run_check("test", job, run_suite)
