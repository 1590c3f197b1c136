"""`egg asm`."""

from __future__ import annotations

import argparse

from egg_repl.cli.programs import add_program_arguments, compile_file
from egg_text.streams import write_out

SUMMARY = "print a program's assembly"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_program_arguments(parser)


def main(options: argparse.Namespace) -> int:
    write_out(compile_file(options).assembly(options.heap_limit))
    return 0
