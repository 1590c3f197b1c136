"""Writes IR block by block, and keeps variables in SSA form as it goes."""

from __future__ import annotations

from collections.abc import Callable

from compiler.diagnostics import Site
from compiler.front.syntax import Variable
from compiler.ir import ops
from compiler.ir.nodes import NIL, Block, Instr, Param, Value
from compiler.ir.ops import Condition, Detail, Op
from compiler.source import Span

FREE_PARAMETERS = 20_000
USUAL_PARAMETERS = 50  # of a meeting or a jump; only those beyond these count


class TooManyParameters(Exception):
    """With n variables, each assigned one branch deeper than the last, SSA form has n * n / 2 block parameters."""


class Builder:
    def __init__(self, entry: Block, span: Span) -> None:
        self.block = entry
        self.span = span  # of the expression being translated
        self.variables: dict[Variable, Value] = {}
        self._trail: list[tuple[Variable, Value]] = []  # each assignment, with the value that it replaced
        self.parameters_left: float = FREE_PARAMETERS

    def emit(self, op: Op, args: list[Value], detail: Detail = None, site: Site | None = None) -> Instr:
        instr = Instr(op, args, detail, self.span, site)
        self.block.instrs.append(instr)
        return instr

    def leave(self, op: Op, args: list[Value], detail: Detail = None, *targets: Block) -> Value:
        """Ends the block. What is written next is unreachable, so the value returned is never used."""
        if op is ops.JUMP:
            self.charge(len(args))
        self.block.end(Instr(op, args, detail, self.span), *targets)
        self.block = Block()
        return NIL

    def charge(self, parameters: int) -> None:
        self.parameters_left += USUAL_PARAMETERS - parameters
        if self.parameters_left < 0:
            raise TooManyParameters

    def assign(self, variable: Variable, value: Value) -> None:
        self._trail.append((variable, self.variables[variable]))
        self.variables[variable] = value

    def choose(
        self, condition: Condition, args: list[Value], then: Callable[[], Value], otherwise: Callable[[], Value]
    ) -> Value:
        """Writes both arms of a choice. They meet in a block that takes the result, and every variable assigned."""
        starts = Block(), Block()
        self.leave(ops.BRANCH, args, condition, *starts)
        arms = []
        mark = len(self._trail)
        for start, write in zip(starts, (then, otherwise), strict=True):
            self.block = start
            result = write()
            assigned: dict[Variable, Value] = {}
            while len(self._trail) > mark:
                variable, earlier = self._trail.pop()
                if variable in self.variables:  # else it was bound inside the arm
                    assigned.setdefault(variable, self.variables[variable])
                    self.variables[variable] = earlier
            arms.append((self.block, result, assigned))
        changed = list(arms[0][2] | arms[1][2])
        meeting = self.meeting(changed)
        for end, result, assigned in arms:
            end.jump(meeting, [result, *[assigned.get(v, self.variables[v]) for v in changed]])
        return self.enter(meeting, changed)

    def meeting(self, variables: list[Variable]) -> Block:
        """A block that takes a result, then these variables."""
        self.charge(len(variables))
        return Block([Param(), *[Param(variable.name) for variable in variables]])

    def enter(self, meeting: Block, variables: list[Variable]) -> Value:
        self.block = meeting
        for variable, param in zip(variables, meeting.params[1:], strict=True):
            self.assign(variable, param)
        return meeting.params[0]
