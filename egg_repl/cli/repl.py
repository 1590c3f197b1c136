"""`egg-repl`: a session on a terminal, a pipe or a file."""

from __future__ import annotations

import argparse
from collections.abc import Sequence

from compiler.diagnostics import CompileError
from egg_repl import VERSION
from egg_repl.cli.common import add_compiler_options, add_input_arguments, given_input, importing, run_command
from runtime.host import host


def _start(options: argparse.Namespace) -> int:
    host()
    with importing():
        from egg_repl.session import Session  # they need Linux
        from egg_repl.terminal.streams import serve

    input_ = False if (given := given_input(options)) is None else given
    try:
        settings = {"input": input_, "heap_limit": options.heap_limit, "optimise": options.level != "0"}
        session = Session(options.dialect, project=options.file or ".", **settings)
    except ValueError as error:
        raise (error.__cause__ or CompileError(str(error))) from None
    with session:
        return serve(session, options.file, options.interactive)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="egg-repl",
        description="A REPL for Snek that compiles every cell to x86-64. In it, %help lists the commands.",
        epilog="With a file or piped input, each top-level form or %command is a cell; "
        "the exit status is 1 if any of them failed.",
    )
    parser.add_argument("file", nargs="?", metavar="FILE", help="run this file, then exit")
    add_input_arguments(parser)
    parser.add_argument("-i", dest="interactive", action="store_true", help="stay in the session after FILE")
    add_compiler_options(parser)
    parser.add_argument("--version", action="version", version=VERSION)
    options = parser.parse_intermixed_args(arguments)
    return run_command(lambda: _start(options))
