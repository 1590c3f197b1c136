"""`egg run`."""

from __future__ import annotations

import argparse
import os
import signal
from array import array

from compiler.layout import DEFAULT_HEAP_BYTES
from egg_repl.cli.programs import (
    add_input_arguments,
    add_program_arguments,
    compile_file,
    compile_typed_file,
    given_input,
    link,
)
from egg_text.streams import write_error
from runtime.mailbox import Mailbox, Status
from runtime.memory_file import MemoryFile
from runtime.standalone import children_seconds, die_by_signal, run_standalone

SUMMARY = "compile a program and run it"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_program_arguments(parser)
    add_input_arguments(parser, "a number, true or false (the default)")
    parser.add_argument("--types", action="store_true", help="check the types first")


def main(options: argparse.Namespace) -> int:
    """The output, the error, the exit status and any signal are the program's own. A backtrace follows the error."""
    input_ = given_input(options)
    program = compile_typed_file(options, input_) if options.types else compile_file(options)
    executable, mailbox = MemoryFile("snek-program", link(program.assembly(options.heap_limit))), Mailbox(array("q"))
    started = children_seconds()
    status = run_standalone(executable, [] if input_ is None else [input_], mailbox)
    if status == -signal.SIGINT or mailbox["status"] == Status.FAILED:
        seconds = children_seconds() - started
        from egg_repl.engine.replay.program import explain_program
        from egg_repl.engine.runner import Run

        run = Run(program, executable, mailbox, status)
        flags = ["--dialect", options.dialect] if options.dialect else []
        flags += ["--heap-limit", str(options.heap_limit)] if options.heap_limit != DEFAULT_HEAP_BYTES else []
        if text := explain_program(run, input_, options.heap_limit, seconds, flags):
            write_error(text)
    if status < 0:
        die_by_signal(-status)
    os._exit(status)  # all output is flushed, and taking Python apart would slow a small program
