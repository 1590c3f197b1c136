"""Register allocation between blocks: what a block starts with, and the moves that each jump makes to provide it."""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.nodes import Block, Function, Value
from compiler.layout import REGISTERS
from compiler.x86.liveness import Liveness
from compiler.x86.machine import Move, Operand, Place, argument_place, slot_place
from compiler.x86.storage import FrameSlots, State

SPARE_IN_LOOP = 3  # registers left for a loop's temporaries
MORE_SPARE = 2  # and these too, rather than hold values that the loop does not use


class Edges:
    def __init__(self, function: Function, liveness: Liveness, frame: FrameSlots) -> None:
        self.liveness = liveness
        self.frame = frame
        self.starts: dict[Block, State] = {}
        self.ends: dict[Block, State] = {}
        self.passed: dict[Block, list[Operand]] = {}  # the operands of each block's jump
        self.param_places: dict[Block, list[Place]] = {}
        self.moves: dict[Block, list[Move]] = {}  # to be made all at once
        self.used = {arg for instr in function.instructions() for arg in instr.args}
        # A value would like the register in which it is passed, or that of the parameter which it becomes.
        self.hints: dict[Value, Place | Value] = {}
        self.param_registers: dict[Value, Place] = {}
        for block in reversed(function.blocks):
            for instr in (block.exit, *reversed(block.instrs)):
                if instr.op is ops.JUMP:
                    self.hints.update(zip(instr.args, block.targets[0].params, strict=True))
                elif instr.op.calls or instr.op is ops.TAIL_CALL:
                    self.hints.update(zip(instr.args, REGISTERS, strict=False))

    def hint(self, value: Value) -> Place | None:
        wish = self.hints.get(value)
        for _ in range(4):
            if wish is None or isinstance(wish, str):
                return wish
            wish = self.param_registers.get(wish) or self.hints.get(wish)
        return None

    def slot(self, value: Value) -> int:
        return self.frame.assign(value, self.liveness.last_block.get(value))

    def enter_function(self, entry: Block) -> tuple[State, list[Move]]:
        state = State(self.frame, {})
        moves = []
        for position, param in enumerate(entry.params):
            if param in self.used and position < len(REGISTERS):
                state.registers[param] = REGISTERS[position]
            elif param in self.used:
                state.saved |= 1 << self.slot(param)
                moves.append(Move(slot_place(self.slot(param)), argument_place(position)))
        return state, moves

    def end(self, block: Block, state: State) -> None:
        """Records how a block ends, without what each target does not need."""
        liveness = self.liveness
        if block.exit.op is ops.JUMP:
            self.ends[block] = state
            if block.targets[0].index <= block.index:
                self.connect(block)
            return
        for target in block.targets:
            live = liveness.live_in[target.index]
            dead = liveness.live_out[block.index] & ~live
            registers = {value: register for value, register in state.registers.items() if liveness.has(live, value)}
            start = self.starts[target] = State(self.frame, registers, state.saved)
            if state.saved and dead.bit_count() > live.bit_count():
                start.saved = sum([1 << self.frame.slots[v] for v in liveness.members(live) if state.is_saved(v)])
            elif state.saved:
                for value in liveness.members(dead):
                    start.forget(value)

    def start(self, block: Block) -> State:
        if block.preds[0].exit.op is ops.BRANCH:
            return self.starts.pop(block)
        preds = [pred for pred in block.preds if pred.index < block.index]
        states = [self.ends[pred] for pred in preds]
        # Follow the predecessor that has most in registers: it is the one that made no call.
        lead = max(range(len(preds)), key=lambda i: (len(states[i].registers), i))
        wanted = self.liveness.wanted_in[block.index]
        kept = {
            value: register
            for value, register in states[lead].registers.items()
            if self.liveness.has(wanted, value) or all(value in state.registers for state in states)
        }
        state = State(self.frame, kept, states[lead].saved)
        for value in states[lead].registers:
            if value not in kept:
                state.saved |= 1 << self.slot(value)
            elif state.is_saved(value) and not all(other.is_saved(value) for other in states):
                state.saved ^= 1 << self.slot(value)
        loaded = self.prepare_loop(block, state) if block.is_header else []
        self.place([*zip(block.params, self.passed[preds[lead]], strict=True), *[(v, "") for v in loaded]], state)
        self.param_places[block] = [state.place(param) for param in block.params]
        self.starts[block] = state.copy()
        for param in block.params:
            self.starts[block].forget(param)
        for pred in preds:
            self.connect(pred)
        return state

    def prepare_loop(self, header: Block, state: State) -> list[Value]:
        """Spills ahead of a loop rather than inside it. Gives the values that are best loaded ahead of it."""
        liveness = self.liveness
        wanted = liveness.wanted_in[header.index] & liveness.used_in_loop[header.loop]
        calls = header.loop in liveness.calling_loops
        room = max(len(REGISTERS) - SPARE_IN_LOOP - len(header.params), 0)
        busy = [value for value in state.registers if liveness.has(wanted, value)]
        idle = [value for value in state.registers if not liveness.has(wanted, value)]
        missing = [] if calls else [v for v in liveness.members(wanted) if v not in state.registers]
        staying = busy[:room] if calls else (busy + missing)[:room]
        staying += [] if calls else idle[: max(room - MORE_SPARE - len(staying), 0)]
        for value in busy + idle:
            if calls or value not in staying:
                state.saved |= 1 << self.slot(value)
            if value not in staying:
                del state.registers[value]
        return [value for value in staying if value not in state.registers]

    def place(self, values: list[tuple[Value, Operand]], state: State) -> None:
        """Gives each value the register that it arrives in, or failing that another, or failing that a slot."""
        free = [register for register in REGISTERS if register not in state.registers.values()]
        for value, register in values:
            if isinstance(register, str) and register in free:
                free.remove(register)
                state.registers[value] = register
        for value, _ in values:
            if value not in state.registers and free:
                hint = self.hint(value)
                state.registers[value] = free.pop(free.index(hint) if hint in free else 0)
            if value in state.registers:
                self.param_registers[value] = state.registers[value]
            else:
                state.saved |= 1 << self.slot(value)

    def connect(self, pred: Block) -> None:
        """Works out what the jump that ends `pred` must do."""
        block = pred.targets[0]
        end, start = self.ends.pop(pred), self.starts[block]
        moves = [Move(place, passed) for place, passed in zip(self.param_places[block], self.passed[pred], strict=True)]
        moves += [Move(register, end.operand(value)) for value, register in start.registers.items()]
        for value, register in end.registers.items():
            if start.is_saved(value) and not end.is_saved(value):
                moves.append(Move(slot_place(self.frame.slots[value]), register))
        self.moves[pred] = moves
