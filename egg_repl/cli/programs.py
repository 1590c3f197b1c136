"""What the subcommands that take one program share."""

from __future__ import annotations

import argparse

from compiler.diagnostics import CompileError
from compiler.dialects import DEFAULT_DIALECT, Dialect
from compiler.driver import compile_program
from compiler.pipeline import Options
from compiler.program import Program
from compiler.source import Source
from egg_repl.cli.common import add_compiler_options
from egg_text.cells_only import refuse_cells
from egg_text.decoding import read_source
from egg_text.project.config import dialect_for
from egg_text.settings import find_dialect, parse_input
from runtime.host import host


def add_program_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    add_compiler_options(parser)
    words = "a cap on live data in words, counted as the dialect's course does"
    parser.add_argument("--heap-words", type=_word_count, metavar="N", help=words)


def add_input_arguments(parser: argparse.ArgumentParser, meaning: str) -> None:
    """`given_input` reads their value."""
    parser.add_argument("value", nargs="?", metavar="INPUT", help=meaning)
    parser.add_argument("--input", metavar="V", help="the same as INPUT")


def given_input(options: argparse.Namespace) -> str | None:
    if options.value is not None and options.input is not None:
        raise CompileError("give INPUT or --input, not both")
    text: str | None = options.input if options.value is None else options.value
    return text


def _word_count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise argparse.ArgumentTypeError("expected a number of words, such as 10000")
    return int(text)


def read_program(options: argparse.Namespace) -> tuple[Source, Dialect]:
    source = read_source(options.file)
    chosen = dialect_for(source) if options.dialect is None else find_dialect(options.dialect)
    refuse_cells(source, dialect := chosen or DEFAULT_DIALECT)
    return source, dialect


def compile_file(options: argparse.Namespace) -> Program:
    return _compile(*read_program(options), options)


def compile_typed_file(options: argparse.Namespace, input_: str | None) -> Program:
    """Checks the types first. With an input that is no value the program cannot start, and says so itself."""
    from compiler.typecheck import require_types

    source, dialect = read_program(options)
    try:
        word = None if input_ is None else parse_input(input_, dialect)
    except CompileError:
        pass
    else:
        require_types(source, dialect, word)
    return _compile(source, dialect, options)


def _compile(source: Source, dialect: Dialect, options: argparse.Namespace) -> Program:
    return compile_program(source, dialect, Options(optimise=options.level != "0"), options.heap_words)


def link(assembly: str) -> bytes:
    host()
    from runtime.toolchain import Toolchain  # it needs Linux, and `check` and `asm` do not

    return Toolchain().build(assembly).read()
