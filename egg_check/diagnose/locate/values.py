"""Values in a form that can be compared, from the model and from a traced program's memory.

A number, a boolean or nil is its word. A tuple is a Python tuple of its elements, and CYCLE where it is inside itself.
"""

from __future__ import annotations

from egg_check.model.values import Items, Value
from egg_check.student.tracing.layout import Layout
from egg_check.student.tracing.record import Trace

CYCLE = "cycle"
MOST_WORDS = 2000

Memory = dict[int, int | None]


class Unknown(Exception):
    """The layout or the memory is not known well enough."""


def memory_before(trace: Trace, number: int) -> Memory:
    """The words that the program has written, as they are before a step."""
    writes = (access for step in trace.steps[:number] for access in (*step.writes, *step.runtime_writes))
    return {access.address: access.value for access in writes if access.size == 8}


def of_model(value: Value, layout: Layout) -> object:
    """None where the layout is not known."""
    room = iter(range(MOST_WORDS))

    def read(value: Value, path: tuple[int, ...]) -> object:
        if not isinstance(value, Items):
            return layout.word(value)
        if id(value) in path or next(room, None) is None or len(path) > 100:
            return CYCLE
        return tuple(read(element, (*path, id(value))) for element in value)

    return read(value, ())


def of_word(word: int, memory: Memory, layout: Layout) -> object:
    """Raises Unknown at a word that the program did not write."""
    room, tuples = iter(range(MOST_WORDS)), layout.tuples

    def at(address: int) -> int:
        if (word := memory.get(address)) is None:
            raise Unknown
        return word

    def read(word: int, path: tuple[int, ...]) -> object:
        if layout.number(word) is not None or layout.constant(word) or not tuples or word & 7 != tuples.tag:
            return word
        if word in path or next(room, None) is None or len(path) > 100:
            return CYCLE
        if tuples.length_word is None:
            raise Unknown
        start = word - tuples.tag
        places = range(tuples.header_words, tuples.header_words + tuples.length(at(start + 8 * tuples.length_word)))
        return tuple(read(at(start + 8 * place), (*path, word)) for place in places)

    return read(word, ())
