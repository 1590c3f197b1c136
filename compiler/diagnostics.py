"""Errors and notes, and how they are shown: place, message, source line and caret."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, Self

from compiler.error_codes import WRONG_NAMES, ErrorCode
from compiler.source import Span
from compiler.typos import nearest

EXCERPT_WIDTH = 160  # a line may be megabytes long
NAME_WIDTH = 80
MOST_REPORTED = 100  # errors in one text

Severity = Literal["error", "note"]


class Heading(NamedTuple):
    """The first line of an error or a note, in three pieces: `p.snek:1:2: `, `error:` and ` the message`."""

    place: str
    severity: Severity
    message: str

    @property
    def label(self) -> str:
        return f"{self.severity}:"

    def __str__(self) -> str:
        return f"{self.place}{self.label}{self.message}"


class Excerpt(NamedTuple):
    """A source line as shown, with `width` carets under it, from column `indent`."""

    number: str
    line: str
    indent: int
    width: int

    @property
    def text(self) -> str:
        """All up to the end of the gutter of the carets' line."""
        return f"{self.number} | {self.line}\n{' ' * len(self.number)} | "

    def __str__(self) -> str:
        return f"{self.text}{' ' * self.indent}{'^' * self.width}"


Part = Heading | Excerpt | str


class Rendered(str):
    """Text that remembers the parts, one under another, that it was made of.

    The public API promises strings, and this is one. What wraps or colours it reads the parts.
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        text = super().__new__(cls, "\n".join(map(str, parts)))
        text.parts = tuple(inner for part in parts for inner in parts_of(part))
        return text


def parts_of(text: Part) -> tuple[Part, ...]:
    return text.parts if isinstance(text, Rendered) else (text,)


class Edit(NamedTuple):
    """`text` takes the place of `span`, which is empty for an insertion."""

    span: Span
    text: str


class Fix(NamedTuple):
    """A repair that a hint names, for an editor to carry out. Its edits are in the order of the text."""

    title: str
    edits: tuple[Edit, ...]
    switches_dialect: bool = False


class Diagnostic(NamedTuple):
    message: str
    span: Span | None = None
    hint: str = ""  # each line of it is one piece of advice
    notes: tuple[tuple[str, Span], ...] = ()  # other places that bear on it
    code: ErrorCode = ErrorCode.NOTE
    fixes: tuple[Fix, ...] = ()  # to choose from, the likeliest first
    found: tuple[str, ...] = ()  # the values that a failed run shows, as they print
    form: str = ""  # the keyword of a form that has the wrong parts

    def render(self, severity: Severity = "error") -> Rendered:
        parts: list[Part] = [heading := Heading("", severity, f" {self.message}")]
        if self.span:
            line, column = self.span.position
            parts = [
                heading._replace(place=f"{printable(self.span.source.name)}:{line}:{column}: "),
                excerpt(self.span),
            ]
        shown = self.span
        for message, span in self.notes:
            parts.append(Diagnostic(message, None if span == shown else span).render("note"))
            shown = span
        return Rendered(*parts, *[f"hint: {line}" for line in self.hint.split("\n") if line])


def as_note(message: str, hint: str = "") -> Rendered:
    return Diagnostic(message, hint=hint).render("note")


class CompileError(Exception):
    """The program is rejected before it runs."""

    def __init__(
        self,
        message: str,
        span: Span | None = None,
        hint: str = "",
        notes: tuple[tuple[str, Span], ...] = (),
        code: ErrorCode = ErrorCode.USAGE,
        fixes: tuple[Fix, ...] = (),
        found: tuple[str, ...] = (),
        form: str = "",
    ) -> None:
        super().__init__(message)
        self.diagnostic = Diagnostic(message, span, hint, notes, code, fixes, found, form)


class Mistake(CompileError):
    """What the reader or the parser finds wrong, before `hints` has advised on it.

    `subject` is the form to advise on, if that is more than `span`. `visible` names the variables in scope.
    """

    def __init__(
        self,
        code: ErrorCode,
        message: str,
        span: Span,
        hint: str = "",
        subject: Span | None = None,
        visible: Sequence[str] = (),
        form: str = "",
    ) -> None:
        super().__init__(message, span, hint, code=code, form=form)
        self.code, self.span, self.subject, self.visible = code, span, subject or span, visible
        self.is_about_shape = code not in WRONG_NAMES


class Site(NamedTuple):
    """A place where running code can fail. `{0}` and `{1}` in the message stand for what the runtime found."""

    span: Span
    phrase: str = "{0}"  # what kind of failure; by default the runtime supplies it: stack overflow, out of memory
    detail: str = ""
    hint_if_equal: str = ""  # shown when the two values are the same
    code: ErrorCode = ErrorCode.FAILED

    @property
    def message(self) -> str:
        return f"{self.phrase}: {self.detail}" if self.detail else self.phrase

    def shows(self, position: int) -> bool:
        """Whether the message needs that value. A doubled brace is the user's own."""
        return f"{{{position}}}" in self.message.replace("{{", "")

    def swapped(self) -> Site:
        """For a check whose two values have changed places."""
        other = {"{0}": "{1}", "{1}": "{0}", "{{": "{{"}
        return self._replace(detail=re.sub(r"\{[01]\}|\{\{", lambda found: other[found[0]], self.detail))

    def diagnostic(self, first: str, second: str) -> Diagnostic:
        hint = self.hint_if_equal if first == second else ""
        return Diagnostic(self.message.format(first, second), self.span, hint, code=self.code, found=(first, second))


def excerpt(span: Span) -> Excerpt:
    source = span.source
    row = source.row(span.start)
    _, line_start, line_end = source.line(row)
    # A long line is shown through one of a few fixed windows, so that neighbouring sites share their text.
    step = EXCERPT_WIDTH // 2
    start = line_start
    if line_end - line_start > EXCERPT_WIDTH:
        start += max(span.start - line_start - step // 2, 0) // step * step
    end = min(line_end, start + EXCERPT_WIDTH)
    marked_end = min(span.end, end)
    before = ("..." if start > line_start else "") + printable(source.text[start : span.start])
    marked = printable(source.text[span.start : marked_end])
    after = printable(source.text[marked_end:end]) + ("..." if end < line_end else "")
    number = f"{row + source.first_line:3}"
    return Excerpt(number, before + marked + after, display_width(before), max(display_width(marked), 1))


def printable(text: str) -> str:
    """`text` with nothing left that a terminal or an assembler would act on."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else "    " if c == "\t" else " " if c.isspace() else "\ufffd" for c in text)


def display_width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def brief(text: str, width: int = NAME_WIDTH) -> str:
    """A user's text, safe and short enough to quote in a message."""
    return printable(text[:width]) + ("..." if len(text) > width else "")


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(name: str, candidates: Iterable[str]) -> str:
    """A hint that offers the candidate that a misspelt name stands for, if one is near enough to be likely."""
    found = nearest(name, candidates)
    return f"did you mean {brief(found)}?" if found else ""
