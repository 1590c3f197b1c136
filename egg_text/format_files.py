"""The work of `egg fmt`."""

from __future__ import annotations

import os
import sys

from compiler.diagnostics import CompileError, brief, printable
from compiler.dialects import Dialect
from compiler.reader import MAX_SOURCE_BYTES
from egg_text.decoding import MOST_BYTES, decode, encode_like, read_bytes
from egg_text.files import save_file, source_files
from egg_text.formatting import format_file
from egg_text.project.config import dialect_for
from egg_text.project.listing import StaticErrors
from egg_text.streams import EXIT_STATUS, write_bytes, write_error, write_out

STANDARD_INPUT = "-"


def format_files(paths: list[str], dialect: Dialect | None, only_checks: bool) -> int:
    """Gives the exit status. A file that cannot be laid out is left alone, and the others are still done.

    One that a suite lists as a static error is malformed on purpose, so it is passed over.
    """
    status, static_errors = 0, StaticErrors()
    for path in (file for given in paths for file in source_files(given)):
        try:
            is_asked_for = path in paths and not only_checks
            if path != STANDARD_INPUT and not is_asked_for and path in static_errors:
                continue
            status = max(status, _handle(path, dialect, only_checks))
        except CompileError as error:
            write_error(error.diagnostic.render())
            status = EXIT_STATUS["rejected"]
    return status


def _handle(path: str, dialect: Dialect | None, only_checks: bool) -> int:
    is_piped = path == STANDARD_INPUT
    if not is_piped and os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
        raise CompileError(f"cannot rewrite {brief(path, 300)}: it is not a plain file", None, "- reads standard input")
    name, old = ("<stdin>", sys.stdin.buffer.read(MOST_BYTES)) if is_piped else (path, read_bytes(path))
    new = _formatted(name, old, dialect)
    if is_piped and not only_checks:
        write_bytes(new)
    elif new != old:
        if not only_checks:
            _rewrite(path, new)
        write_out(f"{'would format' if only_checks else 'formatted'} {printable(name)}\n")
    return int(only_checks and new != old)


def _formatted(name: str, data: bytes, dialect: Dialect | None) -> bytes:
    source = decode(name, data)
    text = format_file(source, dialect or dialect_for(source))
    if text == source.text:
        return data
    if len(text.encode(errors="replace")) > MAX_SOURCE_BYTES:
        raise CompileError(f"cannot format {brief(name, 300)}: it would outgrow the limit on a program's size")
    if (encoded := encode_like(text, data)) is None:
        raise CompileError(f"cannot format {brief(name, 300)}: it mixes encodings", None, "save it as UTF-8")
    return encoded


def _rewrite(path: str, content: bytes) -> None:
    if not os.access(path, os.W_OK):
        raise CompileError(f"cannot write {brief(path, 300)}: it is read-only")
    save_file(path, content)
