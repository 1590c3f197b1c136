"""Offsets in a text, as the protocol's lines and columns.

pygls can do this too, but it also ends a line at a form feed or U+2028, which no editor does.
"""

from __future__ import annotations

import re
from bisect import bisect_right

from lsprotocol import types as lsp

from compiler.source import Span

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}  # with the bytes in a unit


class Positions:
    def __init__(self, text: str, encoding: str) -> None:
        """Every line of the text ends in one line feed, as in a `Source`."""
        self.text = text
        self.starts = [0, *(end.end() for end in re.finditer("\n", text))]
        self._codec, self._unit = _CODECS[encoding]
        self._is_ascii = text.isascii()

    def units(self, start: int, end: int) -> int:
        if self._is_ascii:
            return end - start
        return len(self.text[start:end].encode(self._codec, "surrogatepass")) // self._unit

    def position(self, offset: int) -> lsp.Position:
        line = bisect_right(self.starts, offset) - 1
        return lsp.Position(line, self.units(self.starts[line], offset))

    def range(self, span: Span) -> lsp.Range:
        return lsp.Range(self.position(span.start), self.position(span.end))

    def offset(self, position: lsp.Position) -> int:
        """A column past the end of its line means that end, and one inside a character means its start."""
        if position.line >= len(self.starts):
            return len(self.text)
        start = self.starts[position.line]
        end = self.starts[position.line + 1] - 1 if position.line + 1 < len(self.starts) else len(self.text)
        fitting = bisect_right(range(start, end + 1), position.character, key=lambda offset: self.units(start, offset))
        return start + fitting - 1
