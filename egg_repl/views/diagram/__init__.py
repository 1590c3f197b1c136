"""Box-and-pointer diagrams.

An arrow leaves a box from a particular cell, and the cells' order matters. Python's layout libraries either need
Graphviz or know nothing of such ports, so the layout is our own.
"""

from __future__ import annotations

from collections.abc import Sequence

from egg_repl.views.diagram.boxes import INK, PITCH, SHADE, Arrow, CellBox, on_grid
from egg_repl.views.diagram.placing import place
from egg_repl.views.diagram.routing import route
from egg_repl.views.drawing import Caption, Drawing, Rectangle, Shape, text_width

MARGIN = 6
BANNER_SIZE, BANNER_HEIGHT = 11, 20
LEVEL_GAP, LANES_GAP, WIDEST_GAP = 24, 42, 60


def draw(title: str, parts: Sequence[list[CellBox] | Drawing | str]) -> Drawing:
    """Sets diagrams and lines of text one below another. Only the first part may be a finished drawing."""
    shapes: list[Shape] = []
    width, top = 0, MARGIN
    for part in filter(None, parts):
        if isinstance(part, Drawing):
            shapes += part.shapes
            right, bottom = part.width, part.height
        elif isinstance(part, str):
            across = round(text_width(part, BANNER_SIZE)) + 16
            shapes.append(Rectangle(MARGIN, top, across, BANNER_HEIGHT, SHADE, SHADE))
            shapes.append(Caption(MARGIN + across / 2, top + 14, part, BANNER_SIZE, INK))
            right, bottom = MARGIN + across, top + BANNER_HEIGHT
        else:
            right, bottom = lay_out(part, MARGIN, top)
            shapes += [shape for box in part for shape in box.paint()]
            shapes += [arrow.paint() for box in part for arrow in box.arrows]
        width, top = max(width, right + MARGIN), bottom + 2 * MARGIN
    return Drawing(title, width, top - MARGIN, shapes)


def lay_out(boxes: list[CellBox], left: int, top: int) -> tuple[int, int]:
    """Places the boxes and their arrows, from this top left corner. Gives the opposite one."""
    tree_edges = place(boxes)
    _space_levels(boxes, tree_edges)
    route(boxes, tree_edges)
    arrows = [arrow for box in boxes for arrow in box.arrows]
    points = [point for arrow in arrows for point in arrow.points]
    points += [corner for box in boxes for corner in ((box.left, box.top), (box.right, box.bottom))]
    xs, ys = [int(x) for x, _ in points], [int(y) for _, y in points]
    across, down = left - min(xs), top - min(ys)
    for box in boxes:
        box.left += across
        box.bottom += down
    for arrow in arrows:
        arrow.points = [(x + across, y + down) for x, y in arrow.points]
    return max(xs) + across, max(ys) + down


def _space_levels(boxes: list[CellBox], tree_edges: list[Arrow]) -> None:
    """Leaves more room above a level whose arrows slant far, and wherever arrows may have to wind."""
    arrows = [arrow for box in boxes for arrow in box.arrows if not box.is_label]
    others = [a for a in arrows if a not in tree_edges and not (a.is_in_row and a.source.level == a.target.level)]
    least = min(LEVEL_GAP + on_grid(len(others) * PITCH / 2) + (PITCH if others else 0), LANES_GAP)
    bottom = 0
    for level in range(max(box.level for box in boxes) + 1):
        here = [box for box in boxes if box.level == level]
        slant = max((abs(a.start[0] - a.target.centre) for a in tree_edges if a.target in here), default=0)
        bottom += max(least, min(on_grid(18 + slant / 6), WIDEST_GAP)) + max((box.height for box in here), default=0)
        for box in here:
            box.bottom = bottom
