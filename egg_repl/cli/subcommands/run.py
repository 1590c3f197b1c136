"""Compile a program and run it."""

from __future__ import annotations

import argparse
import os

from egg_repl.cli.common import add_input_arguments, add_program_arguments, given_input, program_of
from runtime.standalone import die_by_signal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_program_arguments(parser)
    add_input_arguments(parser)
    parser.add_argument("--types", action="store_true", help="check the types first")
    parser.add_argument("--trace", action="store_true", help="first write the tree of its calls to standard error")


def main(options: argparse.Namespace) -> int:
    program = program_of(options, options.file, given_input(options))
    if options.types:
        program.require_types()
    if options.trace:
        program.trace()
    status = program.run()
    if status < 0:
        die_by_signal(-status)
    os._exit(status)  # all output is flushed, and taking Python apart would slow a small program
