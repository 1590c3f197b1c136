"""Which writes can change what a read sees."""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.nodes import Block, Const, Function, Instr, Loop, Purity
from compiler.ir.ops import Shape
from compiler.layout import Kinds

LOOK_BACK = 24  # epochs, and writes in each; past that, anything may have changed

Writes = list[Instr] | None  # None stands for every possible write


def part_accessed(access: Instr, shape: Shape, shift: int) -> int | None:
    """Which operand of an allocation with this shape is read or written, if that is certain."""
    if isinstance(access.detail, ops.Field):
        fits = access.field.closure == shape if access.field.closure else shape.kind == Kinds.GENERATOR
        return access.field.position if fits else None
    if access.op not in (ops.LOAD, ops.STORE) or access.kind != shape.kind or not isinstance(access.args[1], Const):
        return None
    position, tag = divmod(access.args[1], 1 << shift)
    return position if not tag and 0 <= position < (shape.length or 0) else None


def reads_memory(instr: Instr) -> bool:
    op = instr.op
    return op is ops.LOAD or op is ops.GET_GLOBAL or op is ops.CALL or (op is ops.FIELD and instr.field.can_change)


def writes_of(instr: Instr) -> Writes:
    """The runtime's routines change nothing that a program has seen. Nor does a call that only reads."""
    if instr.op is ops.CALL:
        return None if instr.purity is Purity.IMPURE else []
    return [instr] if instr.op in ops.READER_OF else []


def may_change(writes: Writes, read: Instr) -> bool:
    return writes is None or any(_may_alias(write, read) for write in writes)


def _may_alias(write: Instr, read: Instr) -> bool:
    if read.is_call:
        return True
    if ops.READER_OF[write.op] is not read.op or write.detail != read.detail:
        return False
    if read.op is not ops.LOAD:
        return True
    if isinstance(write.args[1], Const) and isinstance(read.args[1], Const) and write.args[1] != read.args[1]:
        return False
    written, seen = (instr.types[0].shapes if instr.types else None for instr in (write, read))
    return written is None or seen is None or not written.isdisjoint(seen)


def _both(a: Writes, b: Writes) -> Writes:
    return None if a is None or b is None or len(a) + len(b) > LOOK_BACK else a + b


def writes_in_loops(function: Function) -> dict[Loop | None, Writes]:
    found: dict[Loop | None, Writes] = {loop: [] for loop in (None, *function.loops)}
    for block in function.blocks:
        for instr in block.instrs if block.loop else ():
            if instr.op.has_effect:
                found[block.loop] = _both(found[block.loop], writes_of(instr))
    for loop in function.loops:
        found[loop.parent] = _both(found[loop.parent], found[loop])
    return found


class Epoch:
    """A stretch of code with no write. It follows an earlier one on every path, with some writes in between."""

    __slots__ = ("earlier", "writes")

    def __init__(self, earlier: Epoch | None, writes: Writes) -> None:
        self.earlier = earlier
        self.writes = writes

    def writes_since(self, start: Epoch) -> Writes:
        epoch: Epoch | None = self
        writes: Writes = []
        while epoch and epoch is not start and writes is not None:
            writes, epoch = _both(writes, epoch.writes), epoch.earlier
        return writes


class Memory:
    """Keeps the current epoch, through a walk in `dominator_order`."""

    def __init__(self, function: Function) -> None:
        self.loop_writes = writes_in_loops(function)
        self.now = Epoch(None, None)
        self.ends: dict[Block, Epoch] = {}

    def enter(self, block: Block) -> None:
        if not block.preds:
            return
        start = self.ends[block.dominator]
        writes = self.loop_writes[block.loop] if block.is_header else []
        for end in {self.ends[pred] for pred in block.preds if pred.index < block.index} - {start}:
            writes = _both(writes, end.writes_since(start))
        self.now = start if writes == [] else Epoch(start, writes)

    def note(self, instr: Instr) -> None:
        if (writes := writes_of(instr)) != []:
            self.now = Epoch(self.now, writes)

    def leave(self, block: Block) -> None:
        self.ends[block] = self.now

    def has_changed(self, read: Instr, since: Epoch) -> bool:
        return since is not self.now and may_change(self.now.writes_since(since), read)
