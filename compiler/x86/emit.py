"""A whole function as assembly: its blocks in order, the jumps between them, and its frame."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from compiler.diagnostics import Site, brief
from compiler.front.syntax import MAIN
from compiler.ir import ops
from compiler.ir.context import Context
from compiler.ir.nodes import ZERO, Block, Function
from compiler.layout import WORD
from compiler.source import Source, Span
from compiler.x86.allocate import allocate
from compiler.x86.block_order import block_order
from compiler.x86.conditions import NEGATED, set_flags
from compiler.x86.instructions import InstructionWriter
from compiler.x86.lines import Align, FrameEntry, Label, Line, Note, Quote, Role, at
from compiler.x86.machine import Move, Step
from compiler.x86.notes import NoteTaker
from compiler.x86.padding import LINE, pad
from compiler.x86.writer import function_label

MAIN_LABEL = "snek_main"
LONGEST_COPY = 4  # a jump to a block of this many steps is replaced with the block
# Listing each call's live slots takes quadratic room. A larger frame starts cleared, and the collector visits it all.
MOST_SLOTS_TOLD_APART = 256


@dataclass(frozen=True, eq=False, repr=False)
class Code:
    """One compiled function, as its share of each section."""

    name: str
    label: str
    body: list[Line]  # what follows the label
    stubs: list[Line]  # failures and other rare paths, which follow the body
    frames: list[FrameEntry]
    strings: list[str]
    string_text: list[str]
    sites: dict[int, Site]
    callees: tuple[str, ...]
    routines: frozenset[str]
    arity: int  # the most arguments that it takes or passes
    closures: tuple[str, ...]  # the functions of which it makes values
    places: dict[str, Span]  # where the code at each label of a block comes from
    is_padded: bool  # in its text, for speed

    @cached_property
    def text(self) -> list[str]:
        # It starts a cache line, so that its speed does not depend on what comes before.
        lines = [Align(64), Label(self.label), *(pad(self.body) if self.is_padded else self.body), *self.stubs]
        return [str(line) for line in lines if not isinstance(line, Note)]


def emit_function(
    function: Function, context: Context, site_numbers: Iterator[int], globals_: Mapping[str, int], is_optimised: bool
) -> Code:
    label = MAIN_LABEL if function.name == MAIN else function_label(function.name)
    out = InstructionWriter(label, context, site_numbers, globals_)
    body, places = _Layout(function, out, is_optimised).run()
    tables = out.stubs, out.frames, out.strings, out.string_text
    arity = max([len(function.entry.params), *[len(instr.args) for instr in function.instructions() if instr.is_call]])
    callees, closures, routines = tuple(out.callees), tuple(out.closures), frozenset(out.routines)
    is_padded = is_optimised and not context.notes and bool(function.loops or function.name != MAIN)
    return Code(function.name, label, body, *tables, out.sites, callees, routines, arity, closures, places, is_padded)


class _Layout:
    def __init__(self, function: Function, out: InstructionWriter, is_optimised: bool) -> None:
        self.function = function
        self.out = out
        self.loop_alignment = LINE if is_optimised else 16
        self.order = block_order(function) if is_optimised else function.blocks
        for block in function.blocks if is_optimised else ():
            out.plan_batches(block.instrs)
        self.notes = NoteTaker(function, function.context.notes) if function.context.notes else None
        self.machine, slots = allocate(function, self.notes)
        self.frame_bytes = slots * WORD
        self.is_vast = slots > MOST_SLOTS_TOLD_APART
        out.whole_frame = (1 << slots) - 1 if self.is_vast else 0
        self.source_line: tuple[Source, int] | None = None
        # A frame is opened as late as possible, so that a path that needs none, like most base cases, has none.
        self.starts_open: list[bool] = []
        ends_open: list[bool] = []
        for block, code in zip(function.blocks, self.machine, strict=True):
            inherited = [ends_open[pred.index] for pred in block.preds if pred.index < block.index]
            is_needed = code.starts_with_saved_values or (any(inherited) and (self.is_vast or all(inherited)))
            self.starts_open.append(slots > 0 and is_needed)
            ends_open.append(self.starts_open[-1] or (slots > 0 and code.uses_frame))
        self.forwards: dict[Block, Block] = {}  # the blocks with nothing to do, and where each leads
        for block in reversed(function.blocks[1:]):
            target = block.targets[0] if block.exit.op is ops.JUMP and not block.is_header else None
            if target and not self.machine[block.index].steps and ends_open[block.index] == self.is_open_at(target):
                self.forwards[block] = self.forwards.get(target, target)

    def is_open_at(self, block: Block) -> bool:
        return self.starts_open[block.index]

    def run(self) -> tuple[list[Line], dict[str, Span]]:
        out = self.out
        blocks = [block for block in self.order if block not in self.forwards]
        self.jumps: dict[Block, set[Block]] = {}  # for each block, the labels that it jumps to
        pieces: dict[Block, list[Line]] = {}
        # A block that is copied wherever it is needed is left out. If a later one jumps to it, it goes to the end.
        needed, left_out = {blocks[0]}, set[Block]()
        for position, block in enumerate(blocks):
            if block not in needed:
                left_out.add(block)
                continue
            out.lines = pieces[block] = []
            self.jumps[block] = set()
            for target in self.block(block, blocks[position + 1] if position + 1 < len(blocks) else None):
                needed.add(target)
                if target in left_out:
                    left_out.remove(target)
                    blocks.append(target)
        labelled = {target for targets in self.jumps.values() for target in targets}
        loop_tops = {t for block, targets in self.jumps.items() for t in targets if t.index <= block.index}
        lines: list[Line] = [self.notes.entry] if self.notes else []
        for block, piece in pieces.items():
            if block in loop_tops and block.loop and block.loop.is_innermost:
                lines.append(Align(self.loop_alignment))
            lines += [Label(f".b{block.index}", Role.BLOCK), *piece] if block in labelled else piece
        places = {f"{out.label}.b{block.index}": self.place(block) for block in labelled}
        return lines, places | {out.label: self.place(blocks[0])}

    def place(self, block: Block) -> Span:
        return (block.instrs[0] if block.instrs else block.exit).span or self.function.span

    def block(self, block: Block, following: Block | None) -> list[Block]:
        """Writes a block, and gives those that can run next."""
        out, jumps = self.out, self.jumps[block]
        out.frame_bytes, out.fresh = self.frame_bytes if self.is_open_at(block) else 0, set()
        current = block
        self.steps(current)
        # Repeating a loop's test at its end saves a jump on every iteration. So does repeating a short return.
        while current.exit.op is ops.JUMP:
            self.set_frame(self.is_open_at(current.targets[0]))
            target = self.forwards.get(current.targets[0], current.targets[0])
            if target is following or not self.is_worth_copying(target, block):
                self.jump("jmp", target, following, jumps)
                return [target]
            self.steps(current := target)
        step = self.machine[current.index].steps[-1]
        assert isinstance(step, Step)
        self.annotate(step)
        if current.exit.op is not ops.BRANCH:
            self.leave(step)
            return []
        code = set_flags(out, step)
        then, otherwise = (self.forwards.get(target, target) for target in current.targets)
        if then is following or (otherwise is not following and otherwise.index <= block.index):
            then, otherwise, code = otherwise, then, NEGATED[code]
        self.jump(f"j{code}", then, None, jumps)
        self.jump("jmp", otherwise, following, jumps)
        return [then, otherwise]

    def is_worth_copying(self, target: Block, place: Block) -> bool:
        is_test = target.exit.op is ops.BRANCH and target.index <= place.index
        return (is_test or target.exit.op is ops.RETURN) and len(self.machine[target.index].steps) <= LONGEST_COPY

    def jump(self, mnemonic: str, target: Block, following: Block | None, jumps: set[Block]) -> None:
        if target is not following:
            jumps.add(target)
            self.out.emit(mnemonic, f".b{target.index}", size="near" if len(self.machine) > 200 else "")

    def steps(self, block: Block) -> None:
        """Writes all of a block but its exit."""
        code, self.out.flags = self.machine[block.index], {}
        if code.uses_frame:
            self.set_frame(True)
        for step in code.steps:
            if isinstance(step, Move):
                self.out.move(*step)
            elif step.instr is not block.exit:
                self.annotate(step)
                self.out.step(step)

    def leave(self, step: Step) -> None:
        out, op = self.out, step.instr.op
        if op is ops.UNREACHABLE:
            out.emit("ud2")
            return
        if op is ops.RETURN:
            out.move("rax", step.args[0])
        self.set_frame(False)
        if op is ops.RETURN:
            out.emit("ret")
        else:
            out.emit("jmp", out.callee(step.instr), size="near")

    def set_frame(self, is_open: bool) -> None:
        if self.out.frame_bytes != (wanted := self.frame_bytes if is_open else 0):
            self.out.frame_bytes = wanted
            self.out.emit("sub" if is_open else "add", "rsp", self.frame_bytes)
            if is_open and self.is_vast:
                self.clear_frame()

    def clear_frame(self) -> None:
        out, top = self.out, self.out.new_label("clear")
        out.emit("mov", "edx", self.frame_bytes)
        out.lines.append(Label(top))
        out.move(at("rsp", -WORD, "rdx"), ZERO)
        out.emit("sub", "edx", WORD)
        out.emit("jnz", top)

    def annotate(self, step: Step) -> None:
        """Quotes the source line that the next instructions come from, if it has changed."""
        if step.note:
            self.out.lines.append(step.note)
            self.out.stubs.append(step.note)
        span = step.instr.span
        if span is None or (line := (span.source, span.source.row(span.start))) == self.source_line:
            return
        self.source_line = source, row = line
        _, start, end = source.line(row)
        text = source.text[start : min(end, start + 400)].strip()
        name = "" if source.name == self.function.span.source.name else brief(source.name[-30:])
        self.out.lines.append(Quote(name, row + source.first_line, brief(text, 100)))
