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
from egg_repl.engine.save_file import Entry
from runtime.mailbox import SHOWN_CHARACTERS

MOST_VALUES = 1000
HEAP_SHARE = 8  # the kept values may hold about one part in this many of the heap's limit

_MENTION = re.compile(r"_(?<!\w_)([1-9][0-9]{0,8})(?!\w)")
_RANGE = re.compile(r"([0-9]{1,9})(?:([-:])([0-9]{1,9})?)?")
_ASIDE = "<last value>"


@dataclass
class Typed:
    number: int
    text: str
    value: str | None = None


class _Kept(NamedTuple):
    slot: str
    size: int  # the bytes that it may keep alive
    place: Entry  # in the saved session, just after its cell


class History:
    def __init__(self, engine: Engine) -> None:
        self.cells: list[Typed] = []
        self.recalled: set[str] = set()  # the globals that came from here
        self._engine = engine
        self._workspace = engine.workspace
        self._kept: dict[int, _Kept] = {}
        self._size = 0
        self._outer: list[dict[int, _Kept]] = []  # those that are put by while a script runs

    def add(self, text: str, number: int | None = None) -> Typed:
        self.cells.append(Typed(number or len(self.cells) + 1, text))
        return self.cells[-1]

    @contextmanager
    def of_a_script(self) -> Iterator[None]:
        """Inside, numbers are those of a script's own cells, even if a session loads it."""
        self._follow_reset()
        cells, size = self.cells, self._size
        self._outer.append(self._kept)
        self.cells, self._kept, self._size = [], {}, 0
        try:
            yield
        finally:
            self._follow_reset()
            for number in list(self._kept):
                self._drop(number)
            self.cells, self._kept = cells, self._outer.pop()
            self._size = size if self._kept else 0

    def select(self, ranges: list[str]) -> list[Typed] | None:
        """The cells in ranges such as 3, 4-6, 4- or 4:7, which leaves out its end. None if one is no range."""
        found: list[Typed] = []
        for text in ranges:
            if not (bounds := _RANGE.fullmatch(text)):
                return None
            first, sign, last = bounds.groups()
            end = int(last) - (sign == ":") if last else len(self.cells) if sign else int(first)
            found += self.cells[max(int(first), 1) - 1 : max(end, 0)]
        return found

    def keep(self, cell: Typed, value: str) -> None:
        """Keeps the value that is now in `_`. The oldest ones make room, and one that is too large is not kept."""
        self._follow_reset()
        engine, word = self._engine, self._workspace.value_of(LAST_VALUE)
        cell.value = value
        size = engine.image.size if len(value) >= SHOWN_CHARACTERS else WORD * len(value)
        size = size if self._workspace.layout.kind(word) & Kinds.HEAP else 0
        self._drop(cell.number)
        while self._kept and (oldest := next(iter(self._kept))) <= cell.number - MOST_VALUES:
            self._drop(oldest)
        if size > (room := engine.heap_limit // HEAP_SHARE):
            return
        while self._size + size > room:
            self._drop(next(number for number, kept in self._kept.items() if kept.size))
        engine.save_file.entries.append(place := Entry())
        self._kept[cell.number] = kept = _Kept(
            f"<value {cell.number % MOST_VALUES} at {len(self._outer)}>", size, place
        )
        self._size += size
        self._write(kept.slot, word)
        self._workspace.set_scheme(kept.slot, self._workspace.schemes.get(LAST_VALUE))

    def recall(self, text: str) -> None:
        """Defines each `_N` that the text mentions, unless the user has taken that name."""
        self._follow_reset()
        workspace = self._workspace
        for mention in _MENTION.finditer(text):
            name, kept = mention[0], self._kept.get(int(mention[1]))
            is_free = name not in workspace.globals or (self._outer and name in self.recalled)
            if kept and is_free and name not in workspace.functions:
                self._write(name, self._read(kept.slot))
                workspace.globals[name] = False
                workspace.set_scheme(name, workspace.schemes.get(kept.slot))
                kept.place.lines.append(f"(define {name} {LAST_VALUE})")
                self.recalled.add(name)
                self._drop(int(mention[1]))

    @contextmanager
    def last_value_unchanged(self) -> Iterator[None]:
        """Whatever runs inside leaves `_` as it is."""
        self._follow_reset()
        workspace, entries = self._workspace, self._engine.save_file.entries
        was_boxed, first_entry = workspace.globals.get(LAST_VALUE), len(entries)
        scheme = workspace.schemes.get(LAST_VALUE)
        self._write(_ASIDE, UNBOUND_WORD if was_boxed is None else self._read(LAST_VALUE))
        try:
            yield
        finally:
            if workspace is self._engine.workspace:
                self._write(LAST_VALUE, self._read(_ASIDE))
                self._write(_ASIDE, UNBOUND_WORD)
                workspace.globals[LAST_VALUE] = bool(was_boxed)
                workspace.set_scheme(LAST_VALUE, scheme)
                if was_boxed is None:
                    del workspace.globals[LAST_VALUE]
                for entry in entries[first_entry:] if was_boxed is not None else ():
                    entry.leave_last_value()

    def _follow_reset(self) -> None:
        if self._workspace is not self._engine.workspace:
            self._workspace, self._kept, self._size, self.recalled = self._engine.workspace, {}, 0, set()
            for kept in self._outer:
                kept.clear()

    def _drop(self, number: int) -> None:
        if kept := self._kept.pop(number, None):
            self._write(kept.slot, UNBOUND_WORD)
            self._size -= kept.size

    def _read(self, name: str) -> int:
        return self._engine.image.globals[self._workspace.slots[name]]

    def _write(self, name: str, word: int) -> None:
        slots, words = self._workspace.slots, self._engine.image.globals
        slot = slots.setdefault(name, len(slots))
        words.extend([UNBOUND_WORD] * (len(slots) - len(words)))
        words[slot] = word
