"""Text to s-expressions that remember where they were written."""

from __future__ import annotations

import re
from typing import NamedTuple

import sexpdata

from compiler.diagnostics import brief
from compiler.error_codes import ErrorCode
from compiler.front import tokens
from compiler.front.mistakes import Mistake
from compiler.source import Span

MAX_SOURCE_BYTES = 8 << 20
MAX_NESTING = 10_000
TOO_LARGE = f"Invalid program: the source is larger than the limit of {MAX_SOURCE_BYTES >> 20} MiB"

ESCAPES = {"n": "\n", "r": "\r", "t": "\t", '"': '"', "\\": "\\"}

_ATOM_END = re.compile(f'[{tokens.SPACE}();"]')
_STRING = re.compile(f'"({tokens.STRING_BODY})"')
_ESCAPE_OR_MISTAKE = re.compile(rf"({tokens.ESCAPE})|\\[\s\S]|[\ud800-\udfff]")


class Atom(NamedTuple):
    span: Span
    text: str


class Text(NamedTuple):
    """A string literal, with its escapes resolved."""

    span: Span
    value: str


class List(NamedTuple):
    span: Span
    items: list[SExpr]


SExpr = Atom | Text | List


def head(form: SExpr) -> str | None:
    """The word that a list starts with."""
    return form.items[0].text if isinstance(form, List) and form.items and isinstance(form.items[0], Atom) else None


def read(span: Span) -> list[SExpr]:
    check_size(span)
    return _Reader(span).parse()


def check_size(span: Span) -> None:
    size = span.end - span.start
    if size > MAX_SOURCE_BYTES or (size > MAX_SOURCE_BYTES // 4 and _utf8_size(span.text) > MAX_SOURCE_BYTES):
        raise Mistake(ErrorCode.TOO_LARGE, TOO_LARGE, Span(span.source, span.start, span.start + 1))


def _utf8_size(text: str) -> int:
    return len(text.encode("utf-8", "replace"))


class _AnyCharacter:
    def __contains__(self, character: str) -> bool:
        return True


class _Reader(sexpdata.Parser):  # type: ignore[misc]
    """sexpdata's parser without its Lisp habits (`nil`, `t`, floats, quotes, square brackets) or its recursion."""

    def __init__(self, span: Span) -> None:
        super().__init__(span.text)
        self.source, self.offset = span.source, span.start
        # The inherited `parse_atom` stops at the first match of this pattern; an atom has no escapes.
        self.atom_end_or_escape_re = _ATOM_END
        self.atom_end = _AnyCharacter()

    def span(self, start: int, end: int) -> Span:
        return Span(self.source, self.offset + start, self.offset + end)

    def parse(self) -> list[SExpr]:
        text: str = self.string
        items: list[SExpr] = []
        enclosing: list[tuple[int, list[SExpr]]] = []
        end = 0
        while (blank := tokens.BLANK.match(text, end)) and (start := blank.end()) < len(text):
            end = start + 1
            if text[start] == "(":
                if len(enclosing) == MAX_NESTING:
                    message = f"Invalid program: nesting is deeper than the limit of {MAX_NESTING:,} levels"
                    raise Mistake(ErrorCode.TOO_LARGE, message, self.span(start, end))
                enclosing.append((start, items))
                items = []
            elif text[start] == ")":
                if not enclosing:
                    raise Mistake(
                        ErrorCode.UNOPENED_PAREN, "Invalid syntax: this ) closes nothing", self.span(start, end)
                    )
                opened, outer = enclosing.pop()
                outer.append(List(self.span(opened, end), items))
                items = outer
            elif text[start] == '"':
                end, value = self.parse_str(start)
                items.append(Text(self.span(start, end), value))
            else:
                end, token = self.parse_atom(start)
                items.append(Atom(self.span(start, end), token))
        if enclosing:
            opened = enclosing[-1][0]
            raise Mistake(
                ErrorCode.UNCLOSED_PAREN, "Invalid syntax: this ( is never closed", self.span(opened, opened + 1)
            )
        return items

    def atom(self, token: str) -> str:
        return token

    def parse_str(self, start: int) -> tuple[int, str]:
        literal = _STRING.match(self.string, start)
        if not literal:
            raise Mistake(ErrorCode.UNCLOSED_STRING, "Invalid string: it is never closed", self.span(start, start + 1))

        def resolve(escape: re.Match[str]) -> str:
            text = escape[0]
            if escape[1] and text[1] in ESCAPES:
                return ESCAPES[text[1]]
            span = self.span(start + 1 + escape.start(), start + 1 + escape.end())
            if not escape[1]:
                hint = 'the escapes are \\n \\r \\t \\" \\\\ and \\u{hex}'
                raise Mistake(
                    ErrorCode.BAD_ESCAPE, f"Invalid string: {brief(text)} is not an escape or a character", span, hint
                )
            code = int(text[3:-1], 16)
            if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
                raise Mistake(
                    ErrorCode.BAD_ESCAPE, f"Invalid string: {brief(text)} is not a Unicode scalar value", span
                )
            return chr(code)

        return literal.end(), _ESCAPE_OR_MISTAKE.sub(resolve, literal[1])
