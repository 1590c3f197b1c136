"""Serve an editor, in the Language Server Protocol, on standard input and output."""

from __future__ import annotations

import argparse
import sys

from egg_repl import __version__
from egg_text.streams import write_error


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--stdio", action="store_true", help="changes nothing; some editors pass it")


def main(options: argparse.Namespace) -> int:
    from egg_text.lsp.server import serve  # pygls takes half a second to import, and `egg --help` loads this file

    if sys.stdin.isatty():
        write_error("note: egg lsp is for an editor to start, and is waiting for one. Ctrl-D ends it.")
    return serve(__version__, sys.stdin.buffer, sys.stdout.buffer)
