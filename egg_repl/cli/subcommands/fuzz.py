"""Search a student's compiler for faults, and shrink each to a small test."""

from __future__ import annotations

import argparse

from egg_check.judge.job import CheckJob
from egg_repl.cli.checker_flags import add_check_arguments, guarded, positive


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_check_arguments(parser)
    add = parser.add_argument
    add("--seconds", type=positive, default=60, metavar="S", help="how long to search (default: %(default)s)")
    add("--directed", action="store_true", help="stop after the directed programs, and try no random ones")
    add("--save", action="store_true", help="write each finding's program into the folder of tests")


@guarded
def main(job: CheckJob) -> int:
    from egg_check.fuzz.search import fuzz
    from egg_check.judge.check import run_check

    return run_check("fuzz", job, fuzz)
