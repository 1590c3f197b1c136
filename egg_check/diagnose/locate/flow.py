"""Data flow in a trace: for each register, flag or word that a step reads, which step put the value there."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from egg_check.student.tracing.record import CALLER_SAVED, FLAG_BITS, Access, Step, Trace

Cell = str | int  # a register or a flag, or the address of a word
ENTRY = -1  # stands for the step that wrote what was there when the program began
FRAME_REGISTERS = ("rsp", "rbp")


class Write(NamedTuple):
    step: int
    value: int | None
    before: Write | None = None  # what it overwrote

    @property
    def is_change(self) -> bool:
        return not self.before or self.before.value != self.value


class Flow:
    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self.inputs: list[dict[Cell, Write | None]] = []  # None for a word that the program has not written
        self.call_of: list[int] = []  # for each step, the call that began its function, or ENTRY
        self.return_of: dict[int, int] = {}  # for each call that returned, the step at which it did
        start = trace.steps[0].before if trace.steps else {}
        held: dict[Cell, Write] = {name: Write(ENTRY, start.get(name)) for name in (*start, *FLAG_BITS)}
        calls = [ENTRY]
        for number, step in enumerate(trace.steps):
            self.inputs.append({cell: held.get(cell) for cell in _read_by(step)})
            self.call_of.append(calls[-1])
            for cell, value in _written_by(step).items():
                held[cell] = Write(number, value, held.get(cell))
            if step.instruction.flow == "call":
                calls.append(number)
            if len(calls) > 1 and (step.instruction.flow == "return" or step.runtime):
                self.return_of[calls.pop()] = number
        self.final = held

    def sources(self, number: int, with_addresses: bool = True) -> Iterator[int]:
        """The steps whose values this one uses. The stack and frame pointers are left out, as all would lead there."""
        instruction = self.trace.steps[number].instruction
        for cell, write in self.inputs[number].items():
            is_address = cell in instruction.pointers
            if write and write.step != ENTRY and cell not in FRAME_REGISTERS and (with_addresses or not is_address):
                yield write.step

    def slice(self, steps: Iterable[int]) -> dict[int, int]:
        """These steps and all that they depend on, each with its distance from them."""
        distances = dict.fromkeys(steps, 0)
        waiting = deque(distances)
        while waiting:
            number = waiting.popleft()
            for source in self.sources(number):
                if source not in distances:
                    distances[source] = distances[number] + 1
                    waiting.append(source)
        return distances

    def flags_setter(self, number: int) -> int | None:
        """The latest step to write a flag that this one tests."""
        writes = [write.step for cell, write in self.inputs[number].items() if write and cell in FLAG_BITS]
        return max(writes, default=None)


def _read_by(step: Step) -> list[Cell]:
    arguments = ["rdi"] if step.runtime else []
    return [*sorted(step.instruction.reads), *arguments, *(access.address & -8 for access in step.reads)]


def _written_by(step: Step) -> dict[Cell, int | None]:
    names = [*step.instruction.writes, *(("rax", *CALLER_SAVED, *FLAG_BITS) if step.runtime else ())]
    accesses: list[Access] = [*step.writes, *step.runtime_writes]
    return {**{name: step.after.get(name) for name in names}, **{each.address & -8: each.value for each in accesses}}
