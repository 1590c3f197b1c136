"""List the dialects, print one as a file to start from, or fit one to a student's tests."""

from __future__ import annotations

import argparse

from compiler.dialects import DIALECTS
from compiler.dialects.writer import starting_file, to_toml
from egg_check.judge.job import CheckJob
from egg_repl.cli.checker_flags import guarded
from egg_text.settings import find_dialect
from egg_text.streams import write_out


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION")
    parser.set_defaults(action=_list)
    actions.add_parser("list", help="name the built-in dialects")
    show = actions.add_parser("show", help="print a dialect as a file to start from")
    show.add_argument("name", metavar="NAME", help="a built-in dialect, or a file")
    show.set_defaults(action=_show)
    fit = actions.add_parser("fit", help="work out a student's dialect from their tests, and print it as a file")
    fit.add_argument("folder", nargs="?", default=".", metavar="DIR", help="their project, or its tests folder")
    fit.set_defaults(action=_fit)


def main(options: argparse.Namespace) -> int:
    return options.action(options) or 0


def _list(options: argparse.Namespace) -> None:
    width = max(map(len, DIALECTS))
    write_out("".join(f"{name:{width}}  {dialect.summary}\n" for name, dialect in DIALECTS.items()))


def _show(options: argparse.Namespace) -> None:
    write_out(starting_file(find_dialect(options.name)))


@guarded
def _fit(job: CheckJob) -> int:
    from egg_check.dialect_fit.fitting import fit_folder

    fit = fit_folder(job.options.folder, job.progress.show)
    job.progress.print(to_toml(fit.table))
    job.progress.say(fit.account())
    return 0
