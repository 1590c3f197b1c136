"""What the subcommands that check a student's compiler share: flags, setting up, reports and the exit status."""

from __future__ import annotations

import argparse
import math
import os
import signal
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING

from compiler.diagnostics import CompileError
from egg_check.reports.progress import Progress
from egg_check.reports.text import summary
from egg_check.runs.outcomes import CannotRun
from egg_check.runs.settings import Request, Settings
from egg_repl.failures import failure_of
from egg_text.files import write_file
from egg_text.project.config import find_config
from egg_text.streams import OutputError, write_out
from runtime.host import host

if TYPE_CHECKING:  # what runs programs needs Linux, and `egg --help` does not
    from egg_check.judge.check import Check
    from egg_check.suites.cases import Case

COULD_NOT_RUN, INTERRUPTED = 2, 130


def positive(text: str) -> float:
    try:
        if 0 < (number := float(text)) < math.inf:
            return number
    except ValueError:
        pass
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


def request_of(folder: str, options: argparse.Namespace, seed: int | None = None, suite: str | None = None) -> Request:
    """Where a flag is not given, the project's egg.toml speaks, and else the default."""
    config, default = find_config(folder), Settings()
    stored = {"timeout": default.run_seconds, "build-timeout": default.build_seconds} | (config.check if config else {})
    for key, value in stored.items():
        if key != "suite" and getattr(options, name := key.replace("-", "_")) is None:
            setattr(options, name, value)
    if config and config.folder == os.path.abspath(folder):
        suite = suite or config.suite
    settings = Settings(options.build, options.timeout, options.build_timeout, options.jobs, bool(options.confine))
    if missing := [path for path in options.share if not os.path.exists(path)]:
        raise CannotRun(f"--share: there is no {missing[0]}")
    settings = settings._replace(shared=tuple(map(os.path.abspath, options.share)))
    return Request(folder, options.dialect, seed, settings, suite)


def run_check(
    command: str, options: argparse.Namespace, work: Callable[[Check], None], only: Case | None = None
) -> int:
    """After Ctrl-C, what `work` has added so far is reported as usual."""

    def whole(progress: Progress, cleanup: ExitStack) -> int:
        from egg_check.judge.check import Check
        from egg_check.reports.formats import as_json, as_junit

        check_writable(options.json, options.junit)
        try:
            if options.keep:
                os.makedirs(options.keep, exist_ok=True)
                check_writable(os.path.join(options.keep, "program.snek"))
        except OSError as error:
            raise CannotRun(f"cannot make the folder {options.keep}: {error.strerror}") from None
        check = Check(
            command, request_of(options.folder, options, options.seed, options.suite), progress, cleanup, only
        )
        check.keep_folder = options.keep
        report = check.report
        try:
            work(check)
        except KeyboardInterrupt:
            report.is_interrupted = True
        progress.clear()
        write_report(options.json, as_json(report))
        write_report(options.junit, as_junit(report))
        write_out(f"{summary(report)}\n")
        return 1 if report.findings else INTERRUPTED if report.is_interrupted else 0

    return guarded(whole)


def guarded(work: Callable[[Progress, ExitStack], int]) -> int:
    """Status 1 means faults, so every failure of our own is 2. Only the first signal counts, to let clean-up finish."""
    endings: list[signal.Signals] = []

    def interrupt(number: int, frame: object) -> None:
        for ending in endings:
            signal.signal(ending, lambda number, frame: None)
        raise KeyboardInterrupt

    progress = Progress()
    try:
        host()
        endings += (n for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) != signal.SIG_IGN)
        with ExitStack() as cleanup:
            for ending in endings:
                cleanup.callback(signal.signal, ending, signal.signal(ending, interrupt))
            cleanup.callback(progress.clear)
            return work(progress, cleanup)
    except (CompileError, OutputError):
        raise
    except Exception as error:
        progress.say(f"error: {error}" if isinstance(error, CannotRun) else failure_of(error).text)
        return COULD_NOT_RUN


def check_writable(*paths: str | None) -> None:
    """Before the work, so that a slip in a name does not cost a long run."""
    for path in filter(None, paths):
        if os.path.isdir(path) or not os.access(
            path if os.path.exists(path) else os.path.dirname(path) or ".", os.W_OK
        ):
            raise CannotRun(f"cannot write {path}; name a file in a folder that exists")


def write_report(path: str | None, text: str) -> None:
    if path:
        write_file(path, text.encode(errors="replace"), overwrite=True)
