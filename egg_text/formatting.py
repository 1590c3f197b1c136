"""Source text, laid out by the rules in `layout`. Only the white space between tokens changes."""

from __future__ import annotations

import re
from collections.abc import Iterator

from compiler import tokens
from compiler.dialects import DEFAULT_DIALECT, Dialect
from compiler.reader import check_size, read
from compiler.source import LINE_ENDS, Source, Span
from egg_text.layout import WIDTH, Piece, arrange
from egg_text.splitting import FILE_SPLITTER

_LINE_END = re.compile(f"[{LINE_ENDS}]")
_ANNOTATION_SIGNS = (":", "->")


def format_code(text: str, width: int = WIDTH, dialect: Dialect = DEFAULT_DIALECT) -> str:
    return format_source(Source("<code>", text), width, dialect)


def format_source(source: Source, width: int, dialect: Dialect) -> str:
    """Keeps comments, commands and line breaks. Raises CompileError if the text is not made of s-expressions."""
    check_size(source.whole())
    pieces: list[Piece] = []
    depth = 0
    for kind, text, space in _tokens(source):
        depth -= kind == "close"
        pieces.append(_piece(kind, text, space, pieces[-1] if pieces else None, depth))
        depth += kind == "open"
    return arrange(pieces, width, dialect) + "\n" if pieces else ""


def _tokens(source: Source) -> Iterator[tuple[str | None, str, str]]:
    """Each token's kind and text, and the white space before it. A whole command is one token."""
    text, start = source.text, 0
    for command in [*FILE_SPLITTER.commands(source), Span(source, len(text), len(text))]:
        read(Span(source, start, command.start))
        for token in tokens.TOKEN.finditer(text, start, command.start):
            yield token.lastgroup, token[0], text[start : token.start()]
            start = token.end()
        if FILE_SPLITTER.is_unfinished(command.text):
            read(Span(source, command.start + 1, command.end))  # it says what is never closed
        if written := command.text.rstrip():
            yield "command", written, text[start : command.start]
            start = command.start + len(written)


def _piece(kind: str | None, text: str, space: str, last: Piece | None, depth: int) -> Piece:
    breaks = "\n" * min(len(_LINE_END.findall(space)), 2)
    if last is None:  # only a first line chooses the dialect, so such a comment must not move up
        gap = breaks[:1] if kind == "comment" and "dialect" in text.lower() else ""
    elif kind == "comment":
        gap = breaks or " " * max(len(space), 1)
    elif last.kind == "comment":
        gap = "\n" if kind == "close" else breaks
    elif kind == "close" or last.kind == "open":
        gap = ""
    else:
        starts_form = depth == 0 and last.kind == "close" and not text.startswith("!")
        gap = breaks or ("\n" if starts_form else " ")
    if kind == "comment":
        return Piece("comment", text.rstrip(), gap, is_tied=True)
    if kind == "close":
        return Piece("close", text, gap, is_tied=True)
    is_tied = text in _ANNOTATION_SIGNS or (last is not None and last.text in _ANNOTATION_SIGNS)
    return Piece("open" if kind == "open" else "word", text, gap, is_tied)
