"""How the variables of an innermost loop change from one iteration to the next, and which tests end it."""

from __future__ import annotations

from typing import NamedTuple

from compiler.ir import ops
from compiler.ir.edit import size
from compiler.ir.nodes import Block, Const, Function, Instr, Loop, Param, Value, split_offset
from compiler.ir.ops import Condition

LARGEST_LOOP = 200  # instructions
MOST_LOOPS = 64  # in one function
FEWEST_ITERATIONS = 8  # below this, nothing that is done ahead of a loop pays


def simple_loops(function: Function) -> list[Loop]:
    """The innermost loops that make no calls."""

    def is_simple(body: list[Block]) -> bool:
        return size(body) <= LARGEST_LOOP and not any(instr.op.calls for block in body for instr in block.instrs)

    loops = [loop for loop in function.loops if loop.is_innermost and not loop.header.is_fallback]
    return [loop for loop in loops if is_simple(function.body(loop))][:MOST_LOOPS]


class Increment(NamedTuple):
    """The least and the most that one iteration adds to a variable."""

    low: int
    high: int
    amount: Value | None = None  # if every iteration adds this one value
    sign: int = 1  # or subtracts it

    @property
    def constant(self) -> int:
        """0 unless it is the same in every iteration."""
        return self.low if self.low == self.high else 0


class Exit(NamedTuple):
    """A test in every iteration. It goes on to `stay` while `variable + offset` and `limit` meet the condition."""

    variable: Param
    offset: Const
    condition: Condition
    limit: Value
    stay: Block


class Induction:
    def __init__(self, function: Function, loop: Loop) -> None:
        self.dialect = function.context.dialect
        self.header = header = loop.header
        self.blocks = function.body(loop)
        self.members = set(self.blocks)
        self.latches = [pred for pred in header.preds if pred in self.members]
        self.inside: set[Value] = {value for block in self.blocks for value in block.definitions()}
        self.passed: dict[Value, list[Value]] = {  # to each parameter, from within the loop
            param: [pred.exit.args[position] for pred in block.preds if pred in self.members]
            for block in self.blocks
            for position, param in enumerate(block.params)
        }
        self.steps: dict[Value, Increment] = {}
        for param in header.params:
            if step := self._either(self.passed[param], {param: Increment(0, 0)}):
                self.steps[param] = step
        self.exits = [exit_ for block in self._in_every_iteration() if (exit_ := self._exit(block))]

    @property
    def is_brief(self) -> bool:
        """Whether inference found that a counter has only a few values, or starts near a constant limit."""
        for exit_ in filter(self.counts, self.exits):
            if type_ := exit_.variable.type:
                low, high = type_.low, type_.high
                if isinstance(exit_.limit, Const):
                    limit = exit_.limit - exit_.offset >> self.dialect.shift
                    low, high = (
                        (low, min(high, limit)) if self.steps[exit_.variable].high > 0 else (max(low, limit), high)
                    )
                if high - low <= FEWEST_ITERATIONS:
                    return True
        return False

    def counts(self, exit_: Exit) -> bool:
        """Whether the variable moves toward the limit by equal steps, and cannot step over it."""
        step = self.steps[exit_.variable].constant
        toward = (ops.LT, ops.LE) if step > 0 else (ops.GT, ops.GE)
        return step != 0 and (exit_.condition in toward or (exit_.condition == ops.NE and abs(step) == 1))

    def _step(self, value: Value, known: dict[Value, Increment | None]) -> Increment | None:
        """What has been added to the variable, if that is how this value came from it."""
        if value not in known:
            known[value] = None
            if value in self.passed and value not in self.header.params:
                known[value] = self._either(self.passed[value], known)
            elif isinstance(value, Instr) and value in self.inside:
                if value.op is ops.SELECT:
                    known[value] = self._either(value.args[-2:], known)
                elif value.op is ops.ADD or value.op is ops.SUB:
                    known[value] = self._sum(value, 0, known) or (
                        self._sum(value, 1, known) if value.op is ops.ADD else None
                    )
        return known[value]

    def _sum(self, instr: Instr, position: int, known: dict[Value, Increment | None]) -> Increment | None:
        if (before := self._step(instr.args[position], known)) is None:
            return None
        amount, sign = instr.args[1 - position], 1 if instr.op is ops.ADD else -1
        if isinstance(amount, Const):
            low = high = amount >> self.dialect.shift
        elif instr.types:
            _, low, high, _ = instr.types[1 - position]
        else:
            low, high = self.dialect.smallest, self.dialect.largest
        low, high = sorted([low * sign, high * sign])
        is_first = before.low == before.high == 0 and low != high
        return Increment(low, high, amount, sign) if is_first else Increment(before.low + low, before.high + high)

    def _either(self, values: list[Value], known: dict[Value, Increment | None]) -> Increment | None:
        steps = [step for value in values if (step := self._step(value, known))]
        if len(steps) < len(values):
            return None
        return steps[0] if len(set(steps)) == 1 else Increment(min(s.low for s in steps), max(s.high for s in steps))

    def _in_every_iteration(self) -> list[Block]:
        ends = set(self.latches)
        while len(ends) > 1:
            ends.remove(deepest := max(ends, key=lambda block: block.depth))
            ends.add(deepest.dominator)
        chain = [ends.pop()]
        while chain[-1] is not self.header:
            chain.append(chain[-1].dominator)
        return chain[::-1]

    def _exit(self, block: Block) -> Exit | None:
        stays = [target for target in block.targets if target in self.members]
        if block.exit.op is not ops.BRANCH or len(stays) > 1 or block.exit.condition not in ops.NEGATION:
            return None
        (a, b), condition = block.exit.args, block.exit.condition
        condition = condition if stays[0] is block.targets[0] else ops.NEGATION[condition]
        for counted, limit, staying in ((a, b, condition), (b, a, ops.MIRROR[condition])):
            variable, offset = split_offset(counted)
            if isinstance(variable, Param) and variable in self.steps:
                return Exit(variable, Const(offset), staying, limit, stays[0])
        return None
