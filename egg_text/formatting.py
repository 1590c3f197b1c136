"""Source text, laid out by the rules in `layout`. Only the white space between tokens changes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from compiler import tokens
from compiler.diagnostics import CompileError, Diagnostic, Mistake
from compiler.dialects import DEFAULT_DIALECT, DIALECTS, Dialect
from compiler.error_codes import MALFORMED, WRONG_WORDS
from compiler.front.names import Environment, Promised
from compiler.front.units import UnitParser
from compiler.hints import advise
from compiler.reader import check_size, read
from compiler.recursion import deep_recursion
from compiler.source import LINE_END, Source, Span
from egg_text.command_syntax import HELP_CALL
from egg_text.layout import WIDTH, Piece, arrange
from egg_text.splitting import FILE_SPLITTER, function_shape

_ANNOTATION_SIGNS = (":", "->")
_OWN_DIALECT = "if the file is in a dialect of your own, name it with --dialect"


def format_code(text: str, width: int = WIDTH, dialect: Dialect = DEFAULT_DIALECT) -> str:
    return _laid_out(Source("<code>", text), width, dialect)


def format_file(source: Source, dialect: Dialect | None) -> str:
    """As `egg fmt` does it. A malformed file is a CompileError, since its layout would follow the mistake."""
    text = _laid_out(source, WIDTH, dialect or DEFAULT_DIALECT)
    _check_shapes(source, dialect)
    return text


def _laid_out(source: Source, width: int, dialect: Dialect) -> str:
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
        if FILE_SPLITTER.balance(command.text).is_open:
            read(Span(source, command.start + 1, command.end))  # it says what is never closed
        if written := command.text.rstrip():
            yield "command", written, text[start : command.start]
            start = command.start + len(written)


def _piece(kind: str | None, text: str, space: str, last: Piece | None, depth: int) -> Piece:
    breaks = "\n" * min(len(LINE_END.findall(space)), 2)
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


def _check_shapes(source: Source, dialect: Dialect | None) -> None:
    """Rejects a malformed special form or word. With no dialect, any built-in one with functions may have it.

    Unknown names pass, since they may come from another file, or from a dialect that was not named.
    """
    dialects = [dialect] if dialect else [DEFAULT_DIALECT, *(d for d in DIALECTS.values() if "fun" in d.special_forms)]
    items = list(FILE_SPLITTER.items(source))
    functions = {shape for item in items if (shape := function_shape(item, dialects[0]))}
    with deep_recursion():
        for item in items:
            if item.text.startswith("%dialect"):  # only a session can tell what the rest is written in
                return
            is_form = item.text.startswith("(") and not HELP_CALL.fullmatch(item.text)
            if is_form and (found := _malformed(item, dialects, functions)):
                raise CompileError(*found._replace(hint=found.hint if dialect else f"{found.hint}\n{_OWN_DIALECT}"))


def _malformed(form: Span, dialects: Sequence[Dialect], functions: Promised) -> Diagnostic | None:
    """What is wrong in the first dialect, if something is in each."""
    found: list[tuple[Mistake, UnitParser]] = []
    for dialect in dialects:
        parsed = UnitParser(form, dialect, Environment(promised=functions))
        mistakes = [mistake for mistake in parsed.mistakes if mistake.code in (*MALFORMED, *WRONG_WORDS)]
        if not mistakes:
            return None
        found.append((mistakes[0], parsed))
    return advise(*found[0])
