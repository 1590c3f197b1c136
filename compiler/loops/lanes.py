"""Writes the body of a vector loop: four iterations at once, which change nothing until it is sure that none fails.

Where one of them might fail, or leave the loop, the vector loop stops short, and the plain loop takes over.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.ir import ops
from compiler.ir.edit import edge_to
from compiler.ir.nodes import ZERO, Bits, Block, Instr, Value
from compiler.ir.ops import Condition, Lanes
from compiler.ir.types import Type
from compiler.loops.guards import Impossible
from compiler.source import Span

Register = int
FIRST_TEMPORARY, SECOND_TEMPORARY = range(ops.VECTOR_REGISTERS)[-2:]


class Mask(NamedTuple):
    """The lanes in which a test holds, or does not, among those of an outer mask.

    Selecting by a mask, or stopping where it holds, looks only at signs. So there any number is a test of `< 0`.
    """

    test: Register
    holds: bool
    outer: Mask | None = None

    @property
    def opposite(self) -> Mask:
        return self._replace(holds=not self.holds)


class LaneWriter:
    def __init__(self, shift: int, span: Span) -> None:
        self.shift = shift
        self.span = span
        self.setup, self.stop = Block(), Block()  # before the loop, and after it
        self.start = self.block = Block()
        self._spread: dict[Value, Register] = {}
        self._used = 0

    def new_register(self) -> Register:
        if self._used == FIRST_TEMPORARY:
            raise Impossible
        self._used += 1
        return self._used - 1

    def emit(self, lanes: Lanes, args: list[Value] | None = None, block: Block | None = None) -> None:
        (block or self.block).instrs.append(Instr(ops.VECTOR, args or [], lanes, self.span))

    def compute(self, operation: str, *sources: Register, into: Register | None = None, constant: int = 0) -> Register:
        target = self.new_register() if into is None else into
        self.emit(Lanes(operation, (target, *sources), constant))
        return target

    def spread(self, value: Value) -> Register:
        """A register that has this value in every lane, from before the loop."""
        if value not in self._spread:
            self._spread[value] = register = self.new_register()
            self.emit(Lanes("spread", (register,)), [value], self.setup)
        return self._spread[value]

    def select(self, mask: Mask, then: Register, otherwise: Register, into: Register | None = None) -> Register:
        """Right only in the lanes of the outer mask."""
        return self.compute("select", mask.test, *((then, otherwise) if mask.holds else (otherwise, then)), into=into)

    def flatten(self, mask: Mask) -> Mask:
        if mask.outer is None:
            return mask
        return Mask(self.compute("and" if mask.holds else "and_not", self.lanes_of(mask.outer), mask.test), True)

    def lanes_of(self, mask: Mask) -> Register:
        test, holds, _ = self.flatten(mask)
        return test if holds else self.compute("eq", test, self.spread(ZERO))

    def test(self, condition: Condition, operands: list[Register]) -> Mask:
        if condition.name == "multiple_of":
            rest = self.compute("and", operands[0], self.spread(Bits((condition.operand << self.shift) - 1)))
            return Mask(self.compute("eq", rest, self.spread(ZERO), into=rest), True)
        if condition not in ops.NEGATION:
            raise Impossible
        if condition in (ops.EQ, ops.NE):
            return Mask(self.compute("eq", *operands), condition == ops.EQ)
        a, b = operands if condition in (ops.GT, ops.LE) else operands[::-1]
        return Mask(self.compute("gt", a, b), condition in (ops.GT, ops.LT))

    def go_on_if(self, condition: Condition) -> None:
        self.block.end(Instr(ops.BRANCH, [], condition, self.span), following := Block(), edge_to(self.stop))
        self.block = following

    def stop_in(self, mask: Mask) -> None:
        self.go_on_if(ops.lanes_clear(lanes := self.lanes_of(mask), lanes, only_signs=True))

    def stop_unless_numbers(self, register: Register) -> None:
        self.go_on_if(ops.lanes_clear(register, self.spread(Bits((1 << self.shift) - 1))))

    def stop_unless_within(self, register: Register, bits: int, type_: Type | None = None) -> None:
        """Each word must be a signed number of this many bits. Its type may already say so."""
        half = 1 << (bits - 1)
        if type_ is None or type_.low << self.shift < -half or type_.high << self.shift >= half:
            self.compute("add", register, self.spread(Bits(half)), into=FIRST_TEMPORARY)
            self.go_on_if(ops.lanes_clear(FIRST_TEMPORARY, self.spread(Bits(-2 * half))))

    def stop_on_overflow(self, result: Register, a: Register, b: Register) -> None:
        """Where `result` is the sum of two words, it has overflowed if its sign is that of neither."""
        self.compute("xor", a, result, into=FIRST_TEMPORARY)
        self.compute("xor", b, result, into=SECOND_TEMPORARY)
        self.go_on_if(ops.lanes_clear(FIRST_TEMPORARY, SECOND_TEMPORARY, only_signs=True))

    def gather(self, register: Register, condition: Condition | None) -> Instr:
        """The sum of the lanes, or else the one that meets the condition against all the rest."""
        for order in (0b01001110, 0b10110001):  # swaps the halves, then neighbours
            other = self.compute("permute", register, into=FIRST_TEMPORARY, constant=order)
            if condition is None:
                self.compute("add", register, other, into=register)
            else:
                is_greater = Mask(self.compute("gt", register, other, into=SECOND_TEMPORARY), condition == ops.GT)
                self.select(is_greater, register, other, into=register)
        self.block.instrs.append(result := Instr(ops.FIRST_LANE, [], Lanes("", (register,)), self.span))
        return result
