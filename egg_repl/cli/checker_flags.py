"""What the subcommands that check a student's compiler share: their flags, and the report of our own failures."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from contextlib import suppress

from compiler.diagnostics import CompileError
from egg_check.judge.job import CheckJob
from egg_check.judge.options import CheckOptions
from egg_check.reports.progress import Progress
from egg_check.runs.outcomes import CannotRun
from egg_check.runs.settings import Settings
from egg_repl.failures import failure_of
from egg_text.streams import OutputError
from runtime.host import host

COULD_NOT_RUN = 2


def positive(text: str) -> float:
    with suppress(ValueError):
        if 0 < (number := float(text)) < math.inf:
            return number
    raise argparse.ArgumentTypeError("expected a number above 0")


def count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise argparse.ArgumentTypeError("expected a whole number")
    return int(text)


def add_build_arguments(parser: argparse.ArgumentParser) -> None:
    add, default = parser.add_argument, Settings()
    add("--dialect", metavar="D", help="a name from `egg dialect list`, or a TOML file (default: the project's)")
    add("--build", metavar="CMD", help="builds {source} into {exe}, or rejects it (default: the project's Makefile)")
    seconds = "the limit on each {} (default: {})"
    add("--timeout", type=positive, metavar="S", help=seconds.format("run", default.run_seconds))
    add("--build-timeout", type=positive, metavar="S", help=seconds.format("build", default.build_seconds))
    jobs = "builds at once (default: one for each processor, if that is safe)"
    add("--jobs", type=int, choices=range(1, 65), metavar="N", help=jobs)


def add_share_argument(parser: argparse.ArgumentParser) -> None:
    share = "let confined code read this file or folder"
    parser.add_argument("--share", action="append", default=[], metavar="PATH", help=share)


def add_check_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", nargs="?", default=".", metavar="DIR", help="the compiler's project (default: this folder)")
    add("--suite", metavar="PATH", help="a folder or a file of tests, in place of the project's own")
    add("--seed", type=int, metavar="N", help="repeats an earlier run")
    add_finding_arguments(parser)


def add_finding_arguments(parser: argparse.ArgumentParser) -> None:
    """For every command that goes through `run_check`."""
    add = parser.add_argument
    add_build_arguments(parser)
    add("--confine", action="store_true", help="keep the project's code from your files and from the network")
    add_share_argument(parser)
    add("--keep", metavar="DIR", help="save each finding's program, assembly and executable in DIR/NAME/")
    add("--json", metavar="FILE", help="also write the report as JSON")
    add("--junit", metavar="FILE", help="also write the report as JUnit XML")


def check_options(parsed: argparse.Namespace) -> CheckOptions:
    return CheckOptions(**{name: value for name, value in vars(parsed).items() if name in CheckOptions._fields})


def run_job(options: CheckOptions, work: Callable[[CheckJob], int]) -> int:
    """Status 1 means faults, so every failure of our own is 2.

    `work` imports what it needs: that may need Linux, and `egg --help` does not.
    """
    try:
        host()
        with CheckJob(options) as job:
            return work(job)
    except (CompileError, OutputError):
        raise
    except Exception as error:
        Progress().say(f"error: {error}" if isinstance(error, CannotRun) else failure_of(error).text)
        return COULD_NOT_RUN


def guarded(work: Callable[[CheckJob], int]) -> Callable[[argparse.Namespace], int]:
    """Makes a subcommand's `main`."""
    return lambda parsed: run_job(check_options(parsed), work)
