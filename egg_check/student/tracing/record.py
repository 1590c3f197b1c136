"""A run of a student's program, instruction by instruction. It is plain data: the process is gone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from egg_check.runs.outcomes import Outcome
from egg_check.student.tracing.assembly import WORD, AsmLine, full_name, number_in

Registers = dict[str, int]  # unsigned, by their 64-bit names, with rip and flags
Control = Literal["next", "branch", "jump", "call", "return"]

REGISTERS = ("rax", "rbx", "rcx", "rdx", "rsi", "rdi", "rbp", "rsp", *(f"r{number}" for number in range(8, 16)))
FLAG_BITS = {"cf": 1 << 0, "pf": 1 << 2, "zf": 1 << 6, "sf": 1 << 7, "of": 1 << 11}
CALLEE_SAVED = ("rbx", "rbp", "r12", "r13", "r14", "r15")
CALLER_SAVED = ("rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11")
STACK_BYTES = 1 << 28  # an address this near to rsp is on the stack


class Decoded(NamedTuple):
    """An instruction. Registers go by their 64-bit names, and flags by theirs, such as zf."""

    line: int  # from 1
    size: int = 0
    flow: Control = "next"
    reads: frozenset[str] = frozenset()
    writes: frozenset[str] = frozenset()
    pointers: frozenset[str] = frozenset()  # the registers that it reads to form an address
    is_narrow: bool = False  # it writes only part of a register, and keeps the rest
    immediate: int | None = None
    memory: tuple[object, ...] = ()  # its operands there, for ptrace.py


class MemoryAccess(NamedTuple):
    address: int
    size: int
    value: int | None  # None if nothing is mapped there, or the instruction crashed before it wrote


@dataclass(eq=False)
class TraceStep:
    """One instruction as it ran. A call of the runtime is one step, however long it takes. Earlier steps sort first."""

    number: int  # its index in the trace
    instruction: Decoded
    text: AsmLine
    before: Registers
    after: Registers  # as before, if it crashed
    reads: tuple[MemoryAccess, ...] = ()
    writes: tuple[MemoryAccess, ...] = ()
    runtime_writes: tuple[MemoryAccess, ...] = ()  # what the runtime changed, of the words that the program had written
    runtime: str = ""  # the function of the runtime that it calls or jumps to

    def __lt__(self, other: TraceStep) -> bool:
        return self.number < other.number

    @property
    def line(self) -> int:
        return self.instruction.line

    @property
    def is_taken(self) -> bool:
        """Of a branch."""
        return self.after["rip"] != self.before["rip"] + self.instruction.size

    @property
    def values(self) -> list[int | None]:
        """Of its operands, before it ran."""
        return [*map(self._value_of, self.text.operands)]

    @property
    def given(self) -> list[int | None]:
        """The same, without the constants."""
        return [self._value_of(operand) for operand in self.text.operands if number_in(operand) is None]

    @property
    def result(self) -> int | None:
        if self.writes:
            return self.writes[0].value
        operands, written = self.text.operands, self.instruction.writes
        name = "rax" if len(operands) == 1 and "rax" in written else full_name("".join(operands[:1]))
        return self.after[name] if name in written else None

    def _value_of(self, operand: str) -> int | None:
        if "[" in operand:
            return self.reads[0].value if self.reads else None
        if name := full_name(operand):
            return self.before[name]
        return None if (number := number_in(operand)) is None else number & WORD


@dataclass(frozen=True)
class MachineTrace:
    lines: tuple[AsmLine, ...]  # of the assembly: line n is lines[n - 1]
    steps: tuple[TraceStep, ...]  # none if the runtime never started the program
    outcome: Outcome
    line_at: dict[int, int]  # for each address of code in this run, such as a return address
    has_returned: bool  # to the runtime, with its value in rax
    is_cut_short: bool  # it had more steps than were asked for, and its outcome is a time-out
    crash: int  # a signal: in the last step, in the runtime if that step calls it, or after returning

    @property
    def value(self) -> int | None:
        return self.steps[-1].after["rax"] if self.has_returned else None

    def is_on_stack(self, address: int) -> bool:
        return abs(address - self.steps[0].before["rsp"]) < STACK_BYTES
