"""`egg check`."""

from __future__ import annotations

import argparse

from compiler.parse import find_mistakes
from egg_repl.cli.common import EXIT_STATUS
from egg_repl.cli.programs import add_input_arguments, add_program_arguments, given_input, read_program
from egg_text.settings import parse_input
from egg_text.streams import write_error, write_out

SUMMARY = "report every mistake for which a program would be rejected"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_program_arguments(parser)
    add_input_arguments(parser, "with --types, input has the type of this value")
    parser.add_argument("--types", action="store_true", help="check the types too, and print the program's")


def main(options: argparse.Namespace) -> int:
    given = given_input(options)
    source, dialect = read_program(options)
    input_ = None if given is None else parse_input(given, dialect)
    mistakes = find_mistakes(source.whole(), dialect)
    if options.types and not mistakes:
        from compiler.typecheck import check_program

        type_, mistakes = check_program(source, dialect, input_)
        if not mistakes:
            write_out(f"{type_}\n")
    if mistakes:
        write_error("\n\n".join(mistake.render() for mistake in mistakes))
    return EXIT_STATUS["rejected"] if mistakes else 0
