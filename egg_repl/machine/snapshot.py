"""Reads the objects that `runtime/native/start/inspect.c` copied out of a running cell."""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from compiler.front import syntax
from compiler.ir.context import CodeTable
from compiler.layout import CODE_BYTES, CODES_BASE, NURSERY_BASE, Kinds
from compiler.reader import ESCAPES
from egg_repl.engine.closures import describe
from egg_repl.engine.heap import HeapObject, OurLayout, ValueLayout
from egg_repl.engine.workspace import CompiledCell
from runtime.mailbox import DESCRIBED_OBJECTS, DESCRIBED_WORDS

THE_VALUE = 0  # stands for the address of a root
_ESCAPED = {character: f"\\{letter}" for letter, character in ESCAPES.items()}


class Dump:
    """The words that a cell left in its mailbox, read in order."""

    def __init__(self, content: bytes) -> None:
        self._words = iter(array("q", content))

    def word(self) -> int:
        return next(self._words)

    def words(self) -> list[int]:
        """A count, and that many."""
        return list(islice(self._words, self.word()))

    def objects(self) -> dict[int, list[int]]:
        return {self.word(): self.words() for _ in range(self.word())}


@dataclass(frozen=True)
class CellLayout(OurLayout):
    """Our layout, with what it takes to read a closure."""

    codes: CodeTable
    functions: Mapping[str, syntax.FunctionDef]  # inner ones too

    @classmethod
    def of(cls, cell: CompiledCell) -> CellLayout:
        inner = {entry.name: entry.definition for entry in cell.program.table if entry.definition}
        inner |= {function.name: function for function in cell.job.root.family()}
        return cls(cell.program.dialect, cell.compiler.context.codes, {**cell.job.functions, **inner})

    def closure_kind(self, elements: list[int]) -> int:
        """The kind of the closure that has these elements, or 0 if none could."""
        function = None
        if elements and elements[0] >= CODES_BASE and elements[0] % CODE_BYTES == 0:
            with suppress(IndexError):
                function = self.functions.get(self.codes.name(elements[0]))
        return 0 if function is None else Kinds.GENERATOR if function.is_generator else Kinds.FUNCTION

    def decode(self, value: int, words: Sequence[int]) -> HeapObject:
        found = super().decode(value, words)
        if found.kind & Kinds.CLOSURE:
            name = self.codes.name(found.body[0])
            found.closure = describe(name, self.functions.get(name), found.body[:2][-1] >> self.dialect.shift)
        return found

    def snapshot(self, roots: list[Root], copied: Mapping[int, list[int]], boxes: Mapping[int, str] = {}) -> Snapshot:
        """`boxes` names the pointers that are the boxes of globals."""
        found = Snapshot(roots, {value: self.decode(value, words) for value, words in copied.items()}, self)
        static = [word for word in found.words() if word < NURSERY_BASE and self.kind(word) == Kinds.FUNCTION]
        for value in list(dict.fromkeys(static))[: DESCRIBED_OBJECTS // 2]:
            found.objects[value] = self.decode(value, self.static_closure(self.address(value)))
        names = dict(boxes)
        for each in found.objects.values():
            if closure := each.closure:
                names |= {w: name for name, w in zip(closure.fields, each.body, strict=False) if name in closure.boxed}
        for each in found.objects.values():
            each.variable = names.get(each.value, "")
        return found


def quoted(text: str) -> str:
    """With nothing left that is invisible, or that XML forbids."""
    return '"' + "".join(_ESCAPED.get(c) or (c if c.isprintable() else f"\\u{{{ord(c):x}}}") for c in text) + '"'


class Root(NamedTuple):
    name: str
    word: int


class Snapshot(NamedTuple):
    """Some values, and the objects nearest to them."""

    roots: list[Root]
    objects: dict[int, HeapObject]
    layout: ValueLayout
    faults: Mapping[int, str] = {}  # what is wrong with a word, by its address or THE_VALUE
    remarks: Sequence[str] = ()

    def words(self) -> list[int]:
        return [root.word for root in self.roots] + [w for found in self.objects.values() for w in found.elements]

    def notes(self) -> list[str]:
        """What was left out, and the remarks."""
        cuts = []
        if any(self.layout.immediate(word) is None and word not in self.objects for word in self.words()):
            cuts.append(f"the nearest {len(self.objects)} objects")
        if any(found.hidden for found in self.objects.values()):
            cuts.append(f"the first {DESCRIBED_WORDS} words of each object")
        return [f"Cut to {' and '.join(cuts)}.", *self.remarks] if cuts else [*self.remarks]
