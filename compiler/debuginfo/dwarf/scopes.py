"""A function's variables as a tree of blocks, and its instructions as rows of the line table.

A variable's block lies inside the block of the one that was bound before it. gdb sets a line's breakpoint once in each
block that the line has a statement in. So each stop has a small block of its own, and the return from a call is a
statement only if it can share the block of an earlier stop on its line.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from compiler.debuginfo.flow import ProgramPoint
from compiler.debuginfo.statements import END_LABEL, Labelled, Stop
from compiler.ir.ops import Name
from compiler.x86.machine import Operand

MOST_NESTED = 200

Location = tuple[Operand, tuple[int, ...]]  # where to start, and the offsets to follow from there


@dataclass
class LexicalBlock:
    """A variable with its block; or a parameter; or, with no name, the block of a stop."""

    name: str = ""
    ranges: list[list[int]] = field(default_factory=list)
    locations: list[tuple[int, int, Location]] = field(default_factory=list)
    inner: dict[str | int, LexicalBlock] = field(default_factory=dict)

    def cover(self, start: int, end: int, location: Location | None = None) -> None:
        if self.ranges and self.ranges[-1][1] == start:
            self.ranges[-1][1] = end
        else:
            self.ranges.append([start, end])
        if location and self.locations and self.locations[-1][1:] == (start, location):
            self.locations[-1] = self.locations[-1][0], end, location
        elif location:
            self.locations.append((start, end, location))


class LineRow(NamedTuple):
    address: int
    line: int
    is_statement: bool


class LinkedFunction:
    def __init__(self, function: Labelled, symbols: Mapping[str, int]) -> None:
        code, self.instructions = function
        self.name = code.name
        self.addresses = [symbols[each.label] for each in self.instructions] + [symbols[code.label + END_LABEL]]
        self.start, self.end = self.addresses[0], self.addresses[-1]
        on_entry = _variables(self.instructions[0].point)
        self.parameters = {name.text: LexicalBlock(name.text) for name, _ in on_entry if name.is_parameter}
        self.body, self.rows = LexicalBlock(), list[LineRow]()
        for (_, point, stop), (start, end) in zip(self.instructions, pairwise(self.addresses), strict=True):
            if start != end:  # or it aligns what was aligned
                self._add(point, stop, start, end)

    def _add(self, point: ProgramPoint, stop: Stop, start: int, end: int) -> None:
        scope, line = self.body, point.note.span.position[0]
        for name, place in _variables(point):
            if not name.is_parameter:
                scope = scope.inner.get(name.text) or scope.inner.setdefault(name.text, LexicalBlock(name.text))
            holder = self.parameters.get(name.text, LexicalBlock()) if name.is_parameter else scope
            holder.cover(start, end, None if place is None else (place, name.offsets))
        if stop == "line":
            if line in scope.inner:  # an earlier stop gives up the line's key
                scope.inner[-start] = scope.inner.pop(line)
            scope.inner[line] = LexicalBlock()
        if is_statement := bool(stop) and line in scope.inner:
            scope.inner[line].cover(start, end)
        if is_statement or not self.rows or self.rows[-1].line != line:
            self.rows.append(LineRow(start, line, is_statement))


def _variables(point: ProgramPoint) -> list[tuple[Name, Operand | None]]:
    named = [pair for pair in point.variables() if not pair[0].is_hidden]
    others = [pair for pair in named if not pair[0].is_parameter]
    return [pair for pair in named if pair[0].is_parameter] + others[-MOST_NESTED:]
