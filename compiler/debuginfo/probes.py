"""Adds to assembly the places where the runtime can look at the machine. None of them changes a frame.

Each is a call with an entry in the frame table, so the runtime reads it as it reads any other (see `entry.asm`).

    mov qword [egg_rank], ...           mov dword [egg_site], 7        in place of      mov ecx, 7
    call egg_probe                      call egg_check_failed                           jmp egg_fail
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from compiler.debuginfo.flow import Flow, ProgramPoint
from compiler.layout import REGISTERS, WORD
from compiler.x86.emit import Code
from compiler.x86.lines import FrameEntry, Instruction, Label, Line, Note
from compiler.x86.machine import slot_offset

RANKS = 256  # at one depth, the point with more variables in scope outranks the others
PROBE_SYMBOLS = frozenset(["egg_site", "egg_check_failed", "egg_rank", "egg_probe", "egg_watch_gc"])


class Probed(NamedTuple):
    code: Code
    points: dict[str, ProgramPoint]  # at each label, by its full name


def failing_call(flow: Flow, position: int) -> list[Line] | None:
    """What replaces a line at the end of a failure stub, to keep every register and leave a return address."""
    match flow.lines[position : position + 2]:
        case [Instruction("mov", ("ecx", site)), Instruction("jmp", ("egg_fail",))]:
            return [Instruction("mov", ("[egg_site]", site), size="dword"), call("egg_check_failed")]
        case [Instruction("jmp", ("egg_fail",)), *_]:
            return []
    return None


def call(callee: str | int) -> Instruction:
    return Instruction("call", (callee,))


def add_probes(code: Code, finds_deepest: bool, watches_collections: bool) -> Probed:
    flow, frames, lines, points = Flow(code), code.frames[:], list[Line](), {}
    in_scope = -1

    def add_call(added: list[Line], point: ProgramPoint) -> None:
        label = f".probe{len(frames)}"
        lines.extend([*added, Label(label)])
        registers = sum(1 << bit for bit, register in enumerate(REGISTERS) if register in point.holds)
        slots = sum(1 << offset // WORD for offset in map(slot_offset, point.holds) if offset is not None)
        frames.append(FrameEntry(code.label + label, 0, point.frame_bytes, registers, slots))
        points[code.label + label] = point

    for position, line in enumerate(flow.lines):
        if (point := flow.points.get(position)) is None:
            lines.append(line)
        elif isinstance(line, Note):
            named = sum(not name.is_hidden for name, _ in line.variables)
            if finds_deepest and named > in_scope:
                rank = min(named, RANKS - 1) - RANKS * point.frame_bytes
                add_call([Instruction("mov", ("[egg_rank]", rank), size="qword"), call("egg_probe")], point)
            in_scope = named
        elif (failing := failing_call(flow, position)) is not None:
            if failing:
                add_call(failing, point)
        else:
            lines.append(call("egg_watch_gc") if watches_collections and line == call("egg_gc") else line)
            if isinstance(line, Label):
                points[code.label + line.name] = point
    return Probed(replace(code, body=lines, stubs=[], frames=frames, routines=code.routines | PROBE_SYMBOLS), points)
