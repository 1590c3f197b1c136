"""What the evidence in a trace amounts to, before it is followed into the student's source."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from egg_check.student.tracing.assembly import AsmLine

Change = Callable[[AsmLine], list[str]]  # gives the lines that take the place of one

# What part of the source most likely holds the fault, given the line that writes the instruction.
Focus = Literal["itself", "before", "after", "constant", "operands", "slot"]
# The part of the runtime that is at fault.
RuntimePart = Literal["", "input", "print", "error", "call"]
# The kinds of fault. Only an edit that mends the program shows one of operands or of operations.
_OfStack = Literal["below rsp", "misaligned", "return address", "runtime's frame", "unbalanced", "unwritten slot"]
_OfRegisters = Literal["callee-saved", "caller-saved", "stale flags", "unset register"]
_OfValues = Literal["lost input", "lost value", "narrow literal", "same for all", "surprise", "wide immediate"]
_OfHeap = Literal["nil", "overlap", "past heap", "past object"]
_OfChecks = Literal["no check", "no overflow check", "no type check", "no zero check"]
_OfRuntime = Literal[
    "collection", "error said", "error unsaid", "in runtime", "input", "input unread", "print", "result"
]
_OfOperands = Literal["constant", "offset", "operand order", "register", "slot", "target", "width"]
_OfOperations = Literal["condition", "late untag", "mnemonic", "needless", "no cqo", "no tag", "no untag", "unsigned"]
_OfProgram = _OfStack | _OfRegisters | _OfValues | _OfHeap | _OfChecks | _OfOperands | _OfOperations
Key = _OfProgram | _OfRuntime | Literal["refused", ""]


class Blame(NamedTuple):
    line: int  # of the assembly
    remark: str = ""
    focus: Focus | None = "itself"  # None if the line only helps to tell the story


class Patch(NamedTuple):
    changes: tuple[tuple[int, Change], ...]  # by line of the assembly
    words: str  # as in "with `cmovg` there"
    appended: tuple[str, ...] = ()


@dataclass(frozen=True)
class Diagnosis:
    key: Key
    cause: str
    blamed: tuple[Blame, ...] = ()  # the culprit first
    edit: Patch | None = None  # that should mend it
    needs_repair: bool = False  # it is a mere idea unless the edit works
    is_harmless: bool = False  # so far
    runtime: RuntimePart = ""
    value: object = None  # the one that the runtime mishandles, or the name of its function that is at fault
    mended: int | None = None  # once the edit is seen to mend the program: how many other failing ones it mends
    missed: str = ""  # the failure for which there is "no check"

    @property
    def kind(self) -> tuple[Key, str]:
        return self.key, self.missed


def preceded_by(*lines: str) -> Change:
    return lambda line: [*lines, line.code]


def left_out(line: AsmLine) -> list[str]:
    return []
