"""`egg`: finds the subcommand, which is a file in `subcommands/`, and runs it."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from egg_repl import VERSION
from egg_repl.cli import subcommands
from egg_repl.cli.common import importing, run_command

_MIXED = ("run", "debug", "check", "grade", "explain")  # only there may an option stand between two operands
EPILOG = """examples:
  egg run fib.snek 30
  egg run --dialect vec list.snek
  egg build fib.snek -o fib && ./fib 30

exit status: 0 on success, 1 if the run failed, 2 for a rejected program or bad usage.
egg-repl starts the REPL."""


def _names() -> list[str]:
    return sorted(
        file[:-3] for file in os.listdir(subcommands.__path__[0]) if file.endswith(".py") and file[0].isalpha()
    )


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    parser = argparse.ArgumentParser(
        prog="egg",
        description="Compiles Snek programs to x86-64.",
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=VERSION)
    choices = parser.add_subparsers(required=True, metavar="COMMAND")
    names = _names()
    for name in arguments[:1] if arguments and arguments[0] in names else names:  # only help needs them all
        with importing():
            subcommand = import_module(f"{subcommands.__name__}.{name}")
        sentence = subcommand.__doc__ or ""
        summary = sentence[:1].lower() + sentence[1:-1]  # in the style of argparse's own lines
        chosen = choices.add_parser(name, help=summary, description=summary)
        chosen.set_defaults(main=subcommand.main)
        subcommand.add_arguments(chosen)
    is_mixed = arguments and arguments[0] in _MIXED
    options = chosen.parse_intermixed_args(arguments[1:]) if is_mixed else parser.parse_args(arguments)
    return run_command(lambda: options.main(options))
