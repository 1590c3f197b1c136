"""Boxes and arrows as shapes. All text sits on a fill of its own, so it reads on a light or a dark page."""

from __future__ import annotations

from math import dist

from egg_repl.views.diagram.boxes import CAPTION_LINE, CAPTION_SIZE, CELL, Arrow, Box, reached_from
from egg_repl.views.drawing import ArrowShape, Caption, Rectangle, Shape

INK, FAINT_INK, EDGE, PAPER, SHADE = "#1f2933", "#4a5563", "#7b8794", "#ffffff", "#e9edf2"
ARROW, CYCLE = "#3d84e6", "#e0662b"
HEAD_LENGTH, HEAD_WIDTH = 7.5, 7


def paint_box(box: Box) -> list[Shape]:
    floor = box.bottom - CELL
    shapes: list[Shape] = [Rectangle(box.left, box.top, box.width, floor - box.top, box.tint, EDGE)]
    lines = len(box.caption) + any(cell.name for cell in box.cells)
    first = (box.top + floor - (lines - 1) * CAPTION_LINE) / 2 + 3
    for row, line in enumerate(box.caption):
        shapes.append(Caption(box.centre, first + row * CAPTION_LINE, line, CAPTION_SIZE, FAINT_INK if row else INK))
    for cell in box.cells:
        left = box.left + cell.left
        centre = left + cell.width / 2
        shapes.append(Rectangle(left, floor, cell.width, CELL, PAPER, EDGE))
        if cell.name:
            shapes.append(Caption(centre, first + (lines - 1) * CAPTION_LINE, cell.name, CAPTION_SIZE, INK))
        if cell.text:
            shapes.append(Caption(centre, box.bottom - 8, cell.text, cell.text_size, FAINT_INK if cell.is_end else INK))
    return shapes


def paint_arrow(arrow: Arrow) -> Shape:
    colour = CYCLE if arrow.is_backward and arrow.source in reached_from(arrow.target) else ARROW
    *way, before, (x, y) = arrow.points
    length = dist(before, (x, y))
    dx, dy = (x - before[0]) / length, (y - before[1]) / length
    base = base_x, base_y = x - dx * HEAD_LENGTH, y - dy * HEAD_LENGTH
    barbs = [(base_x + dy * side, base_y - dx * side) for side in (HEAD_WIDTH / 2, -HEAD_WIDTH / 2)]
    return ArrowShape([*way, before, base], [(x, y), *barbs], colour)
