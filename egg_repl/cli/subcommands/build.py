"""`egg build`."""

from __future__ import annotations

import argparse
import os

from compiler.diagnostics import CompileError
from compiler.driver import compile_program
from compiler.ir.context import Notes
from compiler.pipeline import Options
from egg_repl.cli.programs import add_program_arguments, compile_file, link, read_program
from egg_text.files import write_file
from runtime.host import HostError

SUMMARY = "write a static executable, to be run as `EXE [input [heap-words]]`"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_program_arguments(parser)
    parser.add_argument("-o", dest="output", required=True, metavar="EXE", help="the file to write")
    for_gdb = "build for gdb, by default with -O0; to see values there, run `gdb -iex 'add-auto-load-safe-path .' EXE`"
    parser.add_argument("-g", dest="is_for_gdb", action="store_true", help=for_gdb)
    parser.set_defaults(level=None)


def _build_for_gdb(options: argparse.Namespace) -> bytes:
    from egg_repl.gdb import build_for_gdb

    settings = Options(optimise=options.level == "1", notes=Notes.KEPT)
    program = compile_program(*read_program(options), settings, options.heap_words)
    return build_for_gdb(program, options.file, options.heap_limit, link)


def main(options: argparse.Namespace) -> int:
    content = (
        _build_for_gdb(options) if options.is_for_gdb else link(compile_file(options).assembly(options.heap_limit))
    )
    if os.path.exists(options.output) and os.path.samefile(options.file, options.output):
        raise CompileError(f"-o {options.output} would overwrite the source")
    try:
        write_file(options.output, content, overwrite=True, mode=0o777)
    except OSError as error:
        raise HostError(f"cannot write {options.output}: {error.strerror}; choose another -o") from None
    return 0
