"""A snapshot's objects as boxes. What the header word says goes in the caption, so every cell is an element."""

from __future__ import annotations

from compiler.diagnostics import brief
from compiler.layout import FALSE_WORD, NIL_WORD, Kinds
from egg_repl.engine.heap import HeapObject
from egg_repl.machine.snapshot import Snapshot, quoted
from egg_repl.views.diagram.boxes import Box, Cell
from egg_repl.views.diagram.painting import SHADE

TINTS = {
    Kinds.TUPLE: "#cfe2fb",
    Kinds.STRING: "#fbeab8",
    Kinds.POINTER: "#cdeed6",
    Kinds.FUNCTION: "#e6d9fa",
    Kinds.GENERATOR: "#c9eff0",
}


def boxes_of(snapshot: Snapshot, objects: dict[int, Box] | None = None) -> list[Box]:
    """A label for each root, then a box for each object. The caller may bring the `empty_box`es."""
    boxes = objects or {value: empty_box(found) for value, found in snapshot.objects.items()}

    def cell(word: int) -> Cell:
        if found := snapshot.objects.get(word):
            return Cell(target=boxes[word], is_end=found.kind == Kinds.TUPLE and not found.length)
        text = snapshot.layout.immediate(word)
        return Cell("\u2026" if text is None else text, is_end=word in (NIL_WORD, FALSE_WORD) or text is None)

    labels = [Box([root.name], SHADE, is_label=True) for root in snapshot.roots]
    for label, root in zip(labels, snapshot.roots, strict=True):
        label.fill([cell(root.word)])
    for value, found in snapshot.objects.items():
        cells = [Cell(quoted(found.text))] if found.kind == Kinds.STRING else [*map(cell, found.elements)]
        if closure := found.closure:
            words = [Cell(text, is_small=True) for text in (closure.code, closure.state) if text]
            cells[: len(words)] = words
            for each, name in zip(cells, closure.fields, strict=False):
                each.name = name
        cells += [Cell(f"+{found.hidden:,} more", is_small=True)] if found.hidden else []
        boxes[value].fill(cells or [Cell()])
    return [*labels, *boxes.values()]


def empty_box(found: HeapObject) -> Box:
    if found.closure:
        return Box([f"{found.closure.title}, {found.address:#x}"], TINTS[found.kind])
    title = f"& {brief(found.variable, 20)}".strip() if found.kind == Kinds.POINTER else f"length {found.length}"
    shape = found.length if found.kind == Kinds.TUPLE and found.length else None
    return Box([title, f"{found.address:#x}"], TINTS[found.kind], shape)
