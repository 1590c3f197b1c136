"""Write a static executable, to be run as `EXE [input [heap-words]]`."""

from __future__ import annotations

import argparse

from egg_repl.cli.common import add_program_arguments, program_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_program_arguments(parser)
    parser.add_argument("-o", dest="output", required=True, metavar="EXE", help="the file to write")
    for_gdb = "build for gdb, by default with -O0; to see values there, run `gdb -iex 'add-auto-load-safe-path .' EXE`"
    parser.add_argument("-g", dest="is_for_gdb", action="store_true", help=for_gdb)
    parser.set_defaults(level=None)


def main(options: argparse.Namespace) -> int:
    options.level = options.level or ("0" if options.is_for_gdb else "1")
    program_of(options, options.file).build(options.output, options.is_for_gdb)
    return 0
