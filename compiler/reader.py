"""Text to s-expressions that remember where they were written. Every tool reads Snek with this."""

from __future__ import annotations

import re
from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

import sexpdata

from compiler import tokens
from compiler.diagnostics import Mistake, brief
from compiler.error_codes import ErrorCode
from compiler.source import Source, Span

MAX_SOURCE_BYTES = 8 << 20
MAX_NESTING = 10_000
TOO_LARGE = f"Invalid program: the source is larger than the limit of {MAX_SOURCE_BYTES >> 20} MiB"
_TOO_DEEP = f"Invalid program: nesting is deeper than the limit of {MAX_NESTING:,} levels"

ESCAPES = {"n": "\n", "r": "\r", "t": "\t", '"': '"', "\\": "\\"}

_DEFINITION = re.compile(r"\n\((?:fun|defn|define) ")  # in the first column, it is surely meant for the top level
_CLOSERS = re.compile(f"[){tokens.SPACE}]*")
_STRING = re.compile(f'"({tokens.STRING_BODY})"')
_ESCAPE_OR_MISTAKE = re.compile(rf"({tokens.ESCAPE})|\\[\s\S]|[\ud800-\udfff]")


class Atom(NamedTuple):
    span: Span
    text: str


class Text(NamedTuple):
    """A string literal, with its escapes resolved."""

    span: Span
    value: str
    is_closed: bool = True


class List(NamedTuple):
    span: Span
    items: list[SExpr]
    is_closed: bool = True


SExpr = Atom | Text | List
Tree = int | str | tuple["Tree", ...]


def head(form: SExpr) -> str | None:
    """The word that a list starts with."""
    return form.items[0].text if isinstance(form, List) and form.items and isinstance(form.items[0], Atom) else None


def walk(forms: list[SExpr]) -> list[SExpr]:
    """These forms, and all that are inside them."""
    found = forms[:]
    for form in found:
        found += form.items if isinstance(form, List) else []
    return found


def path(whole: List, span: Span) -> tuple[SExpr, list[List]]:
    """The innermost form that holds `span`, and the lists around it, from the inside out to `whole`."""
    form: SExpr = whole
    around: list[List] = []
    while isinstance(form, List) and (form is whole or form.span != span):
        index = bisect_right(form.items, span.start, key=lambda item: item.span.start) - 1
        if index < 0 or form.items[index].span.end < span.end:
            break
        around.append(form)
        form = form.items[index]
    return form, around[::-1]


def read(span: Span, is_tolerant: bool = False) -> list[SExpr]:
    return Reader(span, is_tolerant).parse()


def cut_at_definitions(span: Span) -> list[Span]:
    """The stretches from one definition to the next, which a missing ) should not run beyond."""
    starts = [found.start() for found in _DEFINITION.finditer(span.source.text, span.start, span.end)]
    return [Span(span.source, start, end) for start, end in pairwise([span.start, *starts, span.end])]


def read_trees(text: str) -> tuple[Tree, ...]:
    """As nested tuples of words and numbers, with no places. A string keeps its quotes."""

    def plain(form: SExpr) -> Tree:
        if isinstance(form, List):
            return tuple([plain(item) for item in form.items])
        return tokens.parse_number(word) if tokens.NUMBER.fullmatch(word := form.span.text) else word

    return tuple(map(plain, read(Source("", text).whole())))


def check_size(span: Span) -> None:
    size = span.end - span.start
    if size > MAX_SOURCE_BYTES // 4 and len(span.text.encode("utf-8", "replace")) > MAX_SOURCE_BYTES:
        raise Mistake(ErrorCode.TOO_LARGE, TOO_LARGE, span._replace(end=span.start + 1))


class Reader(sexpdata.Parser):  # type: ignore[misc]
    """sexpdata's parser without its Lisp habits (`nil`, `t`, floats, quotes, square brackets) or its recursion.

    It raises the first mistake, unless it is tolerant. Then a ) that closes nothing is skipped, a bad escape stands
    for itself, what is never closed runs to the end of the text, and the text ends where it nests too deep.
    """

    # For the inherited `parse_atom`: an atom has no escapes, ends at this empty match, and stays text.
    atom_end_or_escape_re = re.compile(f'(?=[{tokens.SPACE}();"])')
    atom_end = ("",)
    atom = str

    def __init__(self, span: Span, is_tolerant: bool) -> None:
        self.string, self.source, self.offset = span.text, span.source, span.start
        self.is_tolerant = is_tolerant
        self.unmatched = 0  # the parentheses that have no partner
        self.tolerated: set[ErrorCode] = set()
        if not is_tolerant:
            check_size(span)

    def span(self, start: int, end: int) -> Span:
        return Span(self.source, self.offset + start, self.offset + end)

    def reject(self, code: ErrorCode, message: str, start: int, length: int = 1, hint: str = "") -> None:
        if not self.is_tolerant:
            raise Mistake(code, message, self.span(start, start + length), hint)
        self.tolerated.add(code)

    def parse(self) -> list[SExpr]:
        text, source, offset = self.string, self.source, self.offset
        items: list[SExpr] = []
        enclosing: list[tuple[int, list[SExpr]]] = []
        end = 0
        while (blank := tokens.BLANK.match(text, end)) and (start := blank.end()) < len(text):
            first, end = text[start], start + 1
            if first == "(":
                if len(enclosing) == MAX_NESTING:
                    self.reject(ErrorCode.TOO_LARGE, _TOO_DEEP, start)
                    break
                enclosing.append((start, items))
                items = []
            elif first == ")" and enclosing:
                opened, outer = enclosing.pop()
                outer.append(List(Span(source, offset + opened, offset + end), items))
                items = outer
            elif first == ")":
                self.reject(ErrorCode.UNOPENED_PAREN, "Invalid syntax: this ) closes nothing", start)
                end = (_CLOSERS.match(text, start) or blank).end()
                self.unmatched += text.count(")", start, end)
            elif first == '"':
                end, string = self.parse_str(start)
                items.append(string)
            else:
                end, token = self.parse_atom(start)
                items.append(Atom(Span(source, offset + start, offset + end), token))
        self.unmatched += len(enclosing)
        for opened, outer in reversed(enclosing):
            self.reject(ErrorCode.UNCLOSED_PAREN, "Invalid syntax: this ( is never closed", opened)
            outer.append(List(self.span(opened, len(text)), items, is_closed=False))
            items = outer
        return items

    def parse_str(self, start: int) -> tuple[int, Text]:
        literal = _STRING.match(self.string, start)
        if not literal:
            self.reject(ErrorCode.UNCLOSED_STRING, "Invalid string: it is never closed", start)
            return len(self.string), Text(self.span(start, len(self.string)), "", is_closed=False)

        def resolve(escape: re.Match[str]) -> str:
            text, hint = escape[0], ""
            if not escape[1]:
                problem, hint = "an escape or a character", 'the escapes are \\n \\r \\t \\" \\\\ and \\u{hex}'
            elif text[1] in ESCAPES:
                return ESCAPES[text[1]]
            elif (code := int(text[3:-1], 16)) > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
                problem = "a Unicode scalar value"
            else:
                return chr(code)
            message = f"Invalid string: {brief(text)} is not {problem}"
            self.reject(ErrorCode.BAD_ESCAPE, message, start + 1 + escape.start(), len(text), hint)
            return text

        return literal.end(), Text(self.span(start, literal.end()), _ESCAPE_OR_MISTAKE.sub(resolve, literal[1]))
