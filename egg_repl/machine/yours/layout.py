"""A student's values, read through the layout that was learned from their compiler."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from compiler.diagnostics import brief, plural
from compiler.dialects import Dialect
from compiler.layout import WORD, Kinds
from egg_check.student.tracing.layout import Layout
from egg_repl.engine.heap import UNKNOWN_WORD, HeapObject, read_object
from egg_repl.machine.yours.run import FILE, SeenMemory, TracedRun

NEAR = 1 << 20  # bytes; a word this near to one that the program has touched is taken for an address
LONGEST_VALUE = 40


class LearnedLayout:
    """It meets `ValueLayout`. A tuple that holds no length ends where the known words do, or the next one starts."""

    def __init__(self, run: TracedRun, memory: SeenMemory) -> None:
        self.run, self.memory, self.dialect, self.learned = run, memory, run.dialect, run.layout
        steps, self.tuples = run.trace.steps, run.layout.tuples
        touched = {each.address for step in steps for each in (*step.reads, *step.writes) if each.value is not None}
        self._regions = {address // NEAR for address in touched if not run.trace.is_on_stack(address)}
        if register := self.tuples and self.tuples.heap_register:
            self._regions |= {step.after[register] // NEAR for step in steps if step.after[register] > NEAR}
        self._constants = {self.learned.nil: Kinds.NIL, self.learned.false: Kinds.FALSE, self.learned.true: Kinds.TRUE}
        self.values = {word for step in steps for word in step.after.values() if self.kind(word) == Kinds.TUPLE}

    def _is_in_heap(self, word: int) -> bool:
        return word > NEAR and not self._regions.isdisjoint(range(word // NEAR - 1, word // NEAR + 2))

    def kind(self, word: int) -> int:
        trace = self.run.trace
        if word in self._constants or word == UNKNOWN_WORD or word in trace.line_at or trace.is_on_stack(word):
            return self._constants.get(word, 0)
        if self._is_in_heap(word):
            return Kinds.TUPLE if self.tuples and word % WORD == self.tuples.tag else 0
        return 0 if self.learned.number(word) is None else Kinds.NUMBER

    def immediate(self, word: int) -> str | None:
        if (kind := self.kind(word)) == Kinds.TUPLE:
            return None
        if kind:
            return brief(self.dialect.style.nil) if kind == Kinds.NIL else self.learned.show(word)
        if word == UNKNOWN_WORD:
            return "not written by your code"
        if word in self.run.trace.line_at:
            return f"the address of {FILE}:{self.run.trace.line_at[word]}"
        if self.run.trace.is_on_stack(word):
            return "an address on the stack"
        if self._is_in_heap(word):
            return "an address"
        return str(word) if self.learned.number_shift is None else "no value"

    def address(self, value: int) -> int:
        return value & -WORD

    def decode(self, value: int, words: Sequence[int]) -> HeapObject:
        assert self.tuples
        address, size, place = self.address(value), self.tuples.header_words, self.tuples.length_word
        if place is not None and words[place] != UNKNOWN_WORD:
            length = max(self.tuples.length(words[place]), 0)
        else:
            ends = (at for at in count(address + WORD * size, WORD) if self._ends_object(at, address))
            length = (next(ends) - address) // WORD - size
        return HeapObject(value, address, Kinds.TUPLE, length, words[:size], words[size:][:length], length_word=place)

    def _ends_object(self, address: int, start: int) -> bool:
        is_next = address > start and self.tuples is not None and address + self.tuples.tag in self.values
        return is_next or self.memory.word(address) == UNKNOWN_WORD

    def text(self, word: int, depth: int = 3) -> str:
        """Roughly as it prints."""
        if (text := self.immediate(word)) is not None:
            return "?" if word == UNKNOWN_WORD and depth < 3 else text
        style, found = self.dialect.style, read_object(word, self, self.memory)
        parts = [self.text(element, depth - 1) for element in found.body] if depth else []
        parts += ["..."] if len(parts) < found.length else []
        return brief(style.open + style.separator.join(parts) + style.close if parts else style.empty, LONGEST_VALUE)


def summary(layout: Layout, dialect: Dialect) -> list[str]:
    """What was learned, and what was not, in sentences."""
    if layout.number_shift is None:
        return ["Your values' layout could not be learned, so these are raw words."]
    tag = f" + {layout.number_tag}" if layout.number_tag else ""
    words = {"false": layout.false, "true": layout.true, dialect.nil: layout.nil}
    known = [f", {name} is {word if word < 1024 else hex(word)}" for name, word in words.items() if word is not None]
    lines = [f"Your number n is {1 << layout.number_shift}n{tag}{''.join(known)}."]
    if tuples := layout.tuples:
        header = plural(tuples.header_words, "header word") if tuples.header_words else "no header"
        source = f", from {tuples.heap_register}" if tuples.heap_register else ""
        noun = brief(dialect.tuple_noun)
        lines.append(f"Your {noun} is its address + {tuples.tag}, with {header}{source}.")
    elif dialect.nil in dialect.constants:
        lines.append(f"The layout of your {brief(dialect.tuple_noun)} could not be learned, so its words are raw.")
    return lines
