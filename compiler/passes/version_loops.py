"""Tests once, ahead of an innermost loop, what the loop would check in every iteration.

If the guards pass, a version without those checks runs. If not, the loop runs as it was, so that whatever fails does
so in its own iteration, after the output that comes before it. Assumes the annotations of inference.

    b1(i):  ; loop                  %1 = length tuple a
      branch lt i, n ? b2 : b3      branch le n, %1 ? b1 : ...the loop as it was...
    b2:                           b1(i):  ; loop
      %1 = length tuple a           branch lt i, n ? b2 : b3
      check in_bounds i, %1       b2:
      store tuple a, i, 0           store tuple a, i, 0
"""

from __future__ import annotations

from collections.abc import Callable

from compiler.ir import ops
from compiler.ir.edit import Replacements, preheader, substitute
from compiler.ir.graph import arrange
from compiler.ir.nodes import ZERO, Block, Const, Function, Instr, Value
from compiler.ir.ssa import Duplicator
from compiler.ir.types import Type, clamp, number
from compiler.layout import MAX_LENGTH, Kinds
from compiler.loops.bounds import Bounds, Path
from compiler.loops.forwarding import Forwarded
from compiler.loops.guards import Guards, Impossible
from compiler.loops.induction import Induction, simple_loops
from compiler.loops.invariants import Invariants

LEAST_GAIN = 2  # instructions in each iteration, for which a second copy of the loop is worth compiling
GUARDS_PER_GAIN = 4


def version_loops(function: Function) -> bool:
    loops = [each for loop in simple_loops(function) if not (each := Induction(function, loop)).is_brief]
    duplicator = Duplicator(function)
    moved: Replacements = {}
    for induction in loops:
        entry = preheader(induction.header)
        plan = _Plan(Invariants(induction, entry, Guards(function.context, entry.exit.span or function.span)))
        gain, guards = plan.gain, plan.guards.count
        if gain and (not guards or (gain >= LEAST_GAIN and guards <= gain * GUARDS_PER_GAIN)):
            jump, fallback = entry.exit, Block()
            if guards:
                fallback.jump(duplicator.copy(induction.blocks)[induction.header], jump.args[:], jump.span)
                fallback.targets[0].is_fallback = True
            plan.guards.install(entry, fallback).end(jump, induction.header)
            plan.apply(jump)
            moved |= plan.invariants.moved
    if loops and not duplicator.finish():
        arrange(function)
    substitute(function, moved)
    return bool(loops)


class _Plan:
    """What the fast version can do without."""

    def __init__(self, invariants: Invariants) -> None:
        self.invariants = invariants
        self.guards = guards = invariants.guards
        self.induction = invariants.induction
        self.bounds = Bounds(invariants)
        self.passing: set[Instr] = set()  # checks
        self.fitting: dict[Value, Type] = {}  # arithmetic, with the type of its result
        self.positive: set[Instr] = set()  # divisions, whose dividend is not negative
        work = [(i, self.bounds.paths[b]) for b in self.induction.blocks for i in b.instrs if i not in invariants.moved]
        # Checks of indexes go first, since they leave the other guards least to do.
        for instr, path in sorted(work, key=lambda item: item[0].op is not ops.CHECK):
            for improve in self.improvements(instr):
                guards.attempt(improve, instr, path)
        usual = [block for block, path in self.bounds.paths.items() if not path.is_special]
        loads = [(i, block) for block in usual for i in block.instrs if i.op is ops.LOAD and i.kind == Kinds.TUPLE]
        self.forwarded = [found for load in loads if (found := guards.attempt(Forwarded, invariants, *load))]

    @property
    def gain(self) -> int:
        saved = len(self.invariants.moved) + len(self.passing) + len(self.fitting)
        return saved + 2 * (len(self.positive) + len(self.forwarded))

    def improvements(self, instr: Instr) -> list[Callable[[Instr, Path], None]]:
        if instr.op is ops.CHECK:
            name = instr.condition.name
            return [self.settle_index] if name == "in_bounds" else [self.settle_kind] if name == "is" else []
        if instr.op not in ops.ARITHMETIC or not instr.types:
            return []
        is_signed = instr.op in (ops.DIV, ops.REM) and isinstance(instr.args[1], Const) and instr.types[0].low < 0
        return [self.settle_sign] if is_signed else [self.settle_overflow] if instr.site else []

    def settle_kind(self, check: Instr, _: Path) -> None:
        """A variable that every iteration leaves a number can only be something else in the first."""
        if check.args[0] not in self.induction.steps or not check.condition.operand & Kinds.NUMBER:
            raise Impossible
        self.invariants.first(check.args[0])
        self.passing.add(check)

    def settle_index(self, check: Instr, path: Path) -> None:
        if path.is_special:
            raise Impossible
        index, length = check.args
        for shortest in self.shortest(length):
            self.guards.require_indexes(self.bounds.exact(index, path), shortest, check.condition.operand)
        self.passing.add(check)

    def shortest(self, length: Value) -> list[Value]:
        """For a different tuple in each iteration, such as a row of a matrix, the least that each path has made."""
        if self.invariants.is_fixed(length):
            return [self.invariants.outside(length)]
        is_length = isinstance(length, Instr) and length.op is ops.LENGTH and length.kind == Kinds.TUPLE
        shapes = length.types[0].shapes if isinstance(length, Instr) and is_length and length.types else None
        sized = sorted([shape for shape in shapes or () if isinstance(shape, ops.Sized)], key=lambda shape: shape.slot)
        if not sized or len(sized) != len(shapes or ()):
            raise Impossible
        return [self.guards.compute(ops.SHORTEST, [], shape, number(0, 2 * MAX_LENGTH)) for shape in sized]

    def settle_sign(self, division: Instr, path: Path) -> None:
        if (least := self.guards.attempt(self.bounds.least, division.args[0], path)) is None:
            self.bounds.require_no_negative_source(division.args[0])
        else:
            self.guards.require_order(ZERO, least)
        self.positive.add(division)

    def settle_overflow(self, instr: Instr, path: Path) -> None:
        ranges = []
        for arg, type_ in zip(instr.args, instr.types or (), strict=True):
            _, low, high, _ = self.fitting.get(arg, type_)
            ranges.append(self.bounds.loose(arg, clamp(type_, low, high), path))
        self.fitting[instr] = self.guards.make_room(instr.op, *ranges)

    def apply(self, entry: Instr) -> None:
        self.invariants.moved |= {each.load: each.install(entry) for each in self.forwarded}
        for block in self.induction.blocks:
            block.instrs = [i for i in block.instrs if i not in self.invariants.moved and i not in self.passing]
            for instr in block.instrs:
                if instr in self.fitting:
                    instr.site = None
                elif instr in self.positive and instr.types:
                    instr.types = [clamp(instr.types[0], 0, instr.types[0].high), instr.types[1]]
