"""A snapshot's objects as boxes. What the header word says goes in the caption, so every cell is an element."""

from __future__ import annotations

from itertools import count

from compiler.diagnostics import brief
from compiler.layout import WORD, Kinds
from egg_repl.engine.heap import UNKNOWN_WORD, HeapObject
from egg_repl.machine.snapshot import THE_VALUE, Snapshot, quoted
from egg_repl.views.diagram.boxes import Box, Cell
from egg_repl.views.diagram.painting import SHADE

WRONG, WRONG_TINT = "wrong", "#f6c9c4"
TINTS = {
    0: SHADE,  # words of a student's that belong to no object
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
        if not snapshot.layout.kind(word):
            return Cell("?" if word == UNKNOWN_WORD else f"{word:#x}", is_small=True)
        return Cell(
            "\u2026" if text is None else text,
            is_end=snapshot.layout.kind(word) in (Kinds.NIL, Kinds.FALSE) or text is None,
        )

    labels = [
        Box([root.name], WRONG_TINT if THE_VALUE in snapshot.faults else SHADE, is_label=True)
        for root in snapshot.roots
    ]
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
        first = found.address + WORD * len(found.header)
        for address, each in zip(count(first, WORD), cells[: len(found.body)]):
            each.name = WRONG if address in snapshot.faults else each.name
        if any(found.address <= address < first + WORD * len(found.body) for address in snapshot.faults):
            boxes[value].tint = WRONG_TINT
        boxes[value].fill(cells or [Cell()])
    return [*labels, *boxes.values()]


def empty_box(found: HeapObject) -> Box:
    if found.closure:
        return Box([f"{found.closure.title}, {found.address:#x}"], TINTS[found.kind])
    title = f"& {brief(found.variable, 20)}".strip() if found.kind == Kinds.POINTER else f"length {found.length}"
    title = title if found.kind else "other words"
    shape = found.length if found.kind == Kinds.TUPLE and found.length else None
    return Box([title, f"{found.address:#x}"], TINTS[found.kind], shape)
