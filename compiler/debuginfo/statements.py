"""Decides where gdb's `next` and `break` stop, and gives every instruction a label, so that its address can be found.

A stop is where the code begins an expression on another line, or goes round a loop. Each gets a `nop` of its own, since
an expression may need no instruction. Finishing an expression that began on an earlier line is no stop.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, NamedTuple

from compiler.debuginfo.flow import Flow, Moment, label_of
from compiler.debuginfo.probes import DOORS, failing_call
from compiler.front.syntax import MAIN
from compiler.source import Span
from compiler.x86.emit import Code
from compiler.x86.marks import Mark

END_LABEL = ".end"

Stop = Literal["", "line", "return"]  # the last is just after a call of a Snek function


class Instruction(NamedTuple):
    label: str  # in full
    moment: Moment
    stop: Stop


class Labelled(NamedTuple):
    code: Code
    instructions: list[Instruction]


def label_instructions(code: Code) -> Labelled:
    flow = Flow(code)
    stops, instructions, frames = _stops(flow), list[Instruction](), code.frames[:]
    text = code.text[: len(code.text) - len(flow.lines)]

    def add(line: str, moment: Moment, stop: Stop = "") -> None:
        text.extend([f"{(label := f'.i{len(instructions)}')}:", line])
        instructions.append(Instruction(code.label + label, moment, stop))

    for position, line in enumerate(flow.lines):
        if (moment := flow.moments.get(position)) is None:
            text.append(line)
        elif isinstance(line, Mark) and id(line) in stops:
            add("    nop", moment, "line")
        elif (call := failing_call(flow, position)) is not None:
            for part in [*call, "    int3", "    jmp egg_quit"] if call else []:  # see egg_stop
                add(part, moment)
        elif code.name == MAIN and (ending := _ending(flow.words[position])):
            for part in ending:
                add(part, moment)
            frames += [f"    dd {instructions[-1].label}, 0, 0, 0, 0"] * (len(ending) > 1)
        elif flow.words[position]:
            add(line, moment)
        else:
            text.append(line)
            if label_of(line) and _calls_snek(flow.words[position - 1]):
                add("    nop", moment, "return")
    routines = code.routines | DOORS | {"egg_quit", "egg_finish"}
    return Labelled(replace(code, text=[*text, f"{END_LABEL}:"], frames=frames, routines=routines), instructions)


def _calls_snek(words: list[str]) -> bool:
    return words[:1] == ["call"] and not words[1].startswith("egg_")


def _ending(words: list[str]) -> list[str]:
    """What replaces a return or a tail call, so that the main expression has a frame to the last."""
    is_tail_call = words[:1] == ["jmp"] and not words[1].startswith(".")
    return (
        [f"    call {words[1]}", "    call egg_finish"]
        if is_tail_call
        else ["    call egg_finish"] * (words == ["ret"])
    )


def _stops(flow: Flow) -> set[int]:
    """The marks, by identity, at which some path begins a new line."""
    stops: set[int] = set()
    work: list[tuple[int, int, Span | None]] = [(0, 0, None)]  # with the line last begun, and the last expression
    seen = set(work)
    for position, begun, last in work:
        if isinstance(mark := flow.lines[position], Mark):
            span = mark.span
            if not (last and span.start <= last.start and last.end <= span.end) and span.position[0] != begun:
                stops.add(id(mark))
                begun = span.position[0]
            last = span
        for successor in flow.successors(position):
            is_new_iteration = successor <= position and flow.lines[successor].startswith(".b")
            state = (successor, 0, None) if is_new_iteration else (successor, begun, last)
            if state not in seen:
                seen.add(state)
                work.append(state)
    return stops
