"""`egg fuzz`."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from egg_repl.cli.checking import add_check_arguments, positive, run_check

if TYPE_CHECKING:
    from egg_check.judge.check import Check

SUMMARY = "search a student's compiler for faults, and shrink each to a small test"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_check_arguments(parser)
    add = parser.add_argument
    add("--seconds", type=positive, default=60, metavar="S", help="how long to search (default: %(default)s)")
    add("--directed", action="store_true", help="stop after the directed programs, and try no random ones")
    add("--save", action="store_true", help="write each finding's program into the folder of tests")


def main(options: argparse.Namespace) -> int:
    def work(check: Check) -> None:
        from egg_check.fuzz.command import fuzz

        fuzz(check, options.seconds, options.save, is_random=not options.directed)

    return run_check("fuzz", options, work)
