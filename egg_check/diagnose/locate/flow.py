"""Data flow in a trace: for each register, flag or word that a step reads, which step put the value there."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from egg_check.student.tracing.assembly import AsmLine
from egg_check.student.tracing.record import CALLER_SAVED, FLAG_BITS, Decoded, TraceStep

Cell = str | int  # a register or a flag, or the address of a word
# Stands for the runtime's call of the program, and for what that left.
ENTRY = TraceStep(-1, Decoded(0), AsmLine(""), {}, {})
FRAME_REGISTERS = ("rsp", "rbp")


class Write(NamedTuple):
    step: TraceStep
    value: int | None
    before: Write | None = None  # what it overwrote

    @property
    def is_change(self) -> bool:
        return not self.before or self.before.value != self.value


class DataFlow:
    def __init__(self, steps: Sequence[TraceStep]) -> None:
        self.inputs: dict[TraceStep, dict[Cell, Write | None]] = {}  # None for a word that the program has not written
        self.call_of: dict[TraceStep, TraceStep] = {}  # the call that began a step's function
        self.return_of: dict[TraceStep, TraceStep] = {}  # for each call that returned, the step at which it did
        start, calls = steps[0].before, [ENTRY]
        self.final: dict[Cell, Write] = {name: Write(ENTRY, start.get(name)) for name in (*start, *FLAG_BITS)}
        for step in steps:
            self.inputs[step], self.call_of[step] = {cell: self.final.get(cell) for cell in _read_by(step)}, calls[-1]
            for cell, value in _written_by(step).items():
                self.final[cell] = Write(step, value, self.final.get(cell))
            if step.instruction.flow == "call":
                calls.append(step)
            if len(calls) > 1 and (step.instruction.flow == "return" or step.runtime):
                self.return_of[calls.pop()] = step

    def sources(self, step: TraceStep, with_addresses: bool = True) -> Iterator[TraceStep]:
        """The steps whose values this one uses. The stack and frame pointers are left out, as all would lead there."""
        for cell, write in self.inputs[step].items():
            is_wanted = cell not in FRAME_REGISTERS and (with_addresses or cell not in step.instruction.pointers)
            if write and write.step is not ENTRY and is_wanted:
                yield write.step

    def slice(self, steps: Iterable[TraceStep]) -> dict[TraceStep, int]:
        """These steps and all that they depend on, each with its distance from them."""
        distances = dict.fromkeys(steps, 0)
        for step in (waiting := [*distances]):
            for source in self.sources(step):
                if source not in distances:
                    distances[source] = distances[step] + 1
                    waiting.append(source)
        return distances

    def flags_setter(self, step: TraceStep) -> TraceStep | None:
        """The latest step to write a flag that this one tests."""
        writers = [write.step for cell, write in self.inputs[step].items() if write and cell in FLAG_BITS]
        return max(writers, default=None)


def _read_by(step: TraceStep) -> list[Cell]:
    arguments = ["rdi"] if step.runtime else []
    return [*sorted(step.instruction.reads), *arguments, *(access.address & -8 for access in step.reads)]


def _written_by(step: TraceStep) -> dict[Cell, int | None]:
    names = [*step.instruction.writes, *(("rax", *CALLER_SAVED, *FLAG_BITS) if step.runtime else ())]
    words: dict[Cell, int | None] = {each.address & -8: each.value for each in (*step.writes, *step.runtime_writes)}
    return {name: step.after.get(name) for name in names} | words
