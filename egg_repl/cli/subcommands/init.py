"""Write a project's egg.toml, which tells every command its dialect and the checker its settings."""

from __future__ import annotations

import argparse
import os

from egg_check.judge.job import CheckJob, given_settings
from egg_repl.cli.checker_flags import add_build_arguments, guarded


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default=".", metavar="DIR", help="the project (default: this folder)")
    parser.add_argument("--suite", metavar="PATH", help="a folder or a file of tests, in place of tests/")
    add_build_arguments(parser)
    parser.add_argument("--force", action="store_true", help="replace an egg.toml that is there")


@guarded
def main(job: CheckJob) -> int:
    from egg_check.dialect_fit.initialising import initialise

    options, progress = job.options, job.progress
    path, account = initialise(options.folder, options.dialect, given_settings(options), options.force, progress.show)
    progress.print(f"wrote {min(path, os.path.relpath(path), key=len)}: {account}\n")
    return 0
