"""Follows a function's assembly from its label, to learn the size of its frame and what is where at each line.

A note tells the truth only where it stands. From there on, moves are followed, and what is overwritten is forgotten.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.ir import ops
from compiler.layout import REGISTERS
from compiler.x86.emit import Code
from compiler.x86.lines import Instruction, Label, Line, Note
from compiler.x86.machine import Operand, Place, is_home, low_8, low_32, slot_offset

_WHOLE = {part: register for register in REGISTERS for part in (register, low_32(register), low_8(register))}
_ONLY_READ = ("cmp", "test", "bt")
_KEEP_REGISTERS = ("egg_collect", "egg_remember")
_ENDS = ("jmp", "ret", "ud2")


class ProgramPoint(NamedTuple):
    """Just before a line runs."""

    frame_bytes: int
    note: Note
    holds: dict[Place, Place]  # for each place with a known value, where that value was at the note

    def variables(self) -> list[tuple[ops.Name, Operand | None]]:
        """Those in scope, the innermost last, and where each is now."""
        now = {was: place for place, was in self.holds.items()} | {p: p for p, was in self.holds.items() if p == was}
        return [(name, now.get(place) if isinstance(place, str) else place) for name, place in self.note.variables]


class Flow:
    def __init__(self, code: Code) -> None:
        self.lines = [*code.body, *code.stubs]
        self._labels = {line.name: position for position, line in enumerate(self.lines) if isinstance(line, Label)}
        self.points = self._follow()  # of the lines that can be reached

    def successors(self, position: int) -> list[int]:
        mnemonic, operands = line[:2] if isinstance(line := self.lines[position], Instruction) else ("", ())
        found = [position + 1] if mnemonic not in _ENDS and position + 1 < len(self.lines) else []
        return found + [self._labels[operand] for operand in operands if operand in self._labels]

    def _follow(self) -> dict[int, ProgramPoint]:
        assert isinstance(self.lines[0], Note)
        points: dict[int, ProgramPoint] = {}
        work = [(0, ProgramPoint(0, self.lines[0], {}))]
        while work:
            position, point = work.pop()
            if isinstance(line := self.lines[position], Note):
                point = ProgramPoint(point.frame_bytes, line, {place: place for place in line.places})
            if known := points.get(position):  # where paths meet, only what they agree on holds
                agreed = known.holds.items() & point.holds.items() if known.note is point.note else set()
                if len(agreed) == len(known.holds):
                    continue
                point = known._replace(holds={p: was for p, was in known.holds.items() if (p, was) in agreed})
            points[position] = point
            after = _after(line, point)
            work += [(successor, after) for successor in reversed(self.successors(position))]
        return points


def _after(line: Line, point: ProgramPoint) -> ProgramPoint:
    frame_bytes, note, holds = point
    match line:
        case Instruction("sub", ("rsp", int(size))):
            return ProgramPoint(frame_bytes + size, note, holds)
        case Instruction("add", ("rsp", int(size))):
            return ProgramPoint(
                frame_bytes - size, note, {p: was for p, was in holds.items() if slot_offset(p) is None}
            )
        case Instruction("call", (callee,)) if callee not in _KEEP_REGISTERS:
            return ProgramPoint(frame_bytes, note, {p: was for p, was in holds.items() if slot_offset(p) is not None})
        case Instruction("mov", (str(target), str(source))) if source in holds and is_home(target):
            return ProgramPoint(frame_bytes, note, {**holds, target: holds[source]})
        case Instruction(mnemonic, (str(target), *_)) if mnemonic not in _ONLY_READ:
            if (lost := _WHOLE.get(target, target)) in holds:
                return ProgramPoint(frame_bytes, note, {p: was for p, was in holds.items() if p != lost})
    return point
