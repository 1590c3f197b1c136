"""Decides where gdb's `next` and `break` stop, and gives every instruction a label, so that its address can be found.

A stop is where the code begins an expression on another line, or goes round a loop. Each gets a `nop` of its own, since
an expression may need no instruction. Finishing an expression that began on an earlier line is no stop.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, NamedTuple

from compiler.debuginfo.flow import Flow, ProgramPoint
from compiler.debuginfo.probes import PROBE_SYMBOLS, call, failing_call
from compiler.front.syntax import MAIN
from compiler.source import Span
from compiler.x86.emit import Code
from compiler.x86.lines import Align, FrameEntry, Instruction, Label, Line, Note, Role

END_LABEL = ".end"
_NOP = Instruction("nop")

Stop = Literal["", "line", "return"]  # the last is just after a call of a Snek function


class Located(NamedTuple):
    label: str  # in full
    point: ProgramPoint
    stop: Stop


class Labelled(NamedTuple):
    code: Code
    instructions: list[Located]


def label_instructions(code: Code) -> Labelled:
    flow = Flow(code)
    stops, instructions, lines, frames = _stops(flow), list[Located](), list[Line](), code.frames[:]

    def add(added: list[Line], point: ProgramPoint, stop: Stop = "") -> None:
        for line in added:
            lines.extend([label := Label(f".i{len(instructions)}"), line])
            instructions.append(Located(code.label + label.name, point, stop))

    for position, line in enumerate(flow.lines):
        if (point := flow.points.get(position)) is None:
            lines.append(line)
        elif isinstance(line, Note) and line in stops:
            add([_NOP], point, "line")
        elif (failing := failing_call(flow, position)) is not None:
            if failing:
                add([*failing, Instruction("int3"), Instruction("jmp", ("egg_quit",))], point)  # see egg_stop
        elif code.name == MAIN and isinstance(line, Instruction) and _leaves(line, flow.successors(position)):
            # Calls replace a return or a tail call, so that the main expression has a frame to the last.
            add([*map(call, line.operands), call("egg_finish")], point)
            if line.operands:
                frames.append(FrameEntry(instructions[-1].label))
        elif isinstance(line, Instruction | Align):
            add([line], point)
        else:
            lines.append(line)
            if isinstance(line, Label) and line.role is Role.AFTER_CALL:
                add([_NOP], point, "return")
    routines = code.routines | PROBE_SYMBOLS | {"egg_quit", "egg_finish"}
    lines.append(Label(END_LABEL))
    return Labelled(replace(code, body=lines, stubs=[], frames=frames, routines=routines), instructions)


def _leaves(instruction: Instruction, successors: list[int]) -> bool:
    return instruction.mnemonic in ("ret", "jmp") and not successors


def _stops(flow: Flow) -> set[Note]:
    """The notes at which some path begins a new line."""
    stops: set[Note] = set()
    work: list[tuple[int, int, Span | None]] = [(0, 0, None)]  # with the line last begun, and the last expression
    seen = set(work)
    for position, begun, last in work:
        if isinstance(note := flow.lines[position], Note):
            span = note.span
            if not (last and span.start <= last.start and last.end <= span.end) and span.position[0] != begun:
                stops.add(note)
                begun = span.position[0]
            last = span
        for successor in flow.successors(position):
            top = flow.lines[successor]
            is_new_iteration = successor <= position and isinstance(top, Label) and top.role is Role.BLOCK
            state = (successor, 0, None) if is_new_iteration else (successor, begun, last)
            if state not in seen:
                seen.add(state)
                work.append(state)
    return stops
