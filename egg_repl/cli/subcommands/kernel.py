"""`egg kernel install` registers the Jupyter kernel."""

from __future__ import annotations

import argparse
import sys

from egg_repl.kernelspec import install
from egg_text.streams import write_out
from runtime.host import host


def add_arguments(parser: argparse.ArgumentParser) -> None:
    action = parser.add_subparsers(required=True, metavar="ACTION").add_parser("install", help="register it")
    where = action.add_mutually_exclusive_group()
    where.add_argument("--user", action="store_true", help="for this user, in every Jupyter (the default)")
    where.add_argument("--sys-prefix", action="store_true", help="for the Jupyter in this Python environment")
    where.add_argument("--prefix", metavar="P", help="under P/share/jupyter, such as /usr/local")


def main(options: argparse.Namespace) -> int:
    host()  # or Jupyter would offer a kernel that dies with no word of why
    write_out(f"Installed the Egg Eater kernel in {install(sys.prefix if options.sys_prefix else options.prefix)}\n")
    return 0
