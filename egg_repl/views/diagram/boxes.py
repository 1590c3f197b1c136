"""Boxes of cells, and the arrows from cells to boxes."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from math import ceil

from egg_repl.views.drawing import Point, text_width

PITCH = 6  # every box and every cell's centre lies on a grid of this pitch, and arrows follow it
CELL = 24  # the height of a cell, and its least width
TEXT_SIZE, FAINT_SIZE, CAPTION_SIZE = 12, 10, 8.5
CAPTION_LINE = 9
PAGE = 660  # the width at which rows wrap


def on_grid(length: float, step: int = PITCH) -> int:
    return ceil(length / step) * step


@dataclass(eq=False)
class Cell:
    text: str = ""
    target: Box | None = None
    is_end: bool = False  # it could end a list, as nil does
    is_small: bool = False
    name: str = ""  # written above it
    left: int = 0  # within its box
    width: int = 0

    @property
    def text_size(self) -> int:
        return FAINT_SIZE if self.is_end or self.is_small else TEXT_SIZE


@dataclass(eq=False)
class Box:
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


@dataclass(eq=False)
class Arrow:
    source: Box
    cell: Cell
    target: Box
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


def reached_from(start: Box) -> set[Box]:
    found, work = {start}, [start]
    while work:
        new = {arrow.target for arrow in work.pop().arrows} - found
        found |= new
        work += new
    return found
