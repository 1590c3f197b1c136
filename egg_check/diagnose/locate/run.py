"""A traced run of a failing program, beside the values that it should have computed."""

from __future__ import annotations

import re
from functools import cached_property

from compiler.dialects import Dialect
from egg_check.diagnose.faults import Sample
from egg_check.diagnose.locate.flow import FRAME_REGISTERS, DataFlow
from egg_check.diagnose.locate.values import Model, value_in, words_written
from egg_check.generate.trees import Forms
from egg_check.oracle.answers import input_value
from egg_check.student.tracing.assembly import WORD, signed
from egg_check.student.tracing.layout import Layout
from egg_check.student.tracing.record import MachineTrace, TraceStep

COPIES = ("mov", "push", "pop", "movq", "xchg")
COLLECTOR = re.compile("gc|collect|alloc")
MOST_PRINTS = 50
STUB_LENGTH = 10
ADDRESSES = range(1 << 46, 1 << 47)  # where Linux puts code, heap and stack


class FailingRun:
    """It has at least one step."""

    def __init__(self, sample: Sample, forms: Forms, dialect: Dialect, trace: MachineTrace, layout: Layout) -> None:
        self.sample, self.forms, self.dialect, self.trace, self.layout = sample, forms, dialect, trace, layout
        self.steps, self.flow = trace.steps, DataFlow(trace.steps)
        self.input = input_value(sample.input, dialect)
        self.model = Model(forms, dialect, self.input, layout)
        self.words = {word for value in self.model.values if (word := layout.word(value)) is not None}
        self.untagged = {value & WORD for value in self.model.values if type(value) is int}
        self.collections = [step for step in self.steps if COLLECTOR.search(step.runtime)]  # they may move tuples

    def show(self, word: int | None) -> str:
        """As a Snek value, if it is one that the program has. Any other word may well be untagged."""
        if word is None:
            return "nothing"
        if word in self.words:
            return self.layout.show(word)
        return hex(word) if word in ADDRESSES else f"the word {signed(word)}"

    @cached_property
    def outputs(self) -> list[tuple[object, TraceStep]]:
        """Each value that was given to the runtime to print, or None if unreadable, with the step that made it."""
        prints = [step for step in self.steps if "print" in step.runtime]
        writes = [(self.flow.inputs[step]["rdi"], self.steps[: step.number]) for step in prints[:MOST_PRINTS]]
        if self.trace.has_returned and len(prints) != len(self.model.printed):
            writes.append((self.flow.final["rax"], self.steps))
        return [
            (value_in(write.value or 0, words_written(earlier), self.layout), max(write.step, self.steps[0]))
            for write, earlier in writes
            if write
        ]

    @cached_property
    def has_right_outputs(self) -> bool:
        values = [value for value, _ in self.outputs]
        is_known = bool(values) and None not in values
        return self.sample.wanted.ending == "value" and is_known and values == self.model.outputs

    @cached_property
    def last_branch(self) -> TraceStep | None:
        """If the program ends in the runtime, the branch that sent it there."""
        if not self.steps[-1].runtime or "print" in self.steps[-1].runtime:
            return None
        return next((step for step in reversed(self.steps) if step.instruction.flow == "branch"), None)

    @cached_property
    def symptom(self) -> TraceStep:
        """Where the run is first seen to be wrong."""
        for (value, step), right in zip(self.outputs, self.model.outputs, strict=False):
            if right not in (value, None):
                return step
        return self.last_branch or (self.outputs[-1][1] if self.trace.has_returned and self.outputs else self.steps[-1])

    @cached_property
    def data_slice(self) -> dict[TraceStep, int]:
        """The steps whose values lead to the symptom, each with its distance."""
        return self.flow.slice([self.symptom])

    @cached_property
    def suspects(self) -> dict[TraceStep, int]:
        """Those, and whatever chose the path or wrote to the heap, which count as further away."""

        def has_effect(step: TraceStep) -> bool:
            is_to_heap = step.writes and step.instruction.pointers.isdisjoint(FRAME_REGISTERS)
            return bool(step.instruction.flow in ("branch", "jump") or step.runtime or is_to_heap)

        others = self.flow.slice(filter(has_effect, self.steps))
        return {step: distance + 3 for step, distance in others.items()} | self.data_slice

    @cached_property
    def error_labels(self) -> list[str]:
        """Those from which the code goes straight to the runtime's function for errors."""
        lines = self.trace.lines
        places = {line.label: place for place, line in enumerate(lines) if line.label}

        def ends_in_error(place: int, room: int) -> bool:
            for line in [line for line in lines[place : place + 4 * STUB_LENGTH] if line.mnemonic][:room]:
                if line.mnemonic == "jmp" and line.target in places:
                    return ends_in_error(places[line.target], room // 2)
                if line.mnemonic in ("call", "ret") or line.mnemonic.startswith("j"):
                    return bool(line.target) and line.target not in places and not re.search("print|gc", line.target)
            return False

        return [label for label, place in places.items() if ends_in_error(place, STUB_LENGTH)]

    def is_check(self, step: TraceStep) -> bool:
        return step.text.mnemonic.startswith("j") and step.text.target in self.error_labels

    @cached_property
    def first_surprise(self) -> TraceStep | None:
        """Walking back from the symptom: the earliest step that makes of right values one that should not exist."""
        known = self.words | self.untagged
        for step in sorted(self.data_slice):
            is_computed = step.text.mnemonic not in COPIES and step.instruction.flow == "next" and step.given
            if is_computed and known.issuperset(step.given) and step.result not in (*known, None):
                return step
        return None
