"""The walk of a heap that sessions and views share. It reads through a value layout, so the heap may be a student's."""

from __future__ import annotations

import os
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from compiler.diagnostics import brief
from compiler.dialects import Dialect
from compiler.layout import KIND_NAMES, OLD_BASE, TAG_MASK, WORD, Kinds, kind_of
from runtime.image import Image

Memory = Callable[[int, int], Sequence[int]]  # up to so many words, from an address

FIRST_READ = 8  # words, which is all of most objects
UNKNOWN_WORD = 1 << 64  # in place of one that was never seen
LONGEST_WORD = 30  # of a dialect's own


class ClosureFields(NamedTuple):
    """What the words of a function or a generator stand for."""

    title: str
    code: str
    state: str  # of a generator
    fields: list[str]  # the name of each word after the header
    boxed: frozenset[str]  # the variables that it shares through a box


@dataclass
class HeapObject:
    value: int  # its address, tagged
    address: int
    kind: int
    length: int
    header: Sequence[int]
    body: Sequence[int]  # as many of the other words as were read
    closure: ClosureFields | None = None
    variable: str = ""  # the one that it is the box of, if that is known
    length_word: int | None = 0  # which word of the header holds the length

    @property
    def elements(self) -> Sequence[int]:
        return [] if self.kind == Kinds.STRING else self.body

    @property
    def text(self) -> str:
        """The part of a string that was read."""
        return array("q", self.body).tobytes().decode("utf-32-le")[: self.length]

    @property
    def hidden(self) -> int:
        """How many elements or characters were left out."""
        return self.length - len(self.text if self.kind == Kinds.STRING else self.body)


class ValueLayout(Protocol):
    """How a compiler represents values."""

    @property
    def dialect(self) -> Dialect: ...

    def kind(self, word: int) -> int:
        """One of `Kinds`, or 0 for a word that is no value."""

    def immediate(self, word: int) -> str | None:
        """How a word prints, unless it is the address of an object."""

    def address(self, value: int) -> int: ...

    def decode(self, value: int, words: Sequence[int]) -> HeapObject:
        """From the words at its address, which may be more or fewer than it has."""


@dataclass(frozen=True)
class OurLayout:
    """The one in `compiler/layout.py`."""

    dialect: Dialect

    def kind(self, word: int) -> int:
        return kind_of(word, self.dialect.shift)

    def immediate(self, word: int) -> str | None:
        kind = self.kind(word)
        if kind == Kinds.NUMBER:
            return str(word >> self.dialect.shift)
        if kind == Kinds.NIL:
            return brief(self.dialect.style.nil, LONGEST_WORD)
        return None if kind & Kinds.HEAP else KIND_NAMES[kind]

    def address(self, value: int) -> int:
        return value & ~TAG_MASK

    def decode(self, value: int, words: Sequence[int]) -> HeapObject:
        kind = self.kind(value)
        length = words[0] >> (2 if kind == Kinds.STRING else self.dialect.shift)
        size = (length + 1) // 2 if kind == Kinds.STRING else length
        return HeapObject(value, self.address(value), kind, length, words[:1], words[1 : 1 + size])

    def static_closure(self, address: int) -> list[int]:
        """A function that captures nothing is the first two words of its entry in the code table."""
        return [1 << self.dialect.shift, address]

    def memory(self, image: Image) -> Memory:
        def read(address: int, count: int) -> Sequence[int]:
            if address < OLD_BASE:
                return self.static_closure(address)
            return array("q", os.pread(image.fd, count * WORD, address - OLD_BASE))

        return read


def kind_name(word: int, layout: ValueLayout) -> str:
    if (kind := layout.kind(word)) == Kinds.TUPLE:
        return brief(layout.dialect.tuple_noun, LONGEST_WORD)
    return "boolean" if kind & Kinds.BOOLEAN else KIND_NAMES.get(kind, "")


def read_object(value: int, layout: ValueLayout, memory: Memory, most_words: int = FIRST_READ) -> HeapObject:
    found = layout.decode(value, memory(layout.address(value), FIRST_READ))
    if most_words > FIRST_READ and found.kind != Kinds.STRING and found.hidden:
        return layout.decode(value, memory(found.address, min(len(found.header) + found.length, most_words)))
    return found


def reachable_objects(
    roots: Iterable[int], layout: ValueLayout, memory: Memory, most_words: int, seen: set[int]
) -> Iterator[HeapObject]:
    """The nearest first, each cut to `most_words`. It passes over those in `seen`, and adds the others to it."""
    work = deque(roots)
    while work:
        if layout.kind(word := work.popleft()) & Kinds.HEAP and word not in seen:
            seen.add(word)
            yield (found := read_object(word, layout, memory, most_words))
            work += found.elements
