"""Source text, and positions in it."""

from __future__ import annotations

import re
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

# Carriage returns become "\n" on the way in. The others end a line too, but keep their value inside a string.
LINE_ENDS = "\n\x85\u2028\u2029"
LINE_END = re.compile(f"[{LINE_ENDS}]")


def normalise_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def blanked(text: str) -> str:
    """Spaces for all but the line ends, so that nothing moves."""
    return re.sub(f"[^{LINE_ENDS}]", " ", text)


class Source:
    """A file, a cell, or the part of a stream that begins at line `first_line`."""

    def __init__(self, name: str, text: str, first_line: int = 1) -> None:
        self.name = name
        self.text = normalise_newlines(text)
        self.first_line = first_line

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in LINE_END.finditer(self.text))]

    def row(self, offset: int) -> int:
        """The index in `line_starts` of the line that holds `offset`."""
        return bisect_right(self.line_starts, offset) - 1

    def line(self, row: int) -> Span:
        starts = self.line_starts
        return Span(self, starts[row], starts[row + 1] - 1 if row + 1 < len(starts) else len(self.text))

    def whole(self) -> Span:
        return Span(self, 0, len(self.text))


class Span(NamedTuple):
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def position(self) -> tuple[int, int]:
        """The line and column of the first character, both counted from 1."""
        row = self.source.row(self.start)
        return row + self.source.first_line, self.start - self.source.line_starts[row] + 1
