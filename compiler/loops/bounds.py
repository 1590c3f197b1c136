"""The least and the greatest that a number can be in any iteration of a loop, as values computed ahead of it."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

from compiler.ir import ops
from compiler.ir.nodes import ZERO, Block, Const, Instr, Value, split_offset
from compiler.ir.ops import Condition
from compiler.ir.types import Type
from compiler.loops.guards import LEAST_ROOM, Impossible, Range
from compiler.loops.induction import Exit, Increment
from compiler.loops.invariants import Invariants

LOW, HIGH = -1, 1
DEEPEST = 8  # operations, from a variable to the value made of it


class _Limit(NamedTuple):
    """A test showed that a variable does not pass `other + offset` on this side."""

    variable: Value
    side: int
    other: Value
    offset: int


class Path(NamedTuple):
    """What the tests on the way to a block have shown."""

    limits: tuple[_Limit, ...] = ()
    is_counted: bool = False  # the counter has let this iteration go on
    is_special: bool = False  # it runs only in some iterations, chosen in a way that `limits` cannot say


class Bounds:
    def __init__(self, invariants: Invariants) -> None:
        self.invariants = invariants
        self.guards = invariants.guards
        self.induction = induction = invariants.induction
        self._orders: dict[Block, Condition] = {}  # the tests of inequality that can only mean "not there yet"
        alike: dict[tuple[Value, Value], list[Exit]] = {}
        for exit_ in induction.exits:
            if exit_.condition == ops.NE:
                alike.setdefault((exit_.variable, exit_.limit), []).append(exit_)
        for exits in alike.values():
            self.guards.attempt(self._order, exits)
        self.paths = {induction.header: Path()}
        for block in induction.blocks[1:]:
            self.paths[block] = self._path_to(block, self.paths[block.dominator])

    def _order(self, exits: list[Exit]) -> None:
        """A variable cannot pass its limit if it moves one way, and each number that it covers is tested in turn."""
        low, high, *_ = self.induction.steps[exits[0].variable]
        unit = (1 if high > 0 else -1) << self.guards.shift
        is_thorough = [exit_.offset - exits[0].offset for exit_ in exits] == [unit * n for n in range(len(exits))]
        if low < 0 < high or not is_thorough or not 0 < max(high, -low) <= len(exits):
            raise Impossible
        self.guards.require_order(*self.invariants.ends(exits[0]))
        for exit_ in exits:
            is_first = split_offset(exit_.stay.preds[0].exit.args[0])[0] is exit_.variable
            self._orders[exit_.stay] = ops.LT if (high > 0) == is_first else ops.GT

    def _path_to(self, block: Block, path: Path) -> Path:
        source, counter = block.preds[0], self.invariants.counter
        if source.exit.op is not ops.BRANCH:
            return path
        if counter and counter.stay is block:
            path = path._replace(is_counted=True)
        condition, args = source.exit.condition, source.exit.args
        if condition in ops.NEGATION:
            condition = self._orders.get(block) or (
                condition if source.targets[0] is block else ops.NEGATION[condition]
            )
        if condition not in ops.ORDERS:
            return path._replace(
                is_special=path.is_special or any(split_offset(a)[0] in self.induction.steps for a in args)
            )
        less, more = args if condition in (ops.LT, ops.LE) else args[::-1]
        gap = (condition in (ops.LT, ops.GT)) << self.guards.shift
        (below, below_offset), (above, above_offset) = split_offset(less), split_offset(more)
        limits = _Limit(below, HIGH, more, -gap - below_offset), _Limit(above, LOW, less, gap - above_offset)
        return path._replace(limits=(*path.limits, *limits))

    def exact(self, value: Value, path: Path) -> Range:
        """Bounds that the value is likely to reach."""
        return self._bound(value, LOW, path, ()), self._bound(value, HIGH, path, ())

    def least(self, value: Value, path: Path) -> Value:
        return self._bound(value, LOW, path, ())

    def require_no_negative_source(self, value: Value) -> None:
        """Sums, products and quotients are not negative unless an operand is. So for the digits that remain of a
        number, say, it is enough to guard what the loop starts from.
        """
        invariants, work, seen = self.invariants, [value], {value}
        while work:
            value, sources = work.pop(), list[Value]()
            if invariants.is_fixed(value):
                self.guards.require_order(ZERO, invariants.outside(value))
            elif not isinstance(value, Instr):
                sources = self.induction.passed[value]
                if value in invariants.firsts:
                    self.guards.require_order(ZERO, invariants.first(value))
            elif value.op in (ops.ADD, ops.MUL, ops.DIV, ops.REM):
                count = 1 if value.op is ops.REM else 2  # a remainder has its dividend's sign
                types = value.types or [self.guards.anything] * count
                sources = [arg for arg, type_ in zip(value.args[:count], types, strict=False) if type_.low < 0]
            else:
                raise Impossible
            work += [source for source in dict.fromkeys(sources) if source not in seen]
            seen.update(sources)

    def loose(self, value: Value, type_: Type, path: Path) -> Range:
        """Bounds that may be far too wide. At worst they are those of the type."""
        ends: list[Value] = [self.guards.number(type_.low), self.guards.number(type_.high)]
        if max(-type_.low, type_.high) > LEAST_ROOM or not isinstance(value, Instr):
            for position, side in enumerate((LOW, HIGH)):
                if (bound := self.guards.attempt(self._bound, value, side, path, (), is_loose=True)) is not None:
                    ends[position] = bound
        return ends[0], ends[1]

    def _bound(self, value: Value, side: int, path: Path, chain: tuple[Value, ...], is_loose: bool = False) -> Value:
        if self.invariants.is_fixed(value):
            return self.invariants.outside(value)
        if len(chain) == DEEPEST:
            raise Impossible
        guards, step = self.guards, self.induction.steps.get(value)
        limits = [
            limit for limit in path.limits if limit.variable is value and limit.side == side and value not in chain
        ]
        bounds = [guards.attempt(self._limited, limit, path, chain) for limit in limits]
        is_limited = any(bound is not None for bound in bounds)
        if step and (not is_limited or abs(step.constant) > 1 or _reach(step, side) == 0):
            bounds.append(guards.attempt(self._reached, value, step, side, path, is_loose))
        elif isinstance(value, Instr) and not is_limited:
            return self._computed(value, side, path, (*chain, value), is_loose)
        if not (found := [bound for bound in bounds if bound is not None]):
            raise Impossible
        return reduce(lambda a, b: guards.choose(ops.LE if side == HIGH else ops.GE, [a, b], a, b), found)

    def _limited(self, limit: _Limit, path: Path, chain: tuple[Value, ...]) -> Value:
        other = self._bound(limit.other, limit.side, path, (*chain, limit.variable))
        return self.guards.add(other, self.guards.number(limit.offset >> self.guards.shift))

    def _reached(self, variable: Value, step: Increment, side: int, path: Path, is_loose: bool) -> Value:
        """How far the steps of a variable can take it."""
        invariants, guards = self.invariants, self.guards
        first, op = invariants.first(variable), ops.ADD
        if step.amount is not None and invariants.is_fixed(step.amount):
            amount, op = invariants.outside(step.amount), ops.ADD if step.sign > 0 else ops.SUB
            guards.require_order(ZERO, amount)
            if side != step.sign:
                return first
        elif _reach(step, side) == 0:
            return first
        elif step.constant or is_loose:
            amount = guards.number(_reach(step, side))
        else:
            raise Impossible
        count = guards.add(invariants.trips(), guards.number(-path.is_counted))
        return guards.arithmetic(op, first, guards.arithmetic(ops.MUL, count, amount))

    def _computed(self, instr: Instr, side: int, path: Path, chain: tuple[Value, ...], is_loose: bool) -> Value:
        if instr.op not in (ops.ADD, ops.SUB, ops.MUL, ops.DIV):
            raise Impossible
        op, (a, b), sides = instr.op, instr.args, (side, side)
        if op is ops.SUB:
            sides = side, -side
        elif op is not ops.ADD and isinstance(b, Const):
            sides = (side if b > 0 else -side), side
        elif op is ops.MUL and isinstance(a, Const):
            sides = side, (side if a > 0 else -side)
        elif op is ops.MUL and not is_loose:
            for factor in (a, b):
                self.guards.require_order(ZERO, self._bound(factor, LOW, path, chain))
        elif op is not ops.ADD:
            raise Impossible
        ends = [self._bound(arg, end, path, chain, is_loose) for arg, end in zip((a, b), sides, strict=True)]
        return self.guards.arithmetic(op, *ends)


def _reach(step: Increment, side: int) -> int:
    return max(step.high, 0) if side == HIGH else min(step.low, 0)
