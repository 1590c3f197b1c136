"""The tuples that a traced program made."""

from __future__ import annotations

from typing import NamedTuple

from egg_check.student.tracing.layout import TupleLayout
from egg_check.student.tracing.record import Trace

STACK_BYTES = 1 << 28  # an address this near to rsp is on the stack
MOST_ELEMENTS = 1 << 24


class Allocation(NamedTuple):
    start: int
    end: int  # by the length in its header
    step: int  # the one that wrote that length

    def overlaps(self, other: Allocation) -> bool:
        return self.start < other.end and other.start < self.end


def is_on_stack(address: int, trace: Trace) -> bool:
    return abs(address - trace.steps[0].before["rsp"]) < STACK_BYTES


def allocations(trace: Trace, layout: TupleLayout) -> list[Allocation]:
    """In the order in which they were made. None are found if the runtime makes them, or if they hold no length.

    One is made where the program writes a length just above an address that the heap register has held and that,
    with its tag, is a value at some time.
    """
    if layout.length_word is None or not (register := layout.heap_register):
        return []
    words = {word for step in trace.steps for word in step.after.values()}
    words |= {access.value or 0 for step in trace.steps for access in step.writes}
    found, fresh, previous = [], set[int](), None
    for number, step in enumerate(trace.steps):
        if (pointer := step.before[register]) != previous or register in step.instruction.pointers:
            fresh.add(previous := pointer)
        for address, size, value in step.writes:
            start = address - 8 * layout.length_word
            if size != 8 or value is None or start not in fresh or start + layout.tag not in words:
                continue
            if 0 <= (length := layout.length(value)) < MOST_ELEMENTS and not is_on_stack(start, trace):
                found.append(Allocation(start, start + 8 * (layout.header_words + length), number))
                fresh.discard(start)
    return found
