"""What both commands share: options, and the report of whatever goes wrong."""

from __future__ import annotations

import argparse
import gc
import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from compiler.diagnostics import CompileError
from compiler.layout import DEFAULT_HEAP_BYTES, MAX_HEAP_BYTES
from egg_text.streams import EXIT_STATUS, OutputError, write_error

if TYPE_CHECKING:  # the checker's commands and the REPL are spared the import
    from egg_repl.whole_program import WholeProgram


@contextmanager
def importing() -> Iterator[None]:
    """Imports make many objects and no garbage, so collecting meanwhile would only slow the start."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def size_in_bytes(text: str) -> int:
    size = re.fullmatch(r"([0-9]{1,15}) ?(?:([KMG])(?:i?B)?|B)?", text, re.IGNORECASE)
    count = int(size[1]) << {"": 0, "K": 10, "M": 20, "G": 30}[(size[2] or "").upper()] if size else 0
    if not 0 < count <= MAX_HEAP_BYTES:
        raise argparse.ArgumentTypeError(f"expected a size such as 64M or 2G, up to {MAX_HEAP_BYTES >> 30}G")
    return count


def add_dialect_option(parser: argparse.ArgumentParser) -> None:
    """`find_dialect` reads its value."""
    choices = "a name from `egg dialect list`, or a TOML file (default: the program's own, egg.toml's, or egg)"
    parser.add_argument("--dialect", metavar="D", help=choices)


def add_compiler_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_dialect_option(parser)
    add("-O", dest="level", choices="01", default="1", metavar="0|1", help="-O0 gives the plain translation")
    add_heap_option(parser)


def add_heap_option(parser: argparse.ArgumentParser) -> None:
    limit = "the cap on live data, such as 64M (default: 1G)"
    parser.add_argument("--heap-limit", type=size_in_bytes, default=DEFAULT_HEAP_BYTES, metavar="SIZE", help=limit)


def add_program_arguments(parser: argparse.ArgumentParser) -> None:
    """`program_of` reads their values."""
    parser.add_argument("file", metavar="FILE")
    add_compiler_options(parser)
    words = "a cap on live data in words, counted as the dialect's course does"
    parser.add_argument("--heap-words", type=_word_count, metavar="N", help=words)


def _word_count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise argparse.ArgumentTypeError("expected a number of words, such as 10000")
    return int(text)


def program_of(options: argparse.Namespace, file: str, input_: str | None = None) -> WholeProgram:
    with importing():
        from egg_repl.whole_program import WholeProgram

    return WholeProgram(file, options.dialect, options.level == "1", options.heap_limit, options.heap_words, input_)


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """`given_input` reads their value."""
    parser.add_argument("value", nargs="?", metavar="INPUT", help="a number, true or false (the default)")
    parser.add_argument("--input", metavar="V", help="the same as INPUT")


def given_input(options: argparse.Namespace) -> str | None:
    if options.value is not None and options.input is not None:
        raise CompileError("give INPUT or --input, not both")
    text: str | None = options.input if options.value is None else options.value
    return text


def run_command(command: Callable[[], int]) -> int:
    """Gives the exit status. Whatever goes wrong is reported as a message."""
    for name in ("stdin", "stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # it was closed before we started
            setattr(sys, name, open(os.devnull, "r+"))  # noqa: SIM115
        elif name != "stdin" and isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        return command()
    except OutputError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again as it exits
        write_error(f"error: cannot write the output: {error}")
        return 1
    except (Exception, KeyboardInterrupt) as error:
        from egg_repl.failures import failure_of  # a run that succeeds is spared the import

        failure = failure_of(error)
        write_error(failure.text)
        return EXIT_STATUS[failure.kind]
