"""Predictive commoning: an element that one iteration stores and the next loads stays in a variable.

Otherwise each iteration of a table of sums, or of a row of edit distances, waits for memory to hand the value back.

    b1(i):  ; loop                  b1(i, last):  ; loop
      %1 = load tuple a, i-1          %2 = add last, 3
      %2 = add %1, 3                  store tuple a, i, %2
      store tuple a, i, %2            jump b1(i+1, %2)
      jump b1(i+1)
"""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

from compiler.analysis.memory import may_change
from compiler.ir import ops
from compiler.ir.edit import add_operand
from compiler.ir.nodes import Block, Const, Instr, Param, Value
from compiler.layout import Kinds
from compiler.loops.guards import Impossible
from compiler.loops.invariants import Invariants

MOST_TERMS = 4


class _Index(NamedTuple):
    """A sum, such as `row + j - 1`."""

    terms: list[Value]
    offset: int


class Forwarded:
    """Making one adds the first iteration's load to the guards, or raises `Impossible`."""

    def __init__(self, invariants: Invariants, load: Instr, home: Block) -> None:
        self.invariants, self.load = invariants, load
        self.induction = induction = invariants.induction
        self.object = invariants.outside(load.args[0], Kinds.TUPLE)
        terms, offset = self._index(load.args[1])
        moving = [term for term in terms if not invariants.is_fixed(term)]
        if len(moving) != 1 or moving[0] not in induction.steps or not (step := induction.steps[moving[0]].constant):
            raise Impossible
        earlier = [instr for block in induction.blocks[: induction.blocks.index(home)] for instr in block.instrs]
        if any(self._may_write(i, _Index(terms, offset)) for i in earlier + home.instrs[: home.instrs.index(load)]):
            raise Impossible
        guards = invariants.guards
        self.at_end = self._known_values(_Index(terms, offset + (step << guards.shift)))
        firsts = [invariants.first(term) if term is moving[0] else invariants.outside(term) for term in terms]
        index = reduce(guards.add, [*firsts, guards.number(offset >> guards.shift)])
        guards.require_indexes((index, index), guards.length(self.object))
        self.first = guards.compute(ops.LOAD, [self.object, index], Kinds.TUPLE, guards.anything)
        if load.type:  # inference spoke only of the elements that the loop does load
            guards.require_kinds(self.first, load.type.kinds)

    def _index(self, value: Value) -> _Index:
        terms, offset, work = list[Value](), 0, [value]
        while work:
            part = work.pop()
            if isinstance(part, Const):
                offset += part
            elif isinstance(part, Instr) and part.op is ops.SUB and isinstance(part.args[1], Const):
                work, offset = [*work, part.args[0]], offset - part.args[1]
            elif isinstance(part, Instr) and part.op is ops.ADD and len(terms) + len(work) < MOST_TERMS:
                work += part.args
            else:
                terms.append(self.invariants.moved.get(part, part))
        return _Index(terms, offset)

    def _distance(self, access: Instr, index: _Index) -> int | None:
        """From the index to that of a load or a store, if it is a constant."""
        terms, offset = self._index(access.args[1])
        return offset - index.offset if sorted(terms, key=id) == sorted(index.terms, key=id) else None

    def _accesses(self, instr: Instr, index: _Index) -> bool:
        if instr.op not in (ops.LOAD, ops.STORE) or instr.kind != Kinds.TUPLE:
            return False
        return (
            self.invariants.moved.get(instr.args[0], instr.args[0]) is self.object and self._distance(instr, index) == 0
        )

    def _may_write(self, instr: Instr, index: _Index) -> bool:
        return instr.op is ops.STORE and not self._distance(instr, index) and may_change([instr], self.load)

    def _known_values(self, index: _Index) -> dict[Block, Value | None]:
        """The element's value at the end of each block that knows it; None where the block only passes it on."""
        known: dict[Block, Value | None] = {}
        is_stored = False
        for block in self.induction.blocks:
            if block is not self.induction.header and all(pred in known for pred in block.preds):
                known[block] = None
            for instr in block.instrs:
                if self._accesses(instr, index):
                    known[block] = instr.args[2] if instr.op is ops.STORE else instr
                    is_stored |= instr.op is ops.STORE
                elif self._may_write(instr, index):
                    known.pop(block, None)
        if not is_stored or not all(latch in known for latch in self.induction.latches):
            raise Impossible
        return known

    def install(self, entry: Instr) -> Param:
        """Given the jump into the loop, gives the variable that replaces the load."""
        add_operand(entry, self.first)
        return self._meet(self.induction.header, self.induction.latches)

    def _meet(self, block: Block, preds: list[Block]) -> Param:
        for pred in preds:
            add_operand(pred.exit, self._value_after(pred))
        block.params.append(param := Param())
        return param

    def _value_after(self, block: Block) -> Value:
        if (value := self.at_end[block]) is None:
            value = self._meet(block, block.preds) if len(block.preds) > 1 else self._value_after(block.preds[0])
            self.at_end[block] = value
        return value
