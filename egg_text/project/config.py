"""`egg.toml`: the dialect of the files below it, and the checker's settings. docs/projects.md describes the format."""

from __future__ import annotations

import math
import os
import stat
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

from compiler.diagnostics import CompileError, brief, suggestion
from compiler.dialects import DIALECTS, Dialect, Table
from compiler.dialects.loader import DialectFile, parse_toml
from compiler.source import Source
from egg_text.decoding import read_source
from egg_text.files import path_bytes
from egg_text.settings import declared_dialect

FILE_NAME = "egg.toml"
FORMAT = 1  # rises only when a key goes or changes its meaning

Rules = dict[str, tuple[str, Callable[[Any], bool]]]  # what each key must be, in words and as a test

_TEXT = ("text in quotes", lambda value: isinstance(value, str) and bool(value) and "\0" not in value)
_SECONDS = ("a number of seconds above 0", lambda value: type(value) in (int, float) and 0 < value < math.inf)
_KEYS: Rules = {
    "format": (f"the number {FORMAT}", lambda value: type(value) is int and value == FORMAT),
    "dialect": ("a name or a file in quotes, or a table", lambda value: isinstance(value, dict) or _TEXT[1](value)),
    "check": ("a table, with [check] on a line of its own", lambda value: isinstance(value, dict)),
}
CHECK_KEYS: Rules = {
    "suite": _TEXT,
    "build": _TEXT,
    "timeout": _SECONDS,
    "build-timeout": _SECONDS,
    "jobs": ("a number from 1 to 64", lambda value: type(value) is int and 1 <= value <= 64),
}


class Config(NamedTuple):
    path: str
    dialect: Dialect | None
    check: Table  # some of CHECK_KEYS

    @property
    def folder(self) -> str:
        return os.path.dirname(os.path.abspath(self.path))

    @property
    def suite(self) -> str | None:
        return os.path.join(self.folder, self.check["suite"]) if "suite" in self.check else None


def dialect_for(source: Source, folder: str = "") -> Dialect | None:
    """The one that a file's first line names, or else its project's. A relative path to it starts at `folder`."""
    return declared_dialect(source, folder) or project_dialect(os.path.join(folder, source.name))


def project_dialect(path: str | os.PathLike[str]) -> Dialect | None:
    config = find_config(path)
    return config.dialect if config else None


def find_config(path: str | os.PathLike[str]) -> Config | None:
    """The nearest at or above a folder or a file, which need not exist."""
    try:
        folder = os.path.abspath(os.fsdecode(path_bytes(path)))
    except OSError:  # the working folder has been removed
        return None
    while not (config := config_in(folder)) and (parent := os.path.dirname(folder)) != folder:
        folder = parent
    return config


def config_in(folder: str | os.PathLike[str]) -> Config | None:
    path = os.path.join(folder, FILE_NAME)
    if not os.path.isfile(path) or _belongs_to_another_user(path):
        return None
    source = read_source(min(path, os.path.relpath(path), key=len))
    table = parse_toml(source.name, source.whole(), noun="project file")
    if "extends" in table and "dialect" not in table:  # a dialect file, as `egg dialect show egg > egg.toml` writes
        return None
    file = DialectFile(source.name, table, source.whole())
    if type(table.get("format")) is int and table["format"] > FORMAT:
        _reject(file, "format", f"is {brief(str(table['format']))}, and this egg reads {FORMAT}", "upgrade egg-eater")
    _check_keys(file, table, _KEYS)
    _check_keys(file, table.get("check", {}), CHECK_KEYS)
    return Config(source.name, _dialect(file), table.get("check", {}))


def _belongs_to_another_user(path: str) -> bool:
    """Anyone may leave a file in a folder such as /tmp, and this one can name a command to run."""
    is_shared = os.stat(os.path.dirname(path)).st_mode & stat.S_ISVTX
    return bool(is_shared) and os.lstat(path).st_uid not in (0, os.getuid())


def _dialect(file: DialectFile) -> Dialect | None:
    if (given := file.table.get("dialect")) is None:
        return None
    if isinstance(given, str) and given in DIALECTS:
        return DIALECTS[given]
    from egg_text.dialect_files import beside, read_dialect  # most projects are spared the import

    if isinstance(given, str):
        return read_dialect(given, beside(file.name, given), file.place("dialect"))
    return read_dialect(FILE_NAME, file.name, file.place("dialect"))


def _check_keys(file: DialectFile, table: Table, rules: Rules) -> None:
    for key, value in table.items():
        if key not in rules:
            _reject(file, key, "is not a key here", _advice(key, rules))
        wanted, fits = rules[key]
        if not fits(value):
            _reject(file, key, f"must be {wanted}")


def _advice(key: str, rules: Rules) -> str:
    if key in CHECK_KEYS:
        return "it belongs under [check]"
    if key in _KEYS:
        return f"move {key} to the top of the file, above the first [table]"
    if key in ("forms", "print", "errors", "synonyms"):
        return f"a dialect's tables are named as in [dialect.{key}]"
    return suggestion(key, rules) or f"the keys are {', '.join(rules)}"


def _reject(file: DialectFile, key: str, problem: str, hint: str = "") -> NoReturn:
    raise CompileError(f"Invalid project file {brief(file.name, 300)}: {brief(key)} {problem}", file.place(key), hint)
