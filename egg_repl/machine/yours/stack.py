"""The frames of a student's program. What a word is follows from the instructions that wrote it and read it."""

from __future__ import annotations

from typing import Literal, NamedTuple

from compiler.layout import WORD
from egg_check.student.tracing.record import CALLEE_SAVED
from egg_repl.machine.yours.layout import LearnedLayout
from egg_repl.machine.yours.run import Activation, TracedRun

MOST_BELOW = 4096  # bytes under rsp in which a frame's slots are looked for

Use = Literal["return", "saved", "argument", "slot", "stale", "unwritten"]


class StackWord(NamedTuple):
    address: int
    place: str  # as the frame's own code would write it
    word: int
    use: Use
    register: str  # the one that was saved in it
    writer: int | None  # the step


def frame_words(layout: LearnedLayout, position: int, frame: int) -> list[StackWord]:
    """From its return address down. Many compilers keep their slots under rsp, so the latest frame goes on there."""
    run, writers, frames = layout.run, layout.memory.writers, layout.run.frames(position)
    call, at = frames[frame]
    registers = run.registers(at)
    if frame:
        lowest = frames[frame - 1][0].slot + WORD
    else:
        below = range(registers["rsp"] & -WORD, registers["rsp"] - MOST_BELOW, -WORD)
        own = [address for address in below if _is_own(run, writers.get(address), call)]
        lowest = min([below[0], *[address for address in own if address < run.step(writers[address]).after["rsp"]]])
    arguments = _arguments(run, frames[frame - 1][0]) if frame else set()
    base = "rbp" if lowest <= registers["rbp"] <= call.slot else "rsp"
    words = []
    for address in range(call.slot, max(lowest, call.slot - (1 << 20)) - 1, -WORD):
        writer, word, offset = writers.get(address), layout.memory.word(address), address - registers[base]
        saved = _saved(run, writer, word, call)
        use: Use = "unwritten" if writer is None else "saved" if saved else "slot"
        if address == call.slot:
            use = "return"
        elif address in arguments or (use == "slot" and address in _arguments(run, call)):
            use = "argument"
        elif writer is not None and not _is_own(run, writer, call):
            use = "stale"
        words.append(StackWord(address, f"[{base}{offset:+}]" if offset else f"[{base}]", word, use, saved, writer))
    return words


def _is_own(run: TracedRun, writer: int | None, call: Activation) -> bool:
    return writer is not None and run.activation(writer).first == call.first


def _saved(run: TracedRun, writer: int | None, word: int, call: Activation) -> str:
    """The register whose value on entry the word holds, if it was copied from that."""
    if writer is None or not _is_own(run, writer, call):
        return ""
    source = "".join(run.step(writer).text.operands[-1:]).lower()
    return source if source in CALLEE_SAVED and run.registers(call.first)[source] == word else ""


def _arguments(run: TracedRun, call: Activation) -> set[int]:
    """The words that a call reads before it has written them."""
    read, written = set[int](), set[int]()
    for position in range(call.first, run.end):
        if run.activation(position).depth < call.depth:
            break
        step = run.step(position)
        if run.activation(position).first == call.first and step.instruction.flow != "return":
            read |= {access.address for access in step.reads} - written
        written |= {access.address for access in step.writes}
    return read
