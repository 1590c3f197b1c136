"""`egg init`: works out a project's dialect once, and writes it down with the checker's settings."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from compiler.diagnostics import CompileError, plural
from compiler.dialects import DIALECTS, Dialect, Table
from compiler.dialects.writer import as_table, to_toml
from egg_check.dialect_fit.inference import ChosenDialect, infer_dialect
from egg_check.oracle.reference import Reference
from egg_check.runs.outcomes import CannotRun
from egg_check.student.recipes import check_command
from egg_check.suites.reading import read_suite
from egg_text.files import write_file
from egg_text.project.config import FILE_NAME, FORMAT, config_in
from egg_text.project.listing import TEST_FOLDERS
from egg_text.settings import find_dialect

_HEADING = "# Every egg command reads this for the files below it. Flags and a `; dialect:` line win over it.\n"
_SETTINGS_TO_TRY = '\n# [check]\n# build = "./mycc {source} {exe}"\n# timeout = 10\n'


def initialise(
    folder: str, dialect: str | None, settings: Table, replaces: bool, show: Callable[[str], None]
) -> tuple[str, str]:
    """Gives the file's path, and an account of its dialect. `settings` has the keys of [check]."""
    if not os.path.isdir(folder):
        raise CannotRun(f"there is no folder {folder}")
    given = Path(os.path.abspath(folder))
    project = read_suite(given).project if given.name in TEST_FOLDERS else given
    if os.path.lexists(path := project / FILE_NAME) and not replaces:
        raise CannotRun(f"{path} is there already; edit it, or replace it with --force")
    settings = {key: int(it) if isinstance(it, float) and it.is_integer() else it for key, it in settings.items()}
    if "suite" in settings:
        read_suite(settings["suite"])  # it must be there
        settings["suite"] = os.path.relpath(settings["suite"], project)
    with suppress(CompileError):
        settings = (old.check if (old := config_in(project)) else {}) | settings
    if "build" in settings:
        check_command(settings["build"])
    if dialect:
        chosen = find_dialect(dialect)
        value, account = _as_value(chosen, project, Path(os.path.abspath(dialect))), f"the dialect is {chosen.name}"
    else:
        with closing(Reference()) as reference:
            found = infer_dialect(read_suite(project / settings.get("suite", "")), reference, show, project, anew=True)
        value = found.fit.table if found.fit else _as_value(found.dialect, project, project / found.dialect.name)
        account = _account(found)
    text = to_toml({"format": FORMAT, "dialect": value} | ({"check": settings} if settings else {}))
    try:
        write_file(str(path), (_HEADING + text + ("" if settings else _SETTINGS_TO_TRY)).encode(), overwrite=True)
    except OSError as error:
        raise CannotRun(f"cannot write {path}: {error.strerror}") from None
    return str(path), account


def _as_value(dialect: Dialect, project: Path, file: Path) -> str | Table:
    """A file outside the project is copied in, so that the project works wherever it is handed in."""
    if dialect.is_built_in:
        return dialect.name
    is_kept = file.is_file() and file.is_relative_to(project) and file != project / FILE_NAME
    if is_kept:
        return str(file.relative_to(project))
    if dialect.name not in DIALECTS:
        return as_table(dialect)
    parent = DIALECTS[dialect.name].table  # a course's language, with some lone words added
    added = {key: dict(sorted(dialect.table[key].items() - parent[key].items())) for key in ("synonyms", "forms")}
    return {"extends": dialect.name} | {key: table for key, table in added.items() if table}


def _account(found: ChosenDialect) -> str:
    if found.fit:
        return f"the dialect is your own, fitted to your tests\n{found.fit.account(FILE_NAME)}"
    account = f"the dialect is {found.dialect.name}, {found.reason}"
    return f"{account}\nit rejects the program of {plural(found.misfits, 'test')}" if found.misfits else account
