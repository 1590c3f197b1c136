"""Register allocation: one greedy walk over the blocks, in order.

A value is stored to the frame only when its register is needed or a call comes, and since it never changes, at most
once on any path. It is loaded again only when used. When registers run out, the value needed last makes way.
`edges` joins the blocks up.
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.nodes import Block, Const, Function, Instr, Value
from compiler.layout import REGISTERS
from compiler.x86.edges import Edges
from compiler.x86.lines import Note
from compiler.x86.liveness import Liveness
from compiler.x86.machine import (
    MachineBlock,
    Move,
    Operand,
    Place,
    Step,
    argument_place,
    is_memory,
    sequence,
    slot_place,
)
from compiler.x86.notes import NoteTaker
from compiler.x86.storage import FrameSlots, State

_LATER = 1 << 30  # the distance to a use in another block
_IN_REGISTERS = {
    ops.LOAD: 2,
    ops.STORE: 2,
    ops.LENGTH: 1,
    ops.FIELD: 1,
    ops.SET_FIELD: 1,
    ops.VECTOR: 2,
}  # how many leading operands form an address
_BITS = {register: 1 << position for position, register in enumerate(REGISTERS)}


def allocate(function: Function, notes: NoteTaker | None = None) -> tuple[list[MachineBlock], int]:
    """The function's blocks with places for values, and the number of slots in its frame."""
    frame = FrameSlots()
    edges = Edges(function, Liveness(function), frame)
    machine = [MachineBlock() for _ in function.blocks]
    for block, code in zip(function.blocks, machine, strict=True):
        frame.start_block(block.index)
        if block.preds:
            state = edges.start(block)
            code.starts_with_saved_values = state.saved != 0
        else:
            state, moves = edges.enter_function(block)
            _add_moves(code, moves)
        _BlockAllocator(block, code, state, edges, notes).run()
    for block, moves in edges.moves.items():
        _add_moves(machine[block.index], moves)
    return machine, frame.size


def _add_moves(code: MachineBlock, moves: list[Move]) -> None:
    moves = sequence(moves)
    code.steps += moves
    code.uses_frame = code.uses_frame or any(is_memory(target) or is_memory(source) for target, source in moves)


def _good_results(instr: Instr, args: list[Operand]) -> list[Operand]:
    """Reusing an operand's register suits x86's two-address instructions, unless a failure must show that operand."""
    if instr.op is ops.SUB or (instr.op is ops.MUL and instr.site):
        spoilt = args[-1:] if instr.op is ops.SUB else args[-2:]
        return [place for place in (args[-2], *REGISTERS) if place not in spoilt]
    return args[::-1] if instr.op is ops.SELECT else args[-2:] if instr.site else args[:2]


class _BlockAllocator:
    def __init__(self, block: Block, code: MachineBlock, state: State, edges: Edges, notes: NoteTaker | None) -> None:
        self.notes = notes
        self.block = block
        self.code = code
        self.state = state
        self.edges = edges
        self.liveness = edges.liveness
        self.live_out = self.liveness.live_out[block.index]
        self.uses: dict[Value, list[int]] = {}  # the positions still to come, the nearest last
        self.calls = [_LATER]
        instrs = [*block.instrs, block.exit]
        for position in reversed(range(len(instrs))):
            if instrs[position].op.calls:
                self.calls.append(position)
            for arg in instrs[position].args:
                if not isinstance(arg, Const):
                    self.uses.setdefault(arg, []).append(position)

    def run(self) -> None:
        block = self.block
        self.release([*block.params])
        for instr in block.instrs:
            if instr.op.calls:
                self.call(instr)
            else:
                self.step(instr)
        if block.exit.op is ops.TAIL_CALL:
            self.pass_arguments(block.exit)
            self.code.steps.append(Step(block.exit, [], note=self.note(block.exit)))
        elif block.exit.op is ops.JUMP:
            self.edges.passed[block] = [self.state.operand(arg) for arg in block.exit.args]
            self.release(self.consume(block.exit))
        else:
            self.step(block.exit)
        self.edges.end(block, self.state)

    def note(self, instr: Instr) -> Note | None:
        return self.notes.note(self.block, self.code, instr, self.state) if self.notes else None

    def is_live(self, value: Value) -> bool:
        return bool(self.uses.get(value)) or self.liveness.has(self.live_out, value)

    def is_wanted(self, value: Value) -> bool:
        """Whether the value may be used before the next call empties the registers."""
        if uses := self.uses.get(value):
            return uses[-1] <= self.calls[-1]
        return len(self.calls) == 1 and self.liveness.has(self.liveness.wanted_out[self.block.index], value)

    def distance(self, value: Value) -> int:
        if uses := self.uses.get(value):
            return uses[-1]
        in_loop = self.liveness.has(self.liveness.used_in_loop[self.block.loop], value)
        return _LATER + 2 * (not in_loop) + (not self.is_wanted(value))

    def consume(self, instr: Instr) -> list[Value]:
        temps: list[Value] = [arg for arg in instr.args if not isinstance(arg, Const)]
        for value in temps:
            self.uses[value].pop()
        return temps

    def release(self, values: list[Value]) -> None:
        for value in values:
            if not self.is_live(value):
                self.drop(value)

    def drop(self, value: Value) -> None:
        self.state.forget(value)
        if value not in self.liveness.numbers:
            self.state.frame.release(value)

    def save(self, value: Value, register: Place) -> None:
        if not self.state.is_saved(value):
            slot = self.edges.slot(value)
            self.state.saved |= 1 << slot
            self.code.steps.append(Move(slot_place(slot), register))
            self.code.uses_frame = True

    def make_room(self, keep: list[Value]) -> None:
        registers = self.state.registers
        if len(registers) == len(REGISTERS):
            victim = max([value for value in registers if value not in keep] or registers, key=self.distance)
            self.save(victim, registers.pop(victim))

    def take_register(self, value: Value, *wishes: object) -> Place:
        taken = set(self.state.registers.values())
        for register in (self.edges.hint(value), *wishes, *REGISTERS):
            if isinstance(register, str) and register in _BITS and register not in taken:
                self.state.registers[value] = register
                return register
        raise AssertionError("no room was made")

    def step(self, instr: Instr) -> None:
        state = self.state
        temps = self.consume(instr)
        addressing = instr.args[: _IN_REGISTERS.get(instr.op, 0)]
        for value in temps:
            if value not in state.registers:
                self.code.uses_frame = True
                if value in addressing or (instr.op not in (ops.ALLOCATE, ops.KEEP) and self.is_wanted(value)):
                    self.make_room(temps)
                    source = state.operand(value)
                    self.code.steps.append(Move(self.take_register(value), source))
        # On an overflow, speculated arithmetic tests its branch's condition, so the result must not replace that.
        tested = instr.args[:-2] if isinstance(instr.detail, ops.Speculation) else []
        if instr.op.has_result and all(v in tested or self.is_live(v) for v in temps if v in state.registers):
            self.make_room(addressing + tested)
        args = [state.operand(arg) for arg in instr.args]
        live_slots, note = state.saved, self.note(instr)
        live_registers = sum([_BITS[r] for r in state.registers.values()]) if instr.op is ops.ALLOCATE else 0
        self.release([value for value in temps if value not in tested] if tested else temps)
        result = "rax"
        if instr.op.has_result and not self.stays_in_rax(instr):
            result = self.take_register(instr, *_good_results(instr, args))
            self.release([instr, *{value: None for value in temps if value in tested}])
        self.code.steps.append(Step(instr, args, result, live_slots, live_registers, note))

    def stays_in_rax(self, instr: Instr) -> bool:
        """Whether the result can stay in rax, because all that is left to do is return it, or pass it from a call."""
        block = self.block
        is_passed = block.exit.op is ops.JUMP and instr.op.calls and not self.liveness.has(self.live_out, instr)
        if (
            not (is_passed or block.exit.op is ops.RETURN)
            or instr not in block.exit.args
            or block.instrs[-1] is not instr
        ):
            return False
        self.state.registers[instr] = "rax"
        return True

    def pass_arguments(self, instr: Instr) -> None:
        moves = [Move(argument_place(i), self.state.operand(arg)) for i, arg in enumerate(instr.args)]
        _add_moves(self.code, moves)

    def call(self, instr: Instr) -> None:
        state = self.state
        temps = self.consume(instr)
        for value, register in state.registers.items():
            if self.is_live(value):
                self.save(value, register)
        self.pass_arguments(instr)
        self.release(temps)
        state.registers.clear()
        self.calls.pop()
        self.code.uses_frame = True
        self.code.steps.append(Step(instr, [], "rax", state.saved, 0, self.note(instr)))
        if self.is_live(instr) and not self.stays_in_rax(instr):
            if self.is_wanted(instr) or len(self.calls) == 1:
                self.code.steps.append(Move(self.take_register(instr), "rax"))
            else:
                self.save(instr, "rax")
