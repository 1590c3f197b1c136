"""Where each value is at one point of a function: in a register, in its slot of the frame, or both."""

from __future__ import annotations

from heapq import heappop, heappush

from compiler.ir.nodes import Const, Value
from compiler.x86.machine import Operand, Place, slot_place


class FrameSlots:
    """Gives a value a slot when it is first spilled, and takes it back after the last block that needs it."""

    def __init__(self) -> None:
        self.slots: dict[Value, int] = {}
        self.size = 0
        self._free: list[int] = []
        self._taken: list[tuple[int, int]] = []  # the last block, and the slot

    def start_block(self, index: int) -> None:
        while self._taken and self._taken[0][0] < index:
            heappush(self._free, heappop(self._taken)[1])

    def assign(self, value: Value, last_block: int | None) -> int:
        """With no `last_block` the value lives in one block only, and keeps its slot until `release`."""
        if value not in self.slots:
            if not self._free:
                self._free.append(self.size)
                self.size += 1
            self.slots[value] = heappop(self._free)
            if last_block is not None:
                heappush(self._taken, (last_block, self.slots[value]))
        return self.slots[value]

    def release(self, value: Value) -> None:
        if value in self.slots:
            heappush(self._free, self.slots.pop(value))


class State:
    __slots__ = ("frame", "registers", "saved")

    def __init__(self, frame: FrameSlots, registers: dict[Value, Place], saved: int = 0) -> None:
        self.frame = frame
        self.registers = registers
        self.saved = saved  # one bit for each slot that holds a live value

    def copy(self) -> State:
        return State(self.frame, dict(self.registers), self.saved)

    def is_saved(self, value: Value) -> bool:
        slot = self.frame.slots.get(value)
        return slot is not None and self.saved >> slot & 1 == 1

    def operand(self, value: Value) -> Operand:
        return value if isinstance(value, Const) else self.place(value)

    def place(self, value: Value) -> Place:
        return self.registers.get(value) or slot_place(self.frame.slots[value])

    def forget(self, value: Value) -> None:
        self.registers.pop(value, None)
        if self.saved and value in self.frame.slots:
            self.saved &= ~(1 << self.frame.slots[value])
