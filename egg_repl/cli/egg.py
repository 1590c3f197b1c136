"""`egg`: compile, run and inspect whole programs."""

from __future__ import annotations

import argparse
import os
import signal
import sys
from collections.abc import Sequence

from compiler.diagnostics import CompileError
from compiler.dialects import DEFAULT_DIALECT, DIALECTS
from compiler.pipeline import Options, Program, compile_program
from egg_repl.cli.common import VERSION, add_compiler_options, run_command, write_out
from egg_repl.files import write_file
from egg_repl.reading import declared_dialect, read_source
from runtime.host import HostError, host

EPILOG = """examples:
  egg run fib.snek 30
  egg run --dialect vec list.snek
  egg build fib.snek -o fib && ./fib 30

exit status: 0 on success, 1 if the run failed, 2 for a rejected program or bad usage.
egg-repl starts the REPL."""


def _compile(options: argparse.Namespace) -> Program:
    source = read_source(options.file)
    dialect = DIALECTS[options.dialect] if options.dialect else declared_dialect(source) or DEFAULT_DIALECT
    return compile_program(source, dialect, Options(optimise=options.level != "0"))


def _executable(options: argparse.Namespace) -> bytes:
    assembly = _compile(options).assembly(options.heap_limit)
    host()
    from runtime.toolchain import Toolchain  # it needs Linux, and `check` and `asm` do not

    return Toolchain().build(assembly).read()


def run(options: argparse.Namespace) -> int:
    """The program takes this process's place, so its output, signals and exit status are simply its own."""
    content = _executable(options)
    from runtime.memory_file import MemoryFile

    executable = MemoryFile("snek-program", content)
    os.set_inheritable(executable.fd, True)
    command = [*host().launcher(), executable.path, *([] if options.input is None else [options.input])]
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.execv(command[0], command)


def build(options: argparse.Namespace) -> int:
    content = _executable(options)
    if os.path.exists(options.output) and os.path.samefile(options.file, options.output):
        raise CompileError(f"-o {options.output} would overwrite the source")
    try:
        write_file(options.output, content, overwrite=True, mode=0o777)
    except OSError as error:
        raise HostError(f"cannot write {options.output}: {error.strerror}; choose another -o") from None
    return 0


def asm(options: argparse.Namespace) -> int:
    write_out(_compile(options).assembly(options.heap_limit))
    return 0


def check(options: argparse.Namespace) -> int:
    options.level = "0"
    _compile(options)
    return 0


def doctor(options: argparse.Namespace) -> int:
    from egg_repl.cli.doctor import examine

    return examine()


def install_kernel(options: argparse.Namespace) -> int:
    """The kernel lies above this package, so it is found by name, as a plug-in would be."""
    from importlib import import_module

    prefix = sys.prefix if options.sys_prefix else options.prefix
    write_out(f"Installed the Egg Eater kernel in {import_module('egg_kernel.install').install(prefix)}\n")
    return 0


def _parsers() -> tuple[argparse.ArgumentParser, argparse.ArgumentParser]:
    parser = argparse.ArgumentParser(
        prog="egg",
        description="Compiles Snek programs to x86-64.",
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    by_name = {}
    for action, summary in (
        (run, "compile a program and run it"),
        (build, "write a static executable, to be run as `EXE [input [heap-words]]`"),
        (asm, "print a program's assembly"),
        (check, "report whether a program would be rejected"),
        (doctor, "check the tools that Egg Eater needs"),
    ):
        command = by_name[action] = commands.add_parser(action.__name__, help=summary, description=summary)
        command.set_defaults(action=action)
        if action is not doctor:
            command.add_argument("file", metavar="FILE")
            add_compiler_options(command)
    by_name[run].add_argument("input", nargs="?", metavar="INPUT", help="a number, true or false (the default)")
    by_name[build].add_argument("-o", dest="output", required=True, metavar="EXE", help="the file to write")

    kernel = commands.add_parser("kernel", help="`egg kernel install` registers the Jupyter kernel")
    install = kernel.add_subparsers(required=True, metavar="ACTION").add_parser("install", help="register it")
    install.set_defaults(action=install_kernel)
    where = install.add_mutually_exclusive_group()
    where.add_argument("--user", action="store_true", help="for this user, in every Jupyter (the default)")
    where.add_argument("--sys-prefix", action="store_true", help="for the Jupyter in this Python environment")
    where.add_argument("--prefix", metavar="P", help="under P/share/jupyter, such as /usr/local")
    return parser, by_name[run]


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    parser, run_parser = _parsers()
    is_run = arguments[:1] == ["run"]  # only there may an option stand between two operands
    options = run_parser.parse_intermixed_args(arguments[1:]) if is_run else parser.parse_args(arguments)
    return run_command(lambda: options.action(options))
