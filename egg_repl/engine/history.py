"""The numbered cells: what was typed, what it gave, and the values that `_1`, `_2` and so on name.

A kept value waits in the slot of a global that no program can name, where the collector finds and moves it. It becomes
the global `_N` when a cell first mentions that, so a session that never does is none the wiser.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from compiler.front.syntax import LAST_VALUE
from compiler.layout import UNBOUND_WORD, WORD, Kinds
from egg_repl.engine.engine import Engine
from egg_repl.engine.save_file import SavedCell
from runtime.mailbox import SHOWN_CHARACTERS

MOST_VALUES = 1000
HEAP_SHARE = 8  # the kept values may hold about one part in this many of the heap's limit

_MENTION = re.compile(r"_(?<!\w_)([1-9][0-9]{0,8})(?!\w)")
_RANGE = re.compile(r"([0-9]{1,9})(?:([-:])([0-9]{1,9})?)?")
_ASIDE = "<last value>"


@dataclass
class NumberedCell:
    number: int
    text: str
    value: str | None = None


class _Kept(NamedTuple):
    slot: str
    size: int  # the bytes that it may keep alive
    place: SavedCell  # in the saved session, just after its cell


class History:
    def __init__(self, engine: Engine) -> None:
        self.cells: list[NumberedCell] = []
        self.recalled: set[str] = set()  # the globals that came from here
        self._engine = engine
        self._kept: dict[int, _Kept] = {}
        self._outer: list[dict[int, _Kept]] = []  # those that are put by while a script runs
        engine.on_reset = self._forget_values

    def add(self, text: str, number: int | None = None) -> NumberedCell:
        self.cells.append(NumberedCell(number or len(self.cells) + 1, text))
        return self.cells[-1]

    @contextmanager
    def of_a_script(self) -> Iterator[None]:
        """Inside, numbers are those of a script's own cells, even if a session loads it."""
        cells = self.cells
        self._outer.append(self._kept)
        self.cells, self._kept = [], {}
        try:
            yield
        finally:
            for number in list(self._kept):
                self._drop(number)
            self.cells, self._kept = cells, self._outer.pop()

    def select(self, ranges: list[str]) -> list[NumberedCell] | None:
        """The cells in ranges such as 3, 4-6, 4- or 4:7, which leaves out its end. None if one is no range."""
        found: list[NumberedCell] = []
        for text in ranges:
            if not (bounds := _RANGE.fullmatch(text)):
                return None
            first, sign, last = bounds.groups()
            end = int(last) - (sign == ":") if last else len(self.cells) if sign else int(first)
            found += self.cells[max(int(first), 1) - 1 : max(end, 0)]
        return found

    def keep(self, cell: NumberedCell, value: str) -> None:
        """Keeps the value that is now in `_`. The oldest ones make room, and one that is too large is not kept."""
        engine, workspace = self._engine, self._engine.workspace
        cell.value, word = value, workspace.value_of(LAST_VALUE)
        size = engine.image.size if len(value) >= SHOWN_CHARACTERS else WORD * len(value)
        size = size if workspace.layout.kind(word) & Kinds.HEAP else 0
        self._drop(cell.number)
        while self._kept and (oldest := next(iter(self._kept))) <= cell.number - MOST_VALUES:
            self._drop(oldest)
        if size > (room := engine.heap_limit // HEAP_SHARE):
            return
        while size and size + sum(kept.size for kept in self._kept.values()) > room:
            self._drop(next(number for number, kept in self._kept.items() if kept.size))
        slot = f"<value {cell.number % MOST_VALUES} at {len(self._outer)}>"
        engine.save_file.entries.append(place := SavedCell())
        self._kept[cell.number] = _Kept(slot, size, place)
        workspace.set_word(slot, word, workspace.schemes.get(LAST_VALUE))

    def recall(self, text: str) -> None:
        """Defines each `_N` that the text mentions, unless the user has taken that name."""
        workspace = self._engine.workspace
        for mention in _MENTION.finditer(text):
            name, kept = mention[0], self._kept.get(int(mention[1]))
            is_free = name not in workspace.globals or (self._outer and name in self.recalled)
            if kept and is_free and name not in workspace.functions:
                workspace.set_word(name, workspace.word(kept.slot), workspace.schemes.get(kept.slot))
                workspace.globals[name] = False
                kept.place.lines.append(f"(define {name} {LAST_VALUE})")
                self.recalled.add(name)
                self._drop(int(mention[1]))

    @contextmanager
    def last_value_unchanged(self) -> Iterator[None]:
        """Whatever runs inside leaves `_` as it is."""
        workspace, entries = self._engine.workspace, self._engine.save_file.entries
        was_boxed, first_entry = workspace.globals.get(LAST_VALUE), len(entries)
        scheme = workspace.schemes.get(LAST_VALUE)
        workspace.set_word(_ASIDE, UNBOUND_WORD if was_boxed is None else workspace.word(LAST_VALUE))
        try:
            yield
        finally:
            if workspace is self._engine.workspace:
                workspace.set_word(LAST_VALUE, workspace.word(_ASIDE), scheme)
                workspace.set_word(_ASIDE, UNBOUND_WORD)
                if was_boxed is None:
                    workspace.globals.pop(LAST_VALUE, None)
                else:
                    workspace.globals[LAST_VALUE] = was_boxed
                    for entry in entries[first_entry:]:
                        entry.leave_last_value()

    def _forget_values(self) -> None:
        self.recalled.clear()
        for values in (self._kept, *self._outer):
            values.clear()

    def _drop(self, number: int) -> None:
        if kept := self._kept.pop(number, None):
            self._engine.workspace.set_word(kept.slot, UNBOUND_WORD)
