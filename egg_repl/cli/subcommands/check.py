"""Report every mistake for which a program would be rejected."""

from __future__ import annotations

import argparse
import os

from compiler import tokens
from compiler.diagnostics import CompileError, printable
from egg_repl.cli.common import add_program_arguments, given_input, program_of
from egg_text.files import source_files
from egg_text.streams import EXIT_STATUS, write_error, write_out


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_program_arguments(parser)
    more = "more files or folders; with --types, a last INPUT gives input the type of that value"
    parser.add_argument("more", nargs="*", metavar="FILE... INPUT", help=more)
    parser.add_argument("--input", metavar="V", help="the same as INPUT")
    parser.add_argument("--types", action="store_true", help="check the types too, and print the program's")


def main(options: argparse.Namespace) -> int:
    options.value = options.more.pop() if options.more and _is_input(options.more[-1]) else None
    given, status = given_input(options), 0
    is_alone = not options.more and not os.path.isdir(options.file)
    for file in [file for path in (options.file, *options.more) for file in source_files(path)]:
        try:
            type_, mistakes = program_of(options, file, given).check(options.types)
        except CompileError as error:
            type_, mistakes = "", [error.diagnostic]
        if mistakes:
            write_error(("\n" if status else "") + "\n\n".join(mistake.render() for mistake in mistakes))
            status = EXIT_STATUS["rejected"]
        elif type_:
            write_out(f"{type_}\n" if is_alone else f"{printable(file)}: {type_}\n")
    return status


def _is_input(word: str) -> bool:
    """A word that can be no file is taken for an input, so that `tru` is reported as a bad one."""
    is_value = word in ("true", "false") or tokens.NUMBER.fullmatch(word)
    return bool(is_value) or not (os.path.exists(word) or word.lower().endswith(".snek") or os.sep in word)
