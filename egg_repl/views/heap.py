"""Values as they lie in memory, as a table and as a picture."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from compiler.diagnostics import brief
from compiler.layout import WORD, Kinds
from egg_repl.engine.heap import UNKNOWN_WORD, HeapObject, kind_name
from egg_repl.machine.snapshot import THE_VALUE, Snapshot, quoted
from egg_repl.results import Display
from egg_repl.views.diagram import draw
from egg_repl.views.diagram.boxes import SHADE, Cell, CellBox

WRONG, WRONG_TINT = "wrong", "#f6c9c4"
TINTS = {
    0: SHADE,  # words of a student's that belong to no object
    Kinds.TUPLE: "#cfe2fb",
    Kinds.STRING: "#fbeab8",
    Kinds.POINTER: "#cdeed6",
    Kinds.FUNCTION: "#e6d9fa",
    Kinds.GENERATOR: "#c9eff0",
}


def show_heap(snapshot: Snapshot) -> Display:
    title = f"The heap at {', '.join(root.name for root in snapshot.roots) or 'the end'}"
    return draw(title, [boxes_of(snapshot), *snapshot.notes()]).figure(table(snapshot), "The words in memory")


def table(snapshot: Snapshot) -> str:
    """The real memory, a word to a line, in order of address."""
    rows: list[tuple[str, ...] | str] = [("address", "word", "tag", "meaning")]

    def add(place: str, address: int, word: int, tag: str, meaning: str) -> None:
        mark = "  <- wrong" if address in snapshot.faults else ""
        rows.append((place, "?" if word == UNKNOWN_WORD else f"{word % (1 << 64):#018x}", tag, meaning + mark))

    for name, word in snapshot.roots:
        text, is_alone = snapshot.layout.immediate(word), len(snapshot.roots) == 1
        label = "" if is_alone or name == text else f"{name} " if text is None else f"{name} = "
        add("(the value)" if is_alone else "(a value)", THE_VALUE, word, *_value(word, label, snapshot))
    for found in sorted(snapshot.objects.values(), key=lambda found: found.address):
        rows.append("")
        for position, (word, row) in enumerate(zip([*found.header, *found.body], _rows(found, snapshot), strict=False)):
            add(f"{(address := found.address + WORD * position):#x}", address, word, *row)
        if found.hidden:
            rows.append(("...", "", "", f"{found.hidden:,} more"))
    width = max(12, *[len(row[0]) for row in rows if row])
    lines = [row and f"{row[0]:{width}}  {row[1]:18}  {row[2]:8} {row[3]}".rstrip() for row in rows]
    return "\n".join([*map(str, lines), *(["", *snapshot.notes()] if snapshot.notes() else [])])


def _rows(found: HeapObject, snapshot: Snapshot) -> Iterator[tuple[str, str]]:
    """The tag and the meaning of each word."""
    noun, first = kind_name(found.value, snapshot.layout), snapshot.layout.dialect.first_index
    for position in range(len(found.header)):
        if found.kind == Kinds.POINTER:
            yield "header", f"the box of {brief(found.variable) or 'a variable'}"
        elif position == (found.length_word or 0):
            yield "header", f"{'an' if noun[0] in 'aeiou' else 'a'} {noun} of length {found.length}"
        else:
            yield "header", ""
    if found.kind == Kinds.STRING:
        yield from (("text", quoted(found.text[start : start + 2])) for start in range(0, len(found.text), 2))
    elif closure := found.closure:
        known = [("code", f"{closure.title}: {closure.code}"), *([("state", closure.state)] if closure.state else [])]
        yield from known
        for name, word in list(zip(closure.fields, found.elements, strict=False))[len(known) :]:
            yield _value(word, f"{name}: ", snapshot)
    else:
        for index, word in enumerate(found.elements, first):
            yield _value(word, f"[{index}] " if found.kind == Kinds.TUPLE else "", snapshot)


def _value(word: int, label: str, snapshot: Snapshot) -> tuple[str, str]:
    if (text := snapshot.layout.immediate(word)) is None:
        text = f"-> {snapshot.layout.address(word):#x}{'' if word in snapshot.objects else ' (not shown)'}"
    return kind_name(word, snapshot.layout), label + text


def boxes_of(snapshot: Snapshot, objects: dict[int, CellBox] | None = None) -> list[CellBox]:
    """A label for each root, then a box for each object. The caller may bring the `empty_box`es."""
    boxes = objects or {value: empty_box(found) for value, found in snapshot.objects.items()}

    def cell(word: int) -> Cell:
        if found := snapshot.objects.get(word):
            return Cell(target=boxes[word], is_end=found.kind == Kinds.TUPLE and not found.length)
        kind, text = snapshot.layout.kind(word), snapshot.layout.immediate(word)
        if not kind:
            return Cell("?" if word == UNKNOWN_WORD else f"{word:#x}", is_small=True)
        return Cell("\u2026" if text is None else text, is_end=kind in (Kinds.NIL, Kinds.FALSE) or text is None)

    tint = WRONG_TINT if THE_VALUE in snapshot.faults else SHADE
    labels = [CellBox([root.name], tint, is_label=True) for root in snapshot.roots]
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


def empty_box(found: HeapObject) -> CellBox:
    """What the header word says goes in the caption, so every cell is an element."""
    if found.closure:
        return CellBox([f"{found.closure.title}, {found.address:#x}"], TINTS[found.kind])
    title = f"& {brief(found.variable, 20)}".strip() if found.kind == Kinds.POINTER else f"length {found.length}"
    title = title if found.kind else "other words"
    shape = found.length if found.kind == Kinds.TUPLE and found.length else None
    return CellBox([title, f"{found.address:#x}"], TINTS[found.kind], shape)
