"""Run one program with a student's compiler, and if the answer is wrong, shrink it and say where."""

from __future__ import annotations

import argparse

from egg_check.judge.job import CheckJob
from egg_repl.cli.checker_flags import add_finding_arguments, check_options, count, positive, run_job
from egg_repl.cli.common import add_input_arguments, given_input
from egg_text.project.listing import project_around


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE")
    add_input_arguments(parser)
    add("--project", metavar="DIR", help="the compiler's project (default: the one around this folder, or around FILE)")
    add("--heap-words", type=count, metavar="N", help="the program's second argument")
    add("--typecheck", action="store_true", help="ask the compiler to check types first")
    add("--seconds", type=positive, default=15, metavar="S", help="how long to shrink (default: %(default)s)")
    add_finding_arguments(parser)
    parser.set_defaults(seed=0)


def main(parsed: argparse.Namespace) -> int:
    def work(job: CheckJob) -> int:
        from egg_check.fuzz.explaining import explain

        return explain(job, given_input(parsed))

    return run_job(check_options(parsed)._replace(folder=parsed.project or project_around(parsed.file)), work)
