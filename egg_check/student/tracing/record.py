"""A run of a student's program, instruction by instruction. It is plain data: the process is gone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from egg_check.runs.outcomes import Outcome
from egg_check.student.tracing.assembly import Line

if TYPE_CHECKING:
    from egg_check.student.tracing.decoding import Decoded

Registers = dict[str, int]  # unsigned, by their 64-bit names, with rip and flags

FLAG_BITS = {"cf": 1 << 0, "pf": 1 << 2, "zf": 1 << 6, "sf": 1 << 7, "of": 1 << 11}
CALLEE_SAVED = ("rbx", "rbp", "r12", "r13", "r14", "r15")
CALLER_SAVED = ("rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11")


class Access(NamedTuple):
    address: int
    size: int
    value: int | None  # None if nothing is mapped there, or the instruction crashed before it wrote


class Step(NamedTuple):
    """One instruction. A call of the runtime is one step, however long it takes."""

    instruction: Decoded
    before: Registers
    after: Registers  # as before, if it crashed
    reads: tuple[Access, ...]
    writes: tuple[Access, ...]
    runtime: str = ""  # the function of the runtime that it calls or jumps to
    runtime_writes: tuple[Access, ...] = ()  # what that changed, of the words that the program had written

    @property
    def line(self) -> int:
        return self.instruction.line

    @property
    def is_taken(self) -> bool:
        """Of a branch."""
        return self.after["rip"] != self.before["rip"] + self.instruction.size


@dataclass(frozen=True)
class Trace:
    lines: tuple[Line, ...]  # of the assembly: line n is lines[n - 1]
    steps: tuple[Step, ...]  # none if the runtime never started the program
    outcome: Outcome
    line_at: dict[int, int]  # for each address of code in this run, such as a return address
    has_returned: bool = False  # to the runtime, with its value in rax
    is_cut_short: bool = False  # it had more steps than were asked for, and its outcome is a time-out
    crash: int = 0  # a signal: in the last step, in the runtime if that step calls it, or after returning

    def text(self, step: Step) -> Line:
        return self.lines[step.line - 1]

    @property
    def value(self) -> int | None:
        return self.steps[-1].after["rax"] if self.has_returned else None
