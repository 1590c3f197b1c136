"""A traced run of a failing program, beside the values that it should have computed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from compiler.dialects import Dialect, Form
from egg_check.diagnose.locate.flow import Flow
from egg_check.diagnose.locate.values import Unknown, memory_before, of_model, of_word
from egg_check.diagnose.samples import Sample
from egg_check.generate.trees import Forms, Tree
from egg_check.model.interpreter import Interpreter
from egg_check.model.values import Fails, NoAnswer, Scope, Value
from egg_check.oracle.answers import input_value
from egg_check.student.tracing.assembly import Line, full_name, number_in, signed
from egg_check.student.tracing.layout import WORD, Layout
from egg_check.student.tracing.record import Step, Trace

COPIES = ("mov", "push", "pop", "movq", "xchg")
COLLECTOR = re.compile("gc|collect|alloc")
MOST_PRINTS = 50
STUB_LENGTH = 10
ADDRESSES = range(1 << 46, 1 << 47)  # where Linux puts code, heap and stack


class Model(Interpreter):
    """The interpreter, keeping a record. That stays empty for a program beyond it, which is given as no forms."""

    def __init__(self, forms: Forms, dialect: Dialect, input_: Value, layout: Layout) -> None:
        super().__init__(dialect, input_)
        self._layout = layout
        self.values: list[Value] = []  # of every expression
        self.printed: list[Value] = []  # with the program's own value last
        self.outputs: list[object] = []  # the same, as values.py has them, and as they were then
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
        self.printed.append(value)
        self.outputs.append(of_model(value, self._layout))
        return super().print(value)


class Run:
    def __init__(self, sample: Sample, forms: Forms, dialect: Dialect, trace: Trace, layout: Layout) -> None:
        self.sample, self.forms, self.dialect, self.trace, self.layout = sample, forms, dialect, trace, layout
        self.steps, self.flow = trace.steps, Flow(trace)
        self.input = input_value(sample.input, dialect)
        self.model = Model(forms, dialect, self.input, layout)
        self.words = {word for value in self.model.values if (word := layout.word(value)) is not None}
        self.untagged = {value & WORD for value in self.model.values if type(value) is int}

    def line(self, number: int) -> Line:
        return self.trace.text(self.steps[number])

    def operands(self, number: int) -> list[int | None]:
        """Their values before the step."""
        step = self.steps[number]
        return [_value_of(operand, step) for operand in self.line(number).operands]

    def result(self, number: int) -> int | None:
        step, operands = self.steps[number], self.line(number).operands
        if step.writes:
            return step.writes[0].value
        name = "rax" if len(operands) == 1 and "rax" in step.instruction.writes else full_name("".join(operands[:1]))
        return step.after[name] if name in step.instruction.writes else None

    def show(self, word: int | None) -> str:
        """As a Snek value, if it is one that the program has. Any other word may well be untagged."""
        if word is None:
            return "nothing"
        if word in self.words:
            return self.layout.show(word)
        return hex(word) if word in ADDRESSES else f"the word {signed(word)}"

    @cached_property
    def outputs(self) -> list[tuple[object, int]]:
        """Each value that was given to the runtime to print, or None if unreadable, with the step that made it."""
        prints = [number for number, step in enumerate(self.steps) if "print" in step.runtime]
        writes = [(self.flow.inputs[number]["rdi"], number) for number in prints[:MOST_PRINTS]]
        if self.trace.has_returned and len(prints) != len(self.model.printed):
            writes.append((self.flow.final["rax"], len(self.steps)))
        return [(self._value_before(write.value or 0, number), write.step) for write, number in writes if write]

    @cached_property
    def has_right_outputs(self) -> bool:
        values = [value for value, _ in self.outputs]
        return (
            self.sample.wanted.ending == "value"
            and values == self.model.outputs
            and bool(values)
            and None not in values
        )

    @cached_property
    def collections(self) -> list[int]:
        """The calls of the runtime that may have moved tuples."""
        return [number for number, step in enumerate(self.steps) if COLLECTOR.search(step.runtime)]

    def _value_before(self, word: int, number: int) -> object:
        try:
            return of_word(word, memory_before(self.trace, number), self.layout)
        except Unknown:
            return None

    @cached_property
    def last_branch(self) -> int | None:
        """If the program ends in the runtime, the branch that sent it there."""
        if not self.steps or not self.steps[-1].runtime or "print" in self.steps[-1].runtime:
            return None
        return next((n for n in reversed(range(len(self.steps))) if self.steps[n].instruction.flow == "branch"), None)

    @cached_property
    def symptom(self) -> int:
        """The step at which the run is first seen to be wrong."""
        for (value, number), right in zip(self.outputs, self.model.outputs, strict=False):
            if right not in (value, None):
                return max(number, 0)
        if self.last_branch is not None:
            return self.last_branch
        return max(self.outputs[-1][1], 0) if self.trace.has_returned and self.outputs else len(self.steps) - 1

    @cached_property
    def data_slice(self) -> dict[int, int]:
        """The steps whose values lead to the symptom, each with its distance."""
        return self.flow.slice([self.symptom])

    @cached_property
    def suspects(self) -> dict[int, int]:
        """Those, and whatever chose the path or wrote to the heap, which count as further away."""
        others = [
            number
            for number, step in enumerate(self.steps)
            if step.instruction.flow in ("branch", "jump") or step.runtime or self._is_to_heap(step)
        ]
        distances = {number: distance + 3 for number, distance in self.flow.slice(others).items()}
        return distances | self.data_slice

    @cached_property
    def error_labels(self) -> list[str]:
        """Those from which the code goes straight to the runtime's function for errors."""
        lines = self.trace.lines
        places = {line.label: place for place, line in enumerate(lines) if line.label}

        def ends_in_error(place: int, room: int) -> bool:
            for line in [line for line in lines[place : place + 4 * STUB_LENGTH] if line.mnemonic][:room]:
                target = "".join(line.operands[-1:]).split(" wrt ")[0].rpartition(" ")[2]
                if line.mnemonic == "jmp" and target in places:
                    return ends_in_error(places[target], room // 2)
                if line.mnemonic in ("call", "ret") or line.mnemonic.startswith("j"):
                    return target not in places and bool(target) and "print" not in target and "gc" not in target
            return False

        return [label for label, place in places.items() if ends_in_error(place, STUB_LENGTH)]

    def is_check(self, number: int) -> bool:
        line = self.line(number)
        return line.mnemonic.startswith("j") and line.operands[-1].rpartition(" ")[2] in self.error_labels

    @cached_property
    def first_surprise(self) -> int | None:
        """Walking back from the symptom: the earliest step that makes of right values one that should not exist."""
        known = self.words | self.untagged
        for number in sorted(self.data_slice):
            step, line = self.steps[number], self.line(number)
            operands = zip(line.operands, self.operands(number), strict=True)
            given = [value for operand, value in operands if number_in(operand) is None]
            is_computed = line.mnemonic not in COPIES and step.instruction.flow == "next" and given
            if is_computed and known.issuperset(given) and self.result(number) not in (*known, None):
                return number
        return None

    def _is_to_heap(self, step: Step) -> bool:
        return bool(step.writes) and step.instruction.pointers.isdisjoint(("rsp", "rbp"))


def _value_of(operand: str, step: Step) -> int | None:
    if "[" in operand:
        return step.reads[0].value if step.reads else None
    if name := full_name(operand):
        return step.before[name]
    return None if (number := number_in(operand)) is None else number & WORD
