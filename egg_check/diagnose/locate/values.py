"""The values that a program should compute, and those in its memory, in a form in which the two can be compared.

A number, a boolean or nil is its word. A tuple is a Python tuple of its elements, and CYCLE where it is inside itself.
Memory is read as the runtime's printer would read it: by the lengths that it holds, and whatever is shared. So if the
two are equal and the output is wrong, the printer is to blame.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from compiler.dialects import Dialect, Form
from egg_check.generate.trees import Forms, Tree
from egg_check.model.interpreter import Interpreter
from egg_check.model.values import Fails, Items, NoAnswer, Scope, Value
from egg_check.student.tracing.layout import Layout
from egg_check.student.tracing.record import TraceStep

CYCLE = "cycle"
MOST_WORDS = 2000


class Model(Interpreter):
    """The interpreter, keeping a record. That stays empty for a program beyond it, which is given as no forms."""

    def __init__(self, forms: Forms, dialect: Dialect, input_: Value, layout: Layout) -> None:
        super().__init__(dialect, input_)
        self._layout = layout
        self.values: list[Value] = []  # of every expression
        self.printed: list[Value] = []  # with the program's own value last
        self.outputs: list[object] = []  # the same in the comparable form, as they were then
        self.operations: list[tuple[str, Sequence[Value]]] = []  # if the program fails, it is in the last
        self.reason = ""  # why it fails
        try:
            with suppress(NoAnswer):
                if forms:
                    self.run_program(forms)
        except Fails as failure:
            self.reason = failure.reason

    def eval(self, form: Tree, scope: Scope) -> Value:
        self.values.append(value := super().eval(form, scope))
        return value

    def operate(self, form: Form, written: Sequence[Value]) -> Value:
        self.operations.append((form.name, written))
        return super().operate(form, written)

    def print(self, value: Value) -> Value:
        room = iter(range(MOST_WORDS))

        def read(value: Value, path: tuple[int, ...]) -> object:
            if not isinstance(value, Items):
                return self._layout.word(value)  # None where the layout is not known
            if id(value) in path or next(room, None) is None or len(path) > 100:
                return CYCLE
            return tuple(read(element, (*path, id(value))) for element in value)

        self.printed.append(value)
        self.outputs.append(read(value, ()))
        return super().print(value)


def words_written(steps: Sequence[TraceStep]) -> dict[int, int]:
    """By their addresses, as these steps leave them."""
    writes = (access for step in steps for access in (*step.writes, *step.runtime_writes))
    words = {access.address: access.value for access in writes if access.size == 8}
    return {address: word for address, word in words.items() if word is not None}


def value_in(word: int, memory: dict[int, int], layout: Layout) -> object:
    """None if it reaches a word that is not in `memory`, or a tuple whose length is not known."""
    room, tuples = iter(range(MOST_WORDS)), layout.tuples

    def read(word: int, path: tuple[int, ...]) -> object:
        if layout.number(word) is not None or layout.constant(word) or not tuples or word & 7 != tuples.tag:
            return word
        if word in path or next(room, None) is None or len(path) > 100:
            return CYCLE
        if (header := tuples.length_address(word)) is None:
            return None
        addresses = tuples.element_addresses(word, tuples.length(memory[header]))
        return tuple(read(memory[address], (*path, word)) for address in addresses)

    try:
        return read(word, ())
    except KeyError:
        return None
