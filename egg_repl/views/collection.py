"""The heap before and after a collection, as a table and as two diagrams. A letter follows each object across."""

from __future__ import annotations

from string import ascii_letters

from compiler.diagnostics import brief, plural
from compiler.layout import TAG_MASK, Kinds
from egg_repl.engine.closures import one_line, place_of
from egg_repl.engine.heap import HeapObject
from egg_repl.machine.collections import Amount, Collection
from egg_repl.machine.snapshot import Snapshot, quoted
from egg_repl.results import Display
from egg_repl.views.diagram import draw
from egg_repl.views.diagram.boxes import CellBox
from egg_repl.views.heap import boxes_of, empty_box
from egg_repl.views.text import in_columns

GARBAGE_TINT = "#f6c9c4"
LONGEST_CONTENTS = 36


def show_collections(collections: list[Collection], more: int) -> Display:
    parts: list[list[CellBox] | str] = []
    lines: list[str] = []
    for collection in collections:
        view = _View(collection)
        parts += view.parts()
        lines += ["", *view.lines()] if lines else view.lines()
    if more:
        parts.append(note := f"Not shown: {plural(more, 'later collection')}.")
        lines += ["", note]
    return draw("The heap before and after a collection", parts).figure("\n".join(lines), "As text")


class _View:
    def __init__(self, collection: Collection) -> None:
        self.collection = collection
        values = sorted([*collection.moves, *collection.garbage])
        self.letters = dict(zip(values, ascii_letters.swapcase(), strict=False))
        span, earlier = collection.span, collection.earlier
        self.title = f"A collection at {place_of(span)}, in {one_line(span)}" if span else "A collection at the end"
        self.title += f", after {plural(earlier, 'other')}" if earlier else ""
        self.before = f"Before: {_amount(collection.live.plus(collection.dead))}. Garbage: {_amount(collection.dead)}."
        self.after = f"After: {_amount(Amount(collection.live.objects, collection.words_after))}."
        counts = {
            "other survivor": collection.live.objects - len(collection.moves),
            "more dead object": collection.dead.objects - len(collection.garbage),
        }
        hidden = " and ".join(plural(count, noun) for noun, count in counts.items() if count)
        self.note = f"Not shown: {hidden}." if hidden else ""

    def parts(self) -> list[list[CellBox] | str]:
        found = self.collection
        before = {value: empty_box(each) for value, each in found.before.objects.items()}
        after = {value: empty_box(each) for value, each in found.after.objects.items()}
        for value, letter in self.letters.items():
            before[value].caption[0] = f"{letter}: {before[value].caption[0]}"
            if (moved := found.moves.get(value)) is None:
                before[value].caption.append("garbage")
                before[value].tint = GARBAGE_TINT
            else:
                after[moved].caption[0] = f"{letter}: {after[moved].caption[0]}"
                after[moved].caption.append("not moved" if moved == value else f"was {_address(value)}")
        diagrams = boxes_of(found.before, before), boxes_of(found.after, after)
        return [self.title, self.before, diagrams[0], self.after, diagrams[1], self.note]

    def lines(self) -> list[str]:
        found = self.collection
        roots = [
            (name, self.letters[word], f"{word:#x}", f"{later.word:#x}", home)
            for (name, word), later, home in zip(found.before.roots, found.after.roots, found.homes, strict=True)
        ]
        objects = []
        for value, letter in self.letters.items():
            moved, each = found.moves.get(value), found.before.objects[value]
            fate = "garbage" if moved is None else "not moved" if moved == value else _address(moved)
            objects.append((letter, _address(value), fate, self._contents(each, found.before)))
        lines = [self.title, self.before, self.after, *filter(None, [self.note])]
        lines += ["", *in_columns([("root", "to", "before", "after", "in"), *roots])] if roots else []
        return lines + (["", *in_columns([("object", "before", "after", "holds"), *objects])] if objects else [])

    def _contents(self, found: HeapObject, snapshot: Snapshot) -> str:
        def element(word: int) -> str:
            text = snapshot.layout.immediate(word)
            return f"->{self.letters.get(word) or _address(word)}" if text is None else text

        if found.kind == Kinds.STRING:
            return brief(quoted(found.text), LONGEST_CONTENTS)
        style, elements = snapshot.layout.dialect.style, [*map(element, found.elements)]
        elements += ["..."] if found.hidden else []
        if closure := found.closure:
            named = list(zip(closure.fields, elements, strict=False))[2 if closure.state else 1 :]
            return f"<{closure.title}> " + brief(" ".join(f"{name}={text}" for name, text in named), LONGEST_CONTENTS)
        if found.kind == Kinds.POINTER:
            return f"(& {elements[0]})"
        text = style.open + style.separator.join(elements) + style.close if elements else style.empty
        return brief(text, LONGEST_CONTENTS)


def _amount(amount: Amount) -> str:
    return f"{plural(amount.objects, 'object')} in {plural(amount.words, 'word')}" if amount.objects else "nothing"


def _address(value: int) -> str:
    return f"{value & ~TAG_MASK:#x}"
