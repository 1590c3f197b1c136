"""Report every mistake for which a program would be rejected."""

from __future__ import annotations

import argparse

from egg_repl.cli.common import add_program_arguments, given_input, importing, program_of
from egg_text.settings import is_meant_as_input


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_program_arguments(parser)
    more = "more files or folders; with --types, a last INPUT gives input the type of that value"
    parser.add_argument("more", nargs="*", metavar="FILE... INPUT", help=more)
    parser.add_argument("--input", metavar="V", help="the same as INPUT")
    parser.add_argument("--types", action="store_true", help="check the types too, and print the program's")


def main(options: argparse.Namespace) -> int:
    options.value = options.more.pop() if options.more and is_meant_as_input(options.more[-1]) else None
    given = given_input(options)
    with importing():
        from egg_repl.whole_program import check_files

    return check_files([options.file, *options.more], lambda file: program_of(options, file, given), options.types)
