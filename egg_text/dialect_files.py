"""Finds and reads users' dialect files, with all that they extend. `compiler.dialects.loader` judges them."""

from __future__ import annotations

import os
import stat

from compiler.diagnostics import CompileError, brief, suggestion
from compiler.dialects import DIALECTS, Dialect, Table, make_dialect
from compiler.dialects.loader import DialectFile, parse_toml
from compiler.error_codes import ErrorCode
from compiler.source import Span
from egg_text.decoding import read_source
from egg_text.files import path_bytes


class FileDialect(Dialect):
    """One that can tell when the files that it was read from have changed."""

    def __init__(self, name: str, table: Table, paths: list[str]) -> None:
        super().__init__(name, table, is_built_in=False)
        self._stamps = {path: _stamp(path) for path in paths}  # its own file first, then those that it extends

    def newly_changed(self) -> str | None:
        """The name of a file that has changed since this was last asked."""
        old, self._stamps = self._stamps, {path: _stamp(path) for path in self._stamps}
        return next((os.path.basename(path) for path in old if self._stamps[path] not in (old[path], None)), None)

    def read_again(self) -> FileDialect:
        return read_dialect(self.name, next(iter(self._stamps)), None)


def _stamp(path: str) -> tuple[int, int] | None:
    """None for a file that has gone, and for a pipe, which cannot be read twice."""
    try:
        found = os.stat(path_bytes(path))
    except OSError:
        return None
    return (found.st_mtime_ns, found.st_size) if stat.S_ISREG(found.st_mode) else None


def beside(file: str, name: str) -> str:
    """The path of a file that another file names."""
    return os.path.join(os.path.dirname(file), os.path.expanduser(name.replace("\0", "")))


def read_dialect(name: str, path: str, span: Span | None) -> FileDialect:
    """`name` is the file as the user wrote it, at `span` if that was not on a command line."""
    _check_is_file(name, path, span, "Invalid dialect")
    chain: dict[bytes, DialectFile] = {}
    while True:
        file = chain[os.path.realpath(path_bytes(path))] = _read(path, span)
        if file.extends in DIALECTS:
            break
        path, span = beside(path, file.extends), file.place("extends")
        _check_is_file(file.extends, path, span, f"Invalid dialect in the extends of {brief(file.name, 300)}")
        if os.path.realpath(path_bytes(path)) in chain:
            file.reject(
                "extends", "leads in a circle", 'the last file must extend a built-in one, such as "diamondback"'
            )
    dialect = DIALECTS[file.extends]
    for file in reversed(chain.values()):
        dialect = file.dialect(dialect)
    return FileDialect(name, dialect.table, [os.path.abspath(file.name) for file in chain.values()])


def read_keys(name: str, keys: Span) -> Dialect:
    """A dialect that is written out in place, as a TOML inline table."""
    return make_dialect(parse_toml(name, keys, "keys = ")["keys"], name, keys)


def _check_is_file(name: str, path: str, span: Span | None, subject: str) -> None:
    """Only a command line may name a pipe: one named in somebody's text could keep us waiting for ever."""
    if (os.path.isfile if span else os.path.exists)(path_bytes(path)):
        return
    if os.path.isfile(path_bytes(f"{path}.toml")):
        hint = f"did you mean {brief(name)}.toml?"
    elif name.lower() in DIALECTS:
        hint = f"did you mean {name.lower()}?"
    elif name.lower().endswith(".toml") or "/" in name:
        hint = f"there is no file {brief(path, 300)}; `egg dialect show diamondback` prints one to start from"
    else:
        hint = suggestion(name, DIALECTS) or f"the dialects are {', '.join(DIALECTS)}, or a file of your own"
    raise CompileError(f"{subject}: {brief(name, 300)}", span, hint, code=ErrorCode.BAD_DIALECT)


def _read(path: str, span: Span | None) -> DialectFile:
    try:
        source = read_source(path)
    except CompileError as error:
        raise CompileError(f"Invalid dialect: {error}", span, code=ErrorCode.BAD_DIALECT) from None
    file = DialectFile.parse(source)
    if "extends" not in file.table and "dialect" in file.table:  # an egg.toml stands for its project's dialect
        inner = file.table["dialect"]
        file.table = inner if isinstance(inner, dict) else {"extends": inner}
    return file
