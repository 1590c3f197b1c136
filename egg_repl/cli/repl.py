"""`egg-repl`: a session on a terminal, a pipe or a file."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence

from compiler.diagnostics import CompileError
from egg_repl import VERSION
from egg_repl.cli.common import EXIT_STATUS, add_compiler_options, run_command
from egg_repl.results import Display, Failure, Listener
from egg_text.decoding import decode_stream, read_source
from egg_text.streams import write_error, write_out
from runtime.host import host


class PlainListener(Listener):
    """Only output, values and what commands show go to standard output."""

    def __init__(self) -> None:
        self.status = 0
        self.told = ""  # the start of the coming error

    def output(self, text: str) -> None:
        write_out(text)

    def value(self, text: str) -> None:
        write_out(text + "\n")

    def display(self, display: Display) -> None:
        write_out(display.text + "\n")

    def note(self, text: str) -> None:
        write_error(text)

    def failing(self, text: str) -> None:
        self.told = text
        write_error(text)

    def error(self, failure: Failure) -> None:
        self.status = EXIT_STATUS[failure.kind] if failure.kind == "interrupted" else 1
        if rest := failure.text.removeprefix(self.told).lstrip("\n"):
            write_error(rest)
        self.told = ""


def _start(options: argparse.Namespace) -> int:
    host()
    from egg_repl.session import Session  # it needs Linux

    try:
        optimise = options.level != "0"
        settings = {"input": options.input, "heap_limit": options.heap_limit, "optimise": optimise}
        session = Session(options.dialect, project=options.file or ".", **settings)
    except ValueError as error:
        raise (error.__cause__ or CompileError(str(error))) from None
    listener = PlainListener()
    with session:
        if options.file:
            if os.path.isdir(options.file) or not os.access(options.file, os.R_OK):
                read_source(options.file)  # it says why, and from here that counts as bad usage
            session.run_file(options.file, listener=listener)
            if not options.interactive:
                return listener.status
        if sys.stdin.isatty():
            from egg_repl.terminal import interact  # prompt_toolkit takes longer to import than all the rest

            interact(session)
            return 0
        assert isinstance(sys.stdin.buffer, io.BufferedIOBase)
        session.run_stream(decode_stream(sys.stdin.buffer), listener=listener)
    return listener.status


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="egg-repl",
        description="A REPL for Snek that compiles every cell to x86-64. In it, %help lists the commands.",
        epilog="With a file or piped input, each top-level form or %command is a cell; "
        "the exit status is 1 if any of them failed.",
    )
    parser.add_argument("file", nargs="?", metavar="FILE", help="run this file, then exit")
    parser.add_argument("value", nargs="?", metavar="INPUT", help="the same as --input")
    parser.add_argument("-i", dest="interactive", action="store_true", help="stay in the session after FILE")
    parser.add_argument("--input", metavar="V", help="the value of input: a number, true or false")
    add_compiler_options(parser)
    parser.add_argument("--version", action="version", version=VERSION)
    options = parser.parse_intermixed_args(arguments)
    if options.value is not None and options.input is not None:
        parser.error("give INPUT or --input, not both")
    options.input = next(given for given in (options.value, options.input, False) if given is not None)
    return run_command(lambda: _start(options))
