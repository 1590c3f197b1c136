"""The work of a loop that gives the same result in every iteration, done once among its guards."""

from __future__ import annotations

from compiler.analysis.memory import Writes, may_change, reads_memory
from compiler.ir import ops
from compiler.ir.edit import Replacements
from compiler.ir.nodes import TRUE, Block, Instr, Value, shape_of
from compiler.ir.types import Type, join
from compiler.layout import Kinds
from compiler.loops.guards import Guards, Impossible
from compiler.loops.induction import Exit, Induction

_MOVABLE = frozenset([*ops.ARITHMETIC, ops.CHECK, ops.LENGTH, ops.LOAD, ops.FIELD, ops.GET_GLOBAL, ops.INPUT])


class Invariants:
    def __init__(self, induction: Induction, entry: Block, guards: Guards) -> None:
        self.induction = induction
        self.guards = guards
        self.firsts: Replacements = dict(zip(induction.header.params, entry.exit.args, strict=True))
        self.moved: Replacements = {}
        if entry.exit.types:
            guards.types |= zip(entry.exit.args, entry.exit.types, strict=True)
        instrs = [instr for block in induction.blocks for instr in block.instrs]
        writes: Writes = [instr for instr in instrs if instr.op in ops.READER_OF]
        for instr in instrs:
            is_movable = instr.op in _MOVABLE and all(map(self.is_fixed, instr.args))
            if is_movable and not (reads_memory(instr) and may_change(writes, instr)):
                moved = guards.attempt(self._move, instr)
                if moved is not None:
                    self.moved[instr] = moved
        self.counter = next((e for e in induction.exits if induction.counts(e) and self.is_fixed(e.limit)), None)

    def is_fixed(self, value: Value) -> bool:
        return value not in self.induction.inside or value in self.moved

    def outside(self, value: Value, kinds: int = Kinds.NUMBER) -> Value:
        """A value that no iteration changes, as the guards know it."""
        if not self.is_fixed(value):
            raise Impossible
        return self.guards.require_kinds(self.moved.get(value, value), kinds)

    def first(self, variable: Value) -> Value:
        return self.guards.require_kinds(self.firsts[variable], Kinds.NUMBER)

    def ends(self, exit_: Exit) -> tuple[Value, Value]:
        """What a test compares in the first iteration, with the one that should be less first."""
        ends = self.guards.add(self.first(exit_.variable), exit_.offset), self.outside(exit_.limit)
        return ends if self.induction.steps[exit_.variable].high > 0 else ends[::-1]

    def trips(self) -> Value:
        """How often the counter's test lets the loop go on, unless something else ends it first."""
        if not self.counter:
            raise Impossible
        guards, step = self.guards, abs(self.induction.steps[self.counter.variable].constant)
        low, high = self.ends(self.counter)
        guards.require_order(low, high)
        slack = step if self.counter.condition in (ops.LE, ops.GE) else step - 1
        distance = guards.arithmetic(ops.SUB, high, low)
        distance = guards.add(guards.at_least_zero(distance), guards.number(slack))
        return guards.arithmetic(ops.DIV, distance, guards.number(step))

    def _move(self, instr: Instr) -> Value:
        op, guards = instr.op, self.guards
        args = [self.moved.get(arg, arg) for arg in instr.args]
        if op in ops.ARITHMETIC:
            return guards.arithmetic(op, *args)
        if op is ops.LENGTH:
            return guards.length(args[0], instr.kind)
        if op is ops.CHECK:
            self._check(instr, args[: instr.condition.arity])
            return TRUE
        if op is ops.LOAD:
            index = guards.require_kinds(args[1], Kinds.NUMBER)
            guards.require_indexes((index, index), guards.length(args[0], instr.kind))
        elif op is ops.FIELD and not (instr.field.closure and shape_of(args[0]) == instr.field.closure):
            raise Impossible
        return guards.compute(op, args, instr.detail, self._type_ahead(instr, args))

    def _check(self, check: Instr, args: list[Value]) -> None:
        condition = check.condition
        if condition.name == "is":
            self.guards.require_kinds(args[0], condition.operand)
            return
        needed = {"eq": ~0, "ne": ~0, "comparable": Kinds.ANY, "takes": Kinds.FUNCTION}.get(
            condition.name, Kinds.NUMBER
        )
        self.guards.require(condition, [self.guards.require_kinds(arg, needed) for arg in args])

    def _type_ahead(self, read: Instr, args: list[Value]) -> Type:
        """Inference's type for a read holds ahead of the loop too, unless it relied on a test inside."""
        pairs = zip(read.types or (), args, strict=False)
        if (
            read.type
            and read.types is not None
            and all(join(was, self.guards.type_of(arg)) == was for was, arg in pairs)
        ):
            return read.type
        return join(self.guards.anything, Type(Kinds.UNBOUND)) if read.op is ops.GET_GLOBAL else self.guards.anything
