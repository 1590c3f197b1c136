"""Colour for terminals and notebooks, from one table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache
from html import escape
from typing import NamedTuple

from pygments.lexer import Lexer
from pygments.token import Comment, Error, Keyword, Name, Number, String, is_token_subtype

from compiler.diagnostics import Excerpt, Heading, Severity, parts_of
from egg_text.lexer import SnekLexer


class Colour(NamedTuple):
    style: str  # prompt_toolkit's name for one of the terminal's own colours, which suit its own background
    code: str  # the same, as an escape sequence has it
    jupyter: str  # JupyterLab's name for the theme's colour
    css: str  # for other pages; readable on white and on black


COLOURS = {
    Comment: Colour("ansibrightblack", "90", "comment", "#7d8590"),
    Keyword.Constant: Colour("ansimagenta nobold", "35", "atom", "#a855d6"),
    Keyword.Type: Colour("ansiblue nobold", "34", "variable-3", "#3b78e7"),
    Keyword: Colour("ansigreen bold", "1;32", "keyword", "#1a8f3c"),
    Name.Builtin: Colour("ansicyan", "36", "builtin", "#128a9c"),
    Name.Function: Colour("ansiblue bold", "1;34", "def", "#3b78e7"),
    Name.Label: Colour("ansiyellow", "33", "meta", "#b5761a"),
    Name.Decorator: Colour("ansimagenta bold", "1;35", "meta", "#a855d6"),
    Number: Colour("ansimagenta", "35", "number", "#a855d6"),
    String: Colour("ansiyellow", "33", "string", "#d1483c"),
    Error: Colour("ansired", "31", "error", "#e5484d"),
}
DIVIDER = "\u2502"  # between two columns of assembly
SEVERITY_CODES = {"error": "1;31", "note": "1;36"}


@cache
def _lexer(language: str) -> Lexer:
    if language == "snek":
        return SnekLexer()
    from pygments.lexers.asm import NasmLexer

    return NasmLexer()


def _pieces(text: str, language: str) -> Iterator[tuple[str, Colour | None]]:
    """A line at a time, so that no colour runs past a line's end."""
    for number, line in enumerate(text.split("\n")):
        yield "\n" if number else "", None
        for column, part in enumerate(line.split(DIVIDER) if language == "nasm" else [line]):
            yield DIVIDER if column else "", None
            if language == "nasm" and part.strip().isdigit():  # a line's number
                yield part, COLOURS[Comment]
                continue
            for _, token, piece in _lexer(language).get_tokens_unprocessed(part + "\n"):
                yield (
                    piece.rstrip("\n"),
                    next((colour for kind, colour in COLOURS.items() if is_token_subtype(token, kind)), None),
                )


def ansi(text: str, language: str) -> str:
    return "".join(
        f"\x1b[{colour.code}m{piece}\x1b[0m" if colour else piece for piece, colour in _pieces(text, language)
    )


def html(text: str, language: str) -> str:
    """With inline colours, since a notebook has no style sheet of ours."""
    return "".join(
        f'<span style="{_themed("color", f"mirror-editor-{colour.jupyter}-color", colour.css)}">{escape(piece)}</span>'
        if colour
        else escape(piece)
        for piece, colour in _pieces(text, language)
    )


def _themed(name: str, variable: str, otherwise: str) -> str:
    """A style from JupyterLab's theme. Lab drops each `var` from a notebook that is not trusted, so it comes second."""
    return f"{name}:{otherwise};{name}:var(--jp-{variable},{otherwise})"


CODE_FONT = (
    f"{_themed('font-family', 'code-font-family', 'monospace')};{_themed('font-size', 'code-font-size', '13px')}"
)


def _emphasis(text: str) -> Iterator[tuple[str, Severity | None]]:
    """The first heading's label stands out, and all the carets with it."""
    severity = None
    for number, part in enumerate(parts_of(text)):
        yield "\n" if number else "", None
        if isinstance(part, Heading) and not severity:
            severity = part.severity
            yield from ((part.place, None), (part.label, severity), (part.message, None))
        elif isinstance(part, Excerpt):
            yield from ((part.text + " " * part.indent, None), ("^" * part.width, severity))
        else:
            yield str(part), None


def ansi_diagnostic(text: str, codes: Mapping[str, str] = SEVERITY_CODES) -> str:
    return "".join(
        f"\x1b[{codes[severity]}m{piece}\x1b[0m" if severity else piece for piece, severity in _emphasis(text)
    )


def html_diagnostic(text: str) -> str:
    return "".join(f"<b>{escape(piece)}</b>" if severity else escape(piece) for piece, severity in _emphasis(text))
