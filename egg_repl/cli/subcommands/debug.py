"""Step through a program, forwards and backwards."""

from __future__ import annotations

import argparse

from egg_repl.cli.common import add_dialect_option, add_heap_option, add_input_arguments, given_input, program_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    add_input_arguments(parser)
    add_dialect_option(parser)
    add_heap_option(parser)
    parser.set_defaults(level="0", heap_words=None)


def main(options: argparse.Namespace) -> int:
    return program_of(options, options.file, given_input(options)).debug()
