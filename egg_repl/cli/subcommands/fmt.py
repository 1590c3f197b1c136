"""Lay out files as the editors indent them."""

from __future__ import annotations

import argparse

from egg_repl.cli.common import add_dialect_option
from egg_text.format_files import format_files
from egg_text.settings import find_dialect


def add_arguments(parser: argparse.ArgumentParser) -> None:
    paths = "a file to rewrite, a folder to search for .snek files, or - to filter standard input"
    parser.add_argument("paths", nargs="+", metavar="PATH", help=paths)
    parser.add_argument("--check", action="store_true", help="write nothing; list what would change, and exit with 1")
    add_dialect_option(parser)


def main(options: argparse.Namespace) -> int:
    return format_files(
        options.paths, None if options.dialect is None else find_dialect(options.dialect), options.check
    )
