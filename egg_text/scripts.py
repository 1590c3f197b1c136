"""Reads a script that keeps its cells' bounds, as `%save` and a notebook's export write. See `cell_marks`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from compiler.diagnostics import CompileError
from compiler.reader import MAX_SOURCE_BYTES, TOO_LARGE
from compiler.source import Source
from egg_text.cell_marks import MARK, unescaped
from egg_text.splitting import is_blank

LONGEST_PREFACE = 1000  # lines of comments before the first mark


class Section(NamedTuple):
    source: Source
    is_cell: bool = False  # or else each of its forms is one
    number: int | None = None


def peek_for_marks(lines: Iterable[str]) -> tuple[bool, Iterator[str]]:
    """Marks count only if one comes before any code, so a plain file may hold any text. The lines are given back."""
    rest, seen = iter(lines), []
    for line in islice(rest, LONGEST_PREFACE):
        seen.append(line)
        if MARK.match(line) or not is_blank(line):
            break
    return bool(seen and MARK.match(seen[-1])), chain(seen, rest)


def sections(name: str, lines: Iterable[str]) -> Iterator[Section]:
    """Each is given as soon as the mark after it has been read."""
    gathered: list[str] = []
    size, first_line, is_cell, number = 0, 1, False, None
    for line in chain(lines, [None]):
        mark = MARK.match(line) if line else None
        if line is not None and not mark:
            gathered.append(line)
            if (size := size + len(line)) > MAX_SOURCE_BYTES:
                raise CompileError(TOO_LARGE, Source(name, gathered[0], first_line).line(0))
            continue
        source = Source(name, unescaped("".join(gathered)), first_line)
        yield Section(source, is_cell, number)
        if mark:
            gathered, size, first_line = [], 0, first_line + len(source.line_starts)
            is_cell, number = mark["kind"] == "cell", int(mark["number"]) if mark["number"] else None
