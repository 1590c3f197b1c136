"""What to say of each word in the frames of a student's program."""

from __future__ import annotations

from compiler.diagnostics import plural
from compiler.layout import WORD, Kinds
from egg_check.student.tracing.record import Registers
from egg_repl.engine.heap import UNKNOWN_WORD, kind_name
from egg_repl.machine.snapshot import Root
from egg_repl.machine.yours.heap import heap_from
from egg_repl.machine.yours.layout import LearnedLayout, summary
from egg_repl.machine.yours.run import FILE, TracedRun
from egg_repl.machine.yours.stack import StackWord, frame_words
from egg_repl.results import Display
from egg_repl.views.stack import MOST_OBJECTS, MOST_ROOTS, show_frames
from egg_repl.views.stack.rows import Heading, Role, Row
from runtime.mailbox import DESCRIBED_SLOTS

LATEST, EARLIEST = 4, 3  # frames shown of a deep stack
OUTER_SLOTS = DESCRIBED_SLOTS // 2  # shown at each end of a large frame


def show_your_stack(run: TracedRun, position: int, when: str, remarks: list[str]) -> Display:
    layout, frames, registers = LearnedLayout(run, run.memory(position)), run.frames(position), run.registers(position)
    rows: list[Heading | Row] = []
    roots, folded = list[Root](), range(LATEST, len(frames) - EARLIEST)
    for frame, (call, at) in reversed(list(enumerate(frames))):
        if frame in folded:
            rows += [Heading(f"... {plural(len(folded), 'more frame')}", False)] if frame == LATEST else []
            continue
        rows.append(Heading(f"#{call.depth} {call.label}, at {run.cite(at)}", True))
        words = frame_words(layout, position, frame)
        ends = words[:OUTER_SLOTS] + words[OUTER_SLOTS:][-OUTER_SLOTS:]
        own = [_row(each, call.depth, registers, layout) for each in ends]
        if hidden := len(words) - len(own):
            own.insert(len(own) // 2, Row("unused", ("...", "", "", "", plural(hidden, "more slot"))))
        rows += own
        held = (each for each in words if each.use in ("slot", "argument") and layout.kind(each.word) == Kinds.TUPLE)
        roots += [Root(f"{each.place} in #{call.depth}", each.word) for each in held]
    for name in run.used_registers(position):
        word = registers[name]
        rows.append(Row("register", ("register", name, f"{word:#x}", kind_name(word, layout), layout.text(word))))
    size = plural(max(frames[-1][0].slot + WORD - registers["rsp"], 0), "byte")
    title = f"Your stack at {when}: {plural(len(frames), 'frame')}, {size} above rsp"
    rows += [Heading(remark, False) for remark in (*summary(run.layout, run.dialect), *remarks)]
    return show_frames(title, rows, heap_from(roots[-MOST_ROOTS:], layout, MOST_OBJECTS))


def describe_word(each: StackWord, depth: int, layout: LearnedLayout) -> str:
    trace, value = layout.run.trace, layout.text(each.word)
    source = "" if each.writer is None else f", from {FILE}:{layout.run.step(each.writer).line}"
    match each.use:
        case "return" if each.word in trace.line_at:
            return f"return address, to #{depth - 1} at {FILE}:{trace.line_at[each.word]}"
        case "return" if each.writer is not None and layout.run.activation(each.writer).depth >= depth:
            return f"return address, OVERWRITTEN by {layout.run.cite(each.writer)}"
        case "return":
            return "return address, to the runtime"
        case "saved":
            return f"saved {each.register}"
        case "argument":
            return f"argument = {value}{source}"
        case "stale":
            return "left by an earlier call"
        case "unwritten":
            return "not written"
    return f"{value}{source}"


def _row(each: StackWord, depth: int, registers: Registers, layout: LearnedLayout) -> Row:
    roles: dict[str, Role] = {"return": "return", "saved": "return", "stale": "unused", "unwritten": "unused"}
    role, pointers = roles.get(each.use, "slot"), [name for name in ("rbp", "rsp") if registers[name] == each.address]
    meaning = describe_word(each, depth, layout) + (f"  <- {', '.join(pointers)}" if pointers else "")
    word, tag = "?" if each.word == UNKNOWN_WORD else f"{each.word:#x}", kind_name(each.word, layout)
    return Row(role, (f"{each.address:#x}", each.place, word, tag if role == "slot" else "", meaning))
