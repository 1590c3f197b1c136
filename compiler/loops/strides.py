"""The numbers of a vector loop that grow by equal steps, and the elements that they index."""

from __future__ import annotations

from typing import NamedTuple

from compiler.ir import ops
from compiler.ir.nodes import Const, Instr, Param, Value, split_offset
from compiler.ir.types import only_word
from compiler.loops.guards import SMALL, Impossible
from compiler.loops.induction import FEWEST_ITERATIONS
from compiler.loops.invariants import Invariants

LARGEST_STRIDE = 1 << 20


class Strided(NamedTuple):
    first: Value
    last: Value  # in the last iteration that the counter allows
    stride: int


class Access(NamedTuple):
    instr: Instr
    tuple_: Value
    indexes: Strided


class Strides:
    def __init__(self, invariants: Invariants) -> None:
        self.invariants = invariants
        self.guards = guards = invariants.guards
        self.trips = invariants.trips()
        guards.require_order(guards.number(FEWEST_ITERATIONS), self.trips)
        self.values: dict[Value, Strided] = {}
        self.accesses: list[Access] = []
        self.cursors: dict[tuple[Value, int], tuple[Param, Strided]] = {}
        for variable, step in invariants.induction.steps.items():
            if step.constant:
                first = invariants.first(variable)
                self.values[variable] = Strided(first, self.after(first, step.constant, -1), step.constant)

    @property
    def direction(self) -> int:
        """1 if the lanes of a vector are in the order of their iterations, and -1 if they are reversed."""
        return self.accesses[0].indexes.stride if self.accesses else 1

    def after(self, first: Value, stride: int, extra_iterations: int) -> Value:
        guards = self.guards
        if abs(stride) > LARGEST_STRIDE:
            raise Impossible
        distance = guards.arithmetic(
            ops.MUL, guards.add(self.trips, guards.number(extra_iterations)), guards.number(abs(stride))
        )
        return guards.arithmetic(ops.ADD if stride > 0 else ops.SUB, first, distance)

    def of(self, value: Value) -> Strided:
        if value in self.values:
            return self.values[value]
        return Strided(fixed := self.invariants.outside(value), fixed, 0)

    def follow(self, instr: Instr) -> bool:
        """Notes arithmetic whose result grows by equal steps too. If it fits at both ends, it fits in between."""
        if not all(arg in self.values or self.invariants.is_fixed(arg) for arg in instr.args):
            return False
        a, b = map(self.of, instr.args)
        factors = [only_word(self.guards.type_of(side.first), self.guards.shift) for side in (a, b) if not side.stride]
        if instr.op is ops.MUL and factors and factors[0] is not None:
            stride = (a.stride + b.stride) * (factors[0] >> self.guards.shift)
        elif instr.op is ops.ADD or instr.op is ops.SUB:
            stride = a.stride + (b.stride if instr.op is ops.ADD else -b.stride)
        else:
            return False
        if abs(stride) > LARGEST_STRIDE:
            raise Impossible
        first, last = (self.guards.arithmetic(instr.op, *ends) for ends in ((a.first, b.first), (a.last, b.last)))
        self.values[instr] = Strided(first, last, stride)
        return True

    def require_index(self, index: Value, length: Value, first_index: int = 0) -> None:
        first, last, stride = self.of(index)
        self.guards.require_indexes((first, last) if stride >= 0 else (last, first), length, first_index)

    def cursor(self, strided: Strided) -> tuple[Param, int]:
        """A variable of the vector loop, and what to add to it for this number in the first of four iterations."""
        base, offset = split_offset(strided.first)
        variable, followed = self.cursors.setdefault((base, strided.stride), (Param(), strided))
        if abs(offset := offset - split_offset(followed.first)[1]) > SMALL >> 4:
            raise Impossible
        return variable, offset >> self.guards.shift

    def address(self, instr: Instr) -> tuple[list[Value], int]:
        """For the four elements that a load or a store reaches: operands, and a constant to add to the index."""
        access = Access(instr, self.invariants.outside(instr.args[0], instr.kind), self.of(instr.args[1]))
        self.require_index(instr.args[1], self.guards.length(access.tuple_))
        self.accesses.append(access)
        if abs(access.indexes.stride) != 1 or access.indexes.stride != self.direction:
            raise Impossible
        for earlier in self.accesses[:-1]:
            if instr.op is ops.STORE:
                self._keep_apart(access, earlier, 1)
            elif earlier.instr.op is ops.STORE:
                self._keep_apart(earlier, access, 0)
        variable, offset = self.cursor(access.indexes)
        return [access.tuple_, variable], offset - (ops.LANES - 1) * (self.direction < 0)

    def _keep_apart(self, store: Access, other: Access, nearest: int) -> None:
        """All four loads come before the stores, so none may need what a store of the same four iterations writes."""
        guards = self.guards
        ours, theirs = (guards.type_of(access.tuple_).shapes for access in (store, other))
        if ours is not None and theirs is not None and ours.isdisjoint(theirs):
            return
        lag = guards.arithmetic(ops.SUB, *[store.indexes.first, other.indexes.first][:: self.direction])
        if store.tuple_ is not other.tuple_ and not (isinstance(lag, Const) and lag >> guards.shift < nearest):
            lag = guards.choose(ops.EQ, [store.tuple_, other.tuple_], lag, guards.number(-1))
        guards.require(ops.in_bounds(nearest), [lag, guards.number(ops.LANES - nearest)], holds=False)
