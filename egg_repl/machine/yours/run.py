"""The calls and the memory of a traced program, as they were before any of its steps."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

from compiler.diagnostics import brief
from compiler.dialects import Dialect
from compiler.layout import WORD
from compiler.source import Source
from egg_check.student.tracing.assembly import ENTRY
from egg_check.student.tracing.layout import Layout
from egg_check.student.tracing.record import REGISTERS, MachineTrace, MemoryAccess, Registers, TraceStep
from egg_repl.engine.heap import UNKNOWN_WORD
from egg_text.splitting import FILE_SPLITTER, function_shape

FILE = "out.s"  # what their assembly is called
HANDLER_STEPS = 12  # from a failed check to the runtime, at most


class Activation(NamedTuple):
    """A call that has not returned."""

    label: str
    slot: int  # the address of its return address
    first: int  # its first step
    depth: int
    caller: Activation | None


class SeenMemory:
    """The bytes that the program has written or read. Nothing is known of the others."""

    def __init__(self) -> None:
        self._bytes: dict[int, int] = {}
        self.writers: dict[int, int] = {}  # for each aligned word, the last step that wrote to it

    def note(self, accesses: Iterable[MemoryAccess], writer: int | None = None) -> None:
        for address, size, value in accesses:
            if value is not None:
                self._bytes.update(enumerate(value.to_bytes(size, "little"), address))
                if writer is not None:
                    self.writers |= dict.fromkeys(range(address & -WORD, address + size, WORD), writer)

    def word(self, address: int) -> int:
        found = [self._bytes[at] for at in range(address, address + WORD) if at in self._bytes]
        return int.from_bytes(found, "little") if len(found) == WORD else UNKNOWN_WORD

    def __call__(self, address: int, count: int) -> list[int]:
        return [self.word(address + WORD * position) for position in range(count)]


@dataclass
class TracedRun:
    """A position is the index of a step that is about to run, or the count of steps at the end."""

    program: str
    dialect: Dialect
    input: str | None
    layout: Layout
    trace: MachineTrace

    @property
    def end(self) -> int:
        return len(self.trace.steps)

    @property
    def functions(self) -> list[str]:
        """Their names in the source."""
        shapes = [function_shape(item, self.dialect) for item in FILE_SPLITTER.items(Source("", self.program))]
        return [name for name, _ in filter(None, shapes)]

    def step(self, position: int) -> TraceStep:
        return self.trace.steps[min(position, self.end - 1)]

    def registers(self, position: int) -> Registers:
        return self.step(position).before if position < self.end else self.step(position).after

    def used_registers(self, position: int) -> list[str]:
        """Those that their code has named so far."""
        instructions = [step.instruction for step in self.trace.steps[: position + 1]]
        used = {"rsp"}.union(*(each.reads | each.writes for each in instructions))
        return [name for name in REGISTERS if name in used]

    def memories(self) -> Iterator[SeenMemory]:
        """One that changes: as it is at each position in turn, with what the step there is about to read."""
        memory = SeenMemory()
        for step in self.trace.steps:
            memory.note(step.reads)
            yield memory
            memory.note((*step.writes, *step.runtime_writes), step.number)
        yield memory

    def memory(self, position: int) -> SeenMemory:
        return next(islice(self.memories(), position, None))

    def cite(self, position: int) -> str:
        step = self.step(position)
        return f"{FILE}:{step.line}, {brief(step.text.code, 40)}"

    def activation(self, position: int) -> Activation:
        return self._activations[min(position, self.end - 1)]

    def frames(self, position: int) -> list[tuple[Activation, int]]:
        """The latest first, each with its position: for a caller, that of its call."""
        frames = [(call := self.activation(position), position)]
        while call.caller:
            frames.append((call.caller, call.first - 1))
            call = call.caller
        return frames

    @property
    def has_failed(self) -> bool:
        return self.trace.outcome.ending != "value" and not (self.trace.has_returned or self.trace.is_cut_short)

    @property
    def failure(self) -> int:
        """The position of the crash, or of the check that went to a handler, which may give up the frames."""
        branches = [step for step in self.trace.steps[-HANDLER_STEPS:] if step.instruction.flow == "branch"]
        return branches[-1].number if branches and branches[-1].is_taken and not self.trace.crash else self.end - 1

    @property
    def deepest(self) -> int:
        """In the first of the deepest calls, the last position at which its frame is largest."""
        call = max(self._activations, key=lambda each: each.depth)
        own = [at for at, each in enumerate(self._activations) if each.first == call.first]
        return max(own, key=lambda at: (-self.step(at).before["rsp"], at))

    @cached_property
    def _activations(self) -> list[Activation]:
        """One for each step. A jump to a function is a tail call, unless the way back is on top of the stack."""
        steps, lines = self.trace.steps, self.trace.lines
        labels = {line.label for line in lines}
        called = {line.operands[0] for line in lines if line.mnemonic == "call" and line.operands}
        current = Activation(ENTRY, steps[0].before["rsp"], 0, 0, None)
        found, written = [], dict[int, int | None]()
        for step, following in pairwise(steps):
            found.append(current)
            written.update((address, value) for address, _, value in step.writes)
            flow, rsp, operands = step.instruction.flow, step.after["rsp"], step.text.operands
            if step.runtime or flow in ("next", "branch"):
                continue
            if flow == "return":
                while current.caller and current.slot < rsp:
                    current = current.caller
            elif flow == "call" or written.get(rsp) == step.before["rip"] + step.instruction.size:
                label = brief(operands[0]) if operands[0] in labels else self._label_above(following.line)
                current = Activation(label, rsp, following.number, current.depth + 1, current)
            elif operands and operands[0] in called:
                current = current._replace(label=brief(operands[0]))
        return [*found, current]

    def _label_above(self, line: int) -> str:
        return brief(next((each.label for each in reversed(self.trace.lines[:line]) if each.label), "?"))
