"""Code that runs once, ahead of a loop: values that the loop will need, and tests of what it will assume.

None of it can fail or overflow. Where something might, a guard goes another way first. Nothing reaches the function
until `install`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import ParamSpec, TypeVar

from compiler.analysis import facts
from compiler.ir import ops
from compiler.ir.context import Context
from compiler.ir.edit import edge_to
from compiler.ir.nodes import ZERO, Block, Const, Instr, Value, split_offset
from compiler.ir.ops import Condition, Detail, Op
from compiler.ir.types import Type, clamp, join, narrow, number, of_kinds, of_word, only_word
from compiler.layout import MAX_LENGTH, UNBOUND_WORD, Kinds
from compiler.source import Span

SMALL = 1 << 30  # the product of two such numbers, plus a third, fits in every dialect
LEAST_ROOM = 1 << 28  # a guard that allows less would fail too often

P = ParamSpec("P")
T = TypeVar("T")
Range = tuple[Value, Value]  # the least and the greatest


class Impossible(Exception):
    """What was asked for can never hold, or cannot be tested."""


class Guards:
    def __init__(self, context: Context, span: Span) -> None:
        self.dialect = context.dialect
        self.shift = context.dialect.shift
        self.anything = of_kinds(context.kinds, context.dialect)
        self.span = span
        self.steps: list[Instr] = []  # a branch among them is a guard, and `holds` is what it requires
        self.types: dict[Value, Type] = {}  # after the guards so far
        self._made: dict[tuple[Op, Detail, tuple[Value, ...]], Instr] = {}
        self._gaps: dict[tuple[Value, Value], int] = {}  # the first plus this is at most the second

    @property
    def count(self) -> int:
        return sum(step.op is ops.BRANCH for step in self.steps)

    def attempt(self, action: Callable[P, T], *args: P.args, **keywords: P.kwargs) -> T | None:
        """If the action turns out impossible, none of its guards remain, and the result is None."""
        saved = self.steps[:], self.types.copy(), self._made.copy(), self._gaps.copy()
        try:
            return action(*args, **keywords)
        except Impossible:
            self.steps, self.types, self._made, self._gaps = saved
            return None

    def install(self, block: Block, otherwise: Block) -> Block:
        """Adds the code to the end of a block. Gives the block in which all the guards have passed."""
        for step in self._merged():
            if step.op is ops.BRANCH:
                passed, failed = Block(), edge_to(otherwise)
                block.end(step, *((passed, failed) if step.holds else (failed, passed)))
                block = passed
            else:
                block.instrs.append(step)
        return block

    def _merged(self) -> Iterator[Instr]:
        """Of the guards that compare one value with constants, the first tests the tightest range, and the rest go."""
        limits: dict[Value, dict[Condition, int]] = defaultdict(dict)
        bounds = {step: bound for step in self.steps if (bound := self._bound(step))}
        for value, side, limit in bounds.values():
            limits[value][side] = (min if side == ops.LE else max)(limit, limits[value].get(side, limit))
        for step in self.steps:
            if step not in bounds:
                yield step
                continue
            tests = limits.pop(value := bounds[step][0], {})
            if tests.get(ops.GE) == 0 and ops.LE in tests:  # one unsigned comparison does both
                tests = {ops.in_bounds(0): tests[ops.LE] + self.number(1)}
            for condition, limit in tests.items():
                guard = Instr(ops.BRANCH, [value, Const(limit)], condition, self.span)
                guard.holds = True
                yield guard

    def _bound(self, step: Instr) -> tuple[Value, Condition, int] | None:
        """A guard such as `3 < i`, as `i >= 4`."""
        if step.op is not ops.BRANCH or not step.holds or step.condition not in ops.ORDERS:
            return None
        (value, limit), condition = step.args, step.condition
        if isinstance(value, Const):
            value, limit, condition = limit, value, ops.MIRROR[condition]
        if not isinstance(limit, Const):
            return None
        gap = self.number(condition in (ops.LT, ops.GT))
        return (value, ops.LE, limit - gap) if condition in (ops.LT, ops.LE) else (value, ops.GE, limit + gap)

    def type_of(self, value: Value) -> Type:
        if isinstance(value, Const):
            return of_word(value, self.shift)
        return self.types.get(value) or value.type or self.anything

    def number(self, n: int) -> Const:
        if not self.dialect.smallest <= n <= self.dialect.largest:
            raise Impossible
        return Const(n << self.shift)

    def compute(self, op: Op, args: list[Value], detail: Detail, type_: Type) -> Value:
        if (word := only_word(type_, self.shift)) is not None:
            return Const(word)
        if (key := (op, detail, tuple(args))) not in self._made:
            self._made[key] = instr = Instr(op, args, detail, self.span)
            instr.type, instr.types = type_, [self.type_of(arg) for arg in args]
            self.steps.append(instr)
        return self._made[key]

    def require(self, condition: Condition, args: list[Value], holds: bool = True) -> None:
        types = [self.type_of(arg) for arg in args]
        if (known := facts.decide(condition, types, self.shift)) is not None:
            if known != holds:
                raise Impossible
        elif (key := (ops.BRANCH, condition, tuple(args))) not in self._made or self._made[key].holds != holds:
            self._made[key] = guard = Instr(ops.BRANCH, args, condition, self.span)
            guard.types, guard.holds = types, holds
            self.steps.append(guard)
            for arg, type_ in zip(args, facts.assume(condition, holds, types, self.shift), strict=False):
                if not type_.kinds:
                    raise Impossible
                self.types[arg] = type_

    def require_kinds(self, value: Value, kinds: int) -> Value:
        if self.type_of(value).kinds & ~kinds:
            self.require(ops.NE, [value, Const(UNBOUND_WORD)])
            self.require(ops.is_kind(kinds), [value])
        return value

    def require_order(self, a: Value, b: Value, is_strict: bool = False) -> None:
        """Both must be numbers."""
        (first, first_offset), (second, second_offset) = split_offset(a), split_offset(b)
        gap = first_offset - second_offset + (is_strict << self.shift)
        known = 0 if first is second else self._gaps.get((first, second))
        if known is None or gap > known:
            if first is second:
                raise Impossible
            self.require(ops.LT if is_strict else ops.LE, [a, b])
            self._gaps[first, second] = gap

    def require_indexes(self, indexes: Range, length: Value, first_index: int = 0) -> None:
        low, high = indexes
        if low is high:
            self.require(ops.in_bounds(first_index), [low, length])
        else:
            self.require_order(self.number(first_index), low)
            self.require_order(self.add(high, self.number(-first_index)), length, is_strict=True)

    def at_least_zero(self, value: Value) -> Value:
        """Notes what follows from a guard on other values."""
        if not isinstance(value, Const):
            self.types[value] = clamp(self.type_of(value), 0, self.dialect.largest)
        return value

    def length(self, object_: Value, kind: int = Kinds.TUPLE) -> Value:
        shapes = self.type_of(self.require_kinds(object_, kind)).shapes
        lengths = [shape.length for shape in shapes or () if shape.kind == kind] or [None]
        known = [length for length in lengths if length is not None]
        type_ = number(min(known), max(known)) if known == lengths else number(0, MAX_LENGTH)
        return self.compute(ops.LENGTH, [object_], kind, type_)

    def choose(self, condition: Condition, args: list[Value], then: Value, otherwise: Value) -> Value:
        if (known := facts.decide(condition, [self.type_of(arg) for arg in args], self.shift)) is not None:
            return then if known else otherwise
        type_ = join(self.type_of(then), self.type_of(otherwise))
        return self.compute(ops.SELECT, [*args, then, otherwise], condition, type_)

    def add(self, a: Value, b: Value) -> Value:
        return self.arithmetic(ops.ADD, a, b)

    def arithmetic(self, op: Op, a: Value, b: Value) -> Value:
        for operand in (a, b):
            self.require_kinds(operand, Kinds.NUMBER)
        if op is ops.DIV or op is ops.REM:
            self.require(ops.NE, [b, ZERO])
        elif isinstance(a, Const) and op is not ops.SUB:
            a, b = b, a
        if op is not ops.REM and b == (ZERO if op is ops.ADD or op is ops.SUB else self.number(1)):
            return a
        type_ = self.make_room(op, (a, a), (b, b))
        if op is ops.ADD or op is ops.SUB:
            (base, offset), (other, other_offset) = split_offset(a), split_offset(b)
            offset += other_offset if op is ops.ADD else -other_offset
            if op is ops.SUB and base is other:
                return Const(offset)
            if isinstance(b, Const) and not isinstance(a, Const) and abs(offset) < SMALL:
                if not offset:
                    self.types[base] = type_
                return self.compute(ops.ADD, [base, Const(offset)], None, type_) if offset else base
        return self.compute(op, [a, b], None, type_)

    def make_room(self, op: Op, a: Range, b: Range) -> Type:
        """Guards that the operation fits for any numbers in these ranges, and gives the type of its results."""
        result, fits = facts.arithmetic(op, self._spanned(a), self._spanned(b), self.dialect)
        half = self.dialect.largest // 2
        if fits:
            return result
        if op is ops.MUL:
            sizes = [max(-type_.low, type_.high) for type_ in map(self._spanned, (a, b))]
            room = half // min(sizes)
            limits = [(b if sizes[0] < sizes[1] else a, room)] if room >= LEAST_ROOM else [(a, SMALL), (b, SMALL)]
            for operand, most in limits:
                self._confine(operand, most, True, True)
        elif op is ops.DIV:
            self._confine(a, half, True, False)
        else:
            is_low, is_high = result.low == self.dialect.smallest, result.high == self.dialect.largest
            self._confine(a, half, is_low, is_high)
            self._confine(b, half, *((is_low, is_high) if op is ops.ADD else (is_high, is_low)))
        result, fits = facts.arithmetic(op, self._spanned(a), self._spanned(b), self.dialect)
        if not fits:
            raise Impossible
        return result

    def _spanned(self, range_: Range) -> Type:
        low, high = (narrow(self.type_of(end), Kinds.NUMBER) for end in range_)
        if not low.kinds or not high.kinds or low.low > high.high:
            raise Impossible
        return number(low.low, high.high)

    def _confine(self, range_: Range, most: int, below: bool, above: bool) -> None:
        if below:
            self.require(ops.GE, [range_[0], self.number(-most)])
        if above:
            self.require(ops.LE, [range_[1], self.number(most)])
