"""The settings that people write as text: a dialect, and the value of `input`."""

from __future__ import annotations

import os
import re
from collections.abc import Callable

from compiler import layout, tokens
from compiler.diagnostics import CompileError, brief, printable
from compiler.dialects import DIALECTS, Dialect
from compiler.error_codes import ErrorCode
from compiler.source import LINE_ENDS, Source, Span

_BLANK = f"(?:(?![{LINE_ENDS}])[{tokens.SPACE}])*"
_HEADER = f"(?i){_BLANK};+{_BLANK}dialect{_BLANK}:{_BLANK}([^{tokens.SPACE};]+)[^{LINE_ENDS}]*"
# A path may hold spaces. In a saved session, the file's keys follow it.
_FILE = r"""(?i)(?P<path>"[^"]*"|'[^']*'|.*?\.toml(?![^\s;]))(?: (?P<keys>\{.*\})\s*$)?"""

Locate = Callable[[str], str]  # from a file's name as written to its path


def find_dialect(name: str, span: Span | None = None, locate: Locate = str) -> Dialect:
    """A built-in dialect, or the one in a file."""
    if name in DIALECTS:
        return DIALECTS[name]
    from egg_text.dialect_files import read_dialect

    return read_dialect(name.strip("\"'"), locate(name), span)


def declared_dialect(source: Source, folder: str = "") -> Dialect | None:
    """The dialect that a first line `; dialect: NAME` asks for. A relative path to the source starts at `folder`."""
    may_have_one = "dialect" in source.text.partition("\n")[0].lower()
    header = may_have_one and re.match(_HEADER, source.text)  # most programs are spared compiling the pattern
    if not header:
        return None
    if header[1].lower() in DIALECTS:
        return DIALECTS[header[1].lower()]
    from egg_text.dialect_files import beside, read_dialect, read_keys

    file = re.compile(_FILE).match(source.text, header.start(1), header.end())
    span = Span(source, *(file.span("path") if file else header.span(1)))
    name = span.text.strip("\"'")
    if file and file["keys"]:
        return read_keys(name, Span(source, *file.span("keys")))
    return read_dialect(name, beside(os.path.join(folder, source.name), name), span)


def declaration(dialect: Dialect) -> str:
    """The first line that asks for a dialect. It holds all of a user's own, so that it needs no other file."""
    if dialect.is_built_in:
        return f"; dialect: {dialect.name}"
    from compiler.dialects.writer import as_table, to_inline_toml

    name = printable(os.path.basename(dialect.name)).replace('"', "")
    return f'; dialect: "{name}" {to_inline_toml(as_table(dialect))}'


def is_meant_as_input(word: str) -> bool:
    """A word that can be no file is taken for an input, so that `tru` is reported as a bad one."""
    is_value = word in ("true", "false") or tokens.NUMBER.fullmatch(word)
    return bool(is_value) or not (os.path.exists(word) or word.lower().endswith(".snek") or os.sep in word)


def parse_input(text: str, dialect: Dialect, span: Span | None = None) -> int:
    """The word for a value of `input`."""
    if text in ("true", "false") and not dialect.infers_types:
        return layout.TRUE_WORD if text == "true" else layout.FALSE_WORD
    if text and text == dialect.nil_input:
        return layout.NIL_WORD
    if not tokens.NUMBER.fullmatch(text):
        words = "true, false or the word for nil" if dialect.nil_input else "true or false"
        words = "as input is an int" if dialect.infers_types else words
        raise CompileError(
            f"Invalid input: expected a number, {words}, found {brief(text)}", span, code=ErrorCode.BAD_INPUT
        )
    if not dialect.smallest <= (number := tokens.parse_number(text)) <= dialect.largest:
        raise CompileError(f"Invalid input: overflow in the number {brief(text)}", span, code=ErrorCode.BAD_INPUT)
    return number << dialect.shift
