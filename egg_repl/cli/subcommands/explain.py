"""`egg explain`."""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING

from egg_repl.cli.checking import add_finding_arguments, count, positive, run_check
from egg_repl.cli.common import add_input_arguments, given_input

if TYPE_CHECKING:
    from egg_check.judge.check import Check

SUMMARY = "run one program with a student's compiler, and if the answer is wrong, shrink it and say where"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE")
    add_input_arguments(parser)
    add("--project", metavar="DIR", help="the compiler's project (default: the one around this folder, or around FILE)")
    add("--heap-words", type=count, metavar="N", help="the program's second argument")
    add("--typecheck", action="store_true", help="ask the compiler to check types first")
    add("--seconds", type=positive, default=15, metavar="S", help="how long to shrink (default: %(default)s)")
    add_finding_arguments(parser)
    parser.set_defaults(seed=0, suite=None)


def main(options: argparse.Namespace) -> int:
    from egg_check.suites.cases import Case
    from egg_text.decoding import read_source

    file, text = Path(os.path.abspath(options.file)), read_source(options.file).text
    case = Case(
        file.stem, file, text, input=given_input(options), heap_words=options.heap_words, types=options.typecheck
    )
    options.folder = options.project or _project(file)

    def work(check: Check) -> None:
        from egg_check.fuzz.explaining import explain_program

        explain_program(check, case, options.seconds)

    return run_check("explain", options, work, case)


def _project(file: Path) -> str:
    from egg_text.project.listing import PROJECT_FILES

    here = Path.cwd()
    folders = (here, *here.parents[:1], *file.parents[:3])
    return str(next((folder for folder in folders if any((folder / name).is_file() for name in PROJECT_FILES)), here))
