"""How a student's compiler represents values. Each student chooses, so it is learned by running a few tiny programs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from compiler import primitives as p
from compiler.dialects import Dialect
from egg_check.student.tracing.assembly import WORD, signed
from egg_check.student.tracing.record import MachineTrace
from egg_check.student.tracing.support import CannotTrace

_NUMBER, _ELEMENTS = 37, (111, 222, 333, 444, 555)  # no tag, length or offset is likely to look like these
_MOST_HEADER_WORDS = 4
_MOST_ELEMENTS = 1 << 24


class Allocation(NamedTuple):
    start: int
    end: int  # by the length in its header
    step: int  # the one that wrote that length

    def overlaps(self, other: Allocation) -> bool:
        return self.start < other.end and other.start < self.end


@dataclass(frozen=True)
class TupleLayout:
    tag: int  # what is added to the address of its first word
    header_words: int
    length_word: int | None  # which of those holds the length
    length_shift: int = 0
    length_extra: int = 0  # some count the header too
    heap_register: str | None = None

    def length(self, word: int) -> int:
        return (signed(word) >> self.length_shift) - self.length_extra

    def length_address(self, value: int) -> int | None:
        return None if self.length_word is None else value - self.tag + 8 * self.length_word

    def element_addresses(self, value: int, length: int) -> range:
        first = value - self.tag + 8 * self.header_words
        return range(first, first + 8 * length, 8)

    def allocations(self, trace: MachineTrace) -> Iterator[Allocation]:
        """In the order in which they were made. None are found if the runtime makes them, or if they hold no length.

        One is made where the program writes a length just above an address that the heap register has held and that,
        with its tag, is a value at some time.
        """
        if self.length_word is None or not (register := self.heap_register):
            return
        words = {word for step in trace.steps for word in step.after.values()}
        words |= {access.value or 0 for step in trace.steps for access in step.writes}
        fresh, previous = set[int](), None
        for step in trace.steps:
            if (pointer := step.before[register]) != previous or register in step.instruction.pointers:
                fresh.add(previous := pointer)
            for address, size, value in step.writes:
                start = address - 8 * self.length_word
                if size != 8 or value is None or start not in fresh or start + self.tag not in words:
                    continue
                if 0 <= (length := self.length(value)) < _MOST_ELEMENTS and not trace.is_on_stack(start):
                    yield Allocation(start, start + 8 * (self.header_words + length), step.number)
                    fresh.discard(start)


@dataclass(frozen=True)
class Layout:
    """None stands for what could not be learned. Words are unsigned."""

    number_shift: int | None = None
    number_tag: int = 0
    true: int | None = None
    false: int | None = None
    nil: int | None = None
    tuples: TupleLayout | None = None

    def word(self, value: object) -> int | None:
        """Of a number, a boolean or nil."""
        if isinstance(value, bool):
            return self.true if value else self.false
        if isinstance(value, int):
            return None if self.number_shift is None else (value << self.number_shift | self.number_tag) & WORD
        return self.nil if value is None else None

    def number(self, word: int) -> int | None:
        if self.number_shift is None or word & ((1 << self.number_shift) - 1) != self.number_tag:
            return None
        return signed(word) >> self.number_shift

    def constant(self, word: int, nil: str = "nil") -> str | None:
        return {self.nil: nil, self.false: "false", self.true: "true"}.get(word)

    def show(self, word: int) -> str:
        """The value that a word stands for, or else its bits."""
        number = self.number(word)
        return str(number) if number is not None else self.constant(word) or hex(word)


def learn_layout(trace: Callable[[str], MachineTrace], dialect: Dialect) -> Layout:
    """Raises CannotTrace only if not even a number can be traced."""
    word = _value(trace(str(_NUMBER)))
    shift = next((shift for shift in range(5) if word is not None and word >> shift == _NUMBER), None)
    layout = Layout(shift, word & ((1 << shift) - 1) if word and shift else 0)

    def constant(text: str) -> int | None:
        with suppress(CannotTrace):
            return _value(trace(text)) if text in dialect.constants else None
        return None

    true, false, nil = constant("true"), constant("false"), constant(dialect.nil)
    if true != false:
        layout = replace(layout, true=true, false=false)
    layout = replace(layout, nil=nil if nil not in (true, false) else None)
    for form in dialect.forms.values() if shift is not None else ():
        if form.primitive in (p.BUILD, p.BUILD_OR_NIL) or form.builds:
            elements = next((_ELEMENTS[:count] for count in (5, 3, 2) if form.takes(count)), _ELEMENTS)
            operands = " ".join(map(str, elements))
            with suppress(CannotTrace):
                text = f"({form.name} {operands})" if form.grouped_from is None else f"({form.name} ({operands}))"
                if tuples := _tuple_layout(trace(text), layout, elements):
                    return replace(layout, tuples=tuples)
    return layout


def _value(trace: MachineTrace) -> int | None:
    """A program either returns its value or passes it to the runtime to print."""
    printing = [step for step in trace.steps if "print" in step.runtime]
    return printing[-1].before["rdi"] if printing else trace.value


def _tuple_layout(trace: MachineTrace, layout: Layout, elements: tuple[int, ...]) -> TupleLayout | None:
    if (pointer := _value(trace)) is None:
        return None
    memory = {access.address: access.value for step in trace.steps for access in step.writes}
    start, wanted = pointer & -8, [layout.word(element) for element in elements]
    words = [memory.get(start + 8 * place) for place in range(_MOST_HEADER_WORDS + len(elements))]
    header = next((size for size in range(_MOST_HEADER_WORDS + 1) if words[size:][: len(wanted)] == wanted), None)
    if header is None:
        return None
    end = start + 8 * (header + len(elements))
    registers = [pair for step in trace.steps for pair in step.after.items()]
    held = Counter(name for name, word in registers if word == start)
    bumped = {name for name, word in registers if word in range(start + 8, end + 16, 8)}
    register = max(held.keys() & bumped, key=lambda name: (held[name], name), default=None)
    for extra in (0, header):
        for shift in (0, layout.number_shift or 0):
            for place, word in enumerate(words[:header]):
                if word is not None and word >> shift == len(elements) + extra:
                    return TupleLayout(pointer & 7, header, place, shift, extra, register)
    return TupleLayout(pointer & 7, header, None, heap_register=register)
