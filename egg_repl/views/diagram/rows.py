"""Finds the lists among the boxes. Each is drawn as a row, as in SICP.

A field is a link if following it through boxes of one shape comes to an end, or goes round. A list has one link. A
doubly linked list has two that undo each other. Boxes with any other links are a tree.
"""

from __future__ import annotations

from egg_repl.views.diagram.boxes import Arrow, CellBox

Row = tuple[CellBox, ...]


def find_rows(boxes: list[CellBox]) -> list[Row]:
    """Puts every box in a row, perhaps alone. Rings start at their earliest box."""
    links = {box: {field for field in range(len(box.cells)) if _is_link(box, field)} for box in boxes}
    has_conses = any(len(box.cells) == 2 and 0 not in links[box] and box.shape for box in boxes)
    offers: list[Arrow] = []
    for box in boxes:
        for arrow in box.arrows:
            field = box.cells.index(arrow.cell)
            if field not in links[box] or arrow.target is box:
                continue
            others = (links[box] & links[arrow.target]) - {field}
            if len(others) == 1 and arrow.target.cells[back := min(others)].target is box:
                offers += [arrow] if field > back else []  # with the later field leading left, the two would cross
            elif not others or (has_conses and len(box.cells) == 2 and field == 1):
                offers.append(arrow)
    following: dict[CellBox, Arrow] = {}
    led: set[CellBox] = set()
    # Where two lists share a tail, it stays with the longer. A queue's header, with its two arrows, comes last.
    offers.reverse()
    for arrow in sorted(offers, key=lambda arrow: len(arrow.source.arrows)):
        if arrow.source not in following and arrow.target not in led:
            following[arrow.source] = arrow
            led.add(arrow.target)
    rows: list[Row] = []
    for first in sorted(boxes, key=lambda box: box in led):
        if not any(first in row for row in rows):
            rows.append(_row(first, following))
    return sorted(rows, key=lambda row: min(map(boxes.index, row)))


def _is_link(start: CellBox, field: int) -> bool:
    box, seen = start, set()
    while box not in seen:
        seen.add(box)
        cell = box.cells[field]
        if cell.is_end or cell.target is None or cell.target.shape != start.shape:
            return cell.is_end and start.shape is not None
        box = cell.target
        if box.shape is None:
            return False
    return True


def _row(first: CellBox, following: dict[CellBox, Arrow]) -> Row:
    row = [first]
    while (arrow := following.get(row[-1])) and arrow.target is not first:
        arrow.is_in_row = True
        row.append(arrow.target)
    return tuple(row)
