"""Print a program's assembly."""

from __future__ import annotations

import argparse

from egg_repl.cli.common import add_program_arguments, program_of
from egg_text.streams import write_out


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_program_arguments(parser)


def main(options: argparse.Namespace) -> int:
    write_out(program_of(options, options.file).compile().assembly(options.heap_limit))
    return 0
