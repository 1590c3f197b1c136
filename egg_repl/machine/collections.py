"""Runs code, and reads what `runtime/native/start/collections.c` saw of the heap before and after each collection."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from compiler.diagnostics import brief
from compiler.front import syntax
from compiler.ir.context import Notes
from compiler.layout import HEADER_MASK, ROUTINES, STRING_HEADER, TAG_MASK, TAG_OF_KIND, Kinds
from compiler.source import Span
from egg_repl.engine.closures import LONGEST_NAME
from egg_repl.engine.engine import Engine
from egg_repl.machine.frames import FrameReader, MachineFrame
from egg_repl.machine.snapshot import CellLayout, Dump, Root, Snapshot
from egg_repl.results import Listener
from runtime.mailbox import DESCRIBED_COLLECTIONS, Task

THE_VALUE = "the value"
MOST_NAMED = 1000  # globals whose objects are shown first


class Amount(NamedTuple):
    objects: int
    words: int

    def plus(self, other: Amount) -> Amount:
        return Amount(self.objects + other.objects, self.words + other.words)


class Collection(NamedTuple):
    span: Span | None  # of the `(gc)`; None for the one after the code
    earlier: int  # how many collections the run had made
    before: Snapshot
    after: Snapshot  # with the same roots
    homes: list[str]  # where each root is
    moves: dict[int, int]  # each survivor that is shown, before and after
    garbage: list[int]  # those that are shown
    live: Amount  # these two count the whole heap
    dead: Amount
    words_after: int


def watch_collections(engine: Engine, code: Span, listener: Listener) -> tuple[list[Collection], int]:
    """The first few that `(gc)` makes, or else one at the end, and how many more there were.

    The code is plain, so all its garbage is really made.
    """
    last = Span(*code)

    def collect_last(span: Span, steps: list[syntax.Expr]) -> syntax.Expr:
        body, collect = syntax.Sequence(span, steps), syntax.Runtime(last, ROUTINES["watch_last_gc"], [])
        if isinstance(steps[-1], syntax.Define):
            return syntax.Sequence(span, [body, collect])
        value = syntax.Variable(THE_VALUE)
        return syntax.Let(span, [(value, body)], syntax.Sequence(span, [collect, syntax.Local(span, value)]))

    cell = engine.compile(code, replace(engine.options, optimise=False, notes=Notes.KEPT), collect_last)
    reader, slots = FrameReader(engine, cell, for_collections=True), engine.workspace.slots
    named = [slots[name] for name in cell.job.global_kinds if name != syntax.LAST_VALUE][:MOST_NAMED]
    request = array("Q", [len(named), *named]).tobytes()
    dump = Dump(engine.run(reader.linked, Task.NOTHING, listener, cell.unit, request).reply())
    names = {slot: brief(name, LONGEST_NAME) for name, slot in slots.items()}
    total = dump.word()
    shown = [_collection(dump, reader, names, last) for _ in range(min(total, DESCRIBED_COLLECTIONS))]
    return shown, total - len(shown)


def _collection(dump: Dump, reader: FrameReader, globals_: dict[int, str], last: Span) -> Collection:
    earlier, frames, layout = dump.word(), reader.read(dump), reader.layout
    before, roots = _survivors(dump, frames, globals_)
    young_dead, young_live, old_dead, old_live = (Amount(dump.word(), dump.word()) for _ in range(4))
    garbage = _with_tags(dump.objects(), layout)
    after, moved_roots = _survivors(dump, reader.read(dump), globals_)
    return Collection(
        None if frames[-1].span is last else frames[-1].span,
        earlier,
        layout.snapshot([root for root, _ in roots], before | garbage),
        layout.snapshot([root for root, _ in moved_roots], after),
        [home for _, home in roots],
        dict(zip(before, after, strict=True)),
        [*garbage],
        young_live.plus(old_live),
        young_dead.plus(old_dead),
        words_after=dump.word(),
    )


def _survivors(
    dump: Dump, frames: list[MachineFrame], globals_: dict[int, str]
) -> tuple[dict[int, list[int]], list[tuple[Root, str]]]:
    """On one side of a collection: the live objects, and each root with where it is."""
    survivors, pairs = dump.objects(), dump.words()
    roots = [pair for pair in _stack_roots(frames) if pair[0].word in survivors]
    roots += [(Root(globals_[slot], word), "a global") for slot, word in zip(pairs[::2], pairs[1::2], strict=True)]
    roots += [(Root("a literal", word), "the table of literals") for word in dump.words()]
    return survivors, roots


def _stack_roots(frames: list[MachineFrame]) -> Iterator[tuple[Root, str]]:
    for frame in frames:
        for held in frame.slots:
            if held.is_live:
                name = held.name or "a temporary"
                label = f"{name} in #{frame.depth}" if frame.depth else name
                yield Root(label, held.word), f"{held.place} of {frame.title}"


def _with_tags(objects: dict[int, list[int]], layout: CellLayout) -> dict[int, list[int]]:
    """An object's kind is in the words that point at it. With none left, a box passes for a tuple."""
    texts = {address for address, words in objects.items() if words[0] & HEADER_MASK == STRING_HEADER}
    pointing = [word for address, words in objects.items() if address not in texts for word in words[1:]]
    known = {word & ~TAG_MASK: word for word in pointing if layout.kind(word) & Kinds.HEAP}

    def tagged(address: int, words: list[int]) -> int:
        kind = Kinds.STRING if address in texts else layout.closure_kind(words[1:]) or Kinds.TUPLE
        return known.get(address, address + TAG_OF_KIND[kind])

    return {tagged(address, words): words for address, words in sorted(objects.items())}
