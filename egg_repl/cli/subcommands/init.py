"""`egg init`."""

from __future__ import annotations

import argparse
import os
from contextlib import ExitStack

from egg_check.reports.progress import Progress
from egg_repl.cli.checking import add_build_arguments, guarded
from egg_text.project.config import CHECK_KEYS
from egg_text.streams import write_out

SUMMARY = "write a project's egg.toml, which tells every command its dialect and the checker its settings"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default=".", metavar="DIR", help="the project (default: this folder)")
    parser.add_argument("--suite", metavar="PATH", help="a folder or a file of tests, in place of tests/")
    add_build_arguments(parser)
    parser.add_argument("--force", action="store_true", help="replace an egg.toml that is there")


def main(options: argparse.Namespace) -> int:
    def work(progress: Progress, cleanup: ExitStack) -> int:
        from egg_check.dialect_fit.initialising import initialise

        given = {key: value for key in CHECK_KEYS if (value := getattr(options, key.replace("-", "_"))) is not None}
        path, account = initialise(options.folder, options.dialect, given, options.force, progress.show)
        progress.clear()
        write_out(f"wrote {min(path, os.path.relpath(path), key=len)}: {account}\n")
        return 0

    return guarded(work)
