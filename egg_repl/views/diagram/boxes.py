"""Boxes of cells, and the arrows from cells to boxes.

All text sits on a fill of its own, so it reads on a light or a dark page.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from math import ceil, dist

from egg_repl.views.drawing import ArrowShape, Caption, Point, Rectangle, Shape, text_width

PITCH = 6  # every box and every cell's centre lies on a grid of this pitch, and arrows follow it
CELL = 24  # the height of a cell, and its least width
TEXT_SIZE, FAINT_SIZE, CAPTION_SIZE = 12, 10, 8.5
CAPTION_LINE = 9
PAGE = 660  # the width at which rows wrap
INK, FAINT_INK, EDGE, PAPER, SHADE = "#1f2933", "#4a5563", "#7b8794", "#ffffff", "#e9edf2"
ARROW, CYCLE = "#3d84e6", "#e0662b"
HEAD_LENGTH, HEAD_WIDTH = 7.5, 7


def on_grid(length: float, step: int = PITCH) -> int:
    return ceil(length / step) * step


@dataclass(eq=False)
class Cell:
    text: str = ""
    target: CellBox | None = None
    is_end: bool = False  # it could end a list, as nil does
    is_small: bool = False
    name: str = ""  # written above it
    left: int = 0  # within its box
    width: int = 0

    @property
    def text_size(self) -> int:
        return FAINT_SIZE if self.is_end or self.is_small else TEXT_SIZE


@dataclass(eq=False)
class CellBox:
    """Lines of caption, above a row of cells."""

    caption: list[str]
    tint: str
    shape: Hashable = None  # the boxes of one list or tree have the same
    is_label: bool = False  # it names a value, and nothing points at it
    cells: list[Cell] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)
    width: int = 0
    height: int = 0
    left: int = 0
    level: int = 0
    bottom: int = 0

    def fill(self, cells: list[Cell]) -> None:
        """Gives the box its cells, and so its size."""
        self.cells = cells
        self.arrows = [Arrow(self, cell, cell.target) for cell in cells if cell.target]
        for cell in cells:
            widest = max(text_width(cell.text, cell.text_size), text_width(cell.name, CAPTION_SIZE))
            cell.width = on_grid(max(widest + 5, CELL), 2 * PITCH if cell.target else PITCH)
        needed = max(text_width(line, CAPTION_SIZE) for line in self.caption) + 5
        while sum(cell.width for cell in cells) < needed:
            narrowest = min(cells, key=lambda cell: (cell.width, cell.target is not None))
            narrowest.width += 2 * PITCH if narrowest.target else PITCH
        for cell in cells:
            cell.left = self.width
            self.width += cell.width
        lines = len(self.caption) + any(cell.name for cell in cells)
        self.height = on_grid(lines * CAPTION_LINE + 4) + CELL

    @property
    def right(self) -> int:
        return self.left + self.width

    @property
    def top(self) -> int:
        return self.bottom - self.height

    @property
    def centre(self) -> float:
        return self.left + self.width / 2

    def paint(self) -> Iterator[Shape]:
        floor = self.bottom - CELL
        yield Rectangle(self.left, self.top, self.width, floor - self.top, self.tint, EDGE)
        lines = len(self.caption) + any(cell.name for cell in self.cells)
        first = (self.top + floor - (lines - 1) * CAPTION_LINE) / 2 + 3
        for row, line in enumerate(self.caption):
            yield Caption(self.centre, first + row * CAPTION_LINE, line, CAPTION_SIZE, FAINT_INK if row else INK)
        for cell in self.cells:
            left = self.left + cell.left
            centre = left + cell.width / 2
            yield Rectangle(left, floor, cell.width, CELL, PAPER, EDGE)
            if cell.name:
                yield Caption(centre, first + (lines - 1) * CAPTION_LINE, cell.name, CAPTION_SIZE, INK)
            if cell.text:
                yield Caption(centre, self.bottom - 8, cell.text, cell.text_size, FAINT_INK if cell.is_end else INK)


@dataclass(eq=False)
class Arrow:
    source: CellBox
    cell: Cell
    target: CellBox
    is_in_row: bool = False  # it leads to the next box of a list
    is_backward: bool = False  # it leads to a box above its own, or out of turn in its row
    points: list[Point] = field(default_factory=list)

    @property
    def offset(self) -> int:
        """From the left of its source."""
        return self.cell.left + self.cell.width // 2

    @property
    def start(self) -> tuple[int, int]:
        return self.source.left + self.offset, self.source.bottom - CELL // 2

    def paint(self) -> Shape:
        colour = CYCLE if self.is_backward and self.source in reached_from(self.target) else ARROW
        *way, before, (x, y) = self.points
        length = dist(before, (x, y))
        dx, dy = (x - before[0]) / length, (y - before[1]) / length
        base = base_x, base_y = x - dx * HEAD_LENGTH, y - dy * HEAD_LENGTH
        barbs = [(base_x + dy * side, base_y - dx * side) for side in (HEAD_WIDTH / 2, -HEAD_WIDTH / 2)]
        return ArrowShape([*way, before, base], [(x, y), *barbs], colour)


def reached_from(start: CellBox) -> set[CellBox]:
    found, work = {start}, [start]
    while work:
        new = {arrow.target for arrow in work.pop().arrows} - found
        found |= new
        work += new
    return found
