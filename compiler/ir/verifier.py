"""Checks the rules that every pass must keep. The tests run it after each pass."""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.nodes import Block, Const, Function, Instr, Value
from compiler.scoped_table import ScopedTable

_TARGET_COUNTS = {ops.JUMP: 1, ops.BRANCH: 2, ops.RETURN: 0, ops.TAIL_CALL: 0, ops.UNREACHABLE: 0}
_OPERAND_COUNTS = dict.fromkeys((*ops.ARITHMETIC, ops.LOAD, ops.MAKE), 2) | {ops.STORE: 3, ops.LENGTH: 1, ops.RETURN: 1}


class InvalidIR(Exception):
    """A bug in the compiler, never in the user's program."""


def verify(function: Function) -> None:
    if function.entry.preds:
        raise InvalidIR(f"{function.name}: something jumps to the entry block")
    available: ScopedTable[Value, bool] = ScopedTable()
    defined: set[Value] = set()
    for block in function.dominator_order:
        available.enter(block.depth)
        for value in (*block.definitions(), block.exit):
            problem = "a value is defined twice" if value in defined else None
            if isinstance(value, Instr):
                problem = problem or _operand_problem(value, available)
                if (value.op in _TARGET_COUNTS) != (value is block.exit):
                    problem = f"{value.op.name} is misplaced"
            if problem := problem or (_edge_problem(function, block) if value is block.exit else None):
                raise InvalidIR(f"{function.name}, b{block.index}: {problem}")
            defined.add(value)
            if not isinstance(value, Instr) or value.op.has_result:
                available.bind(value, True)


def _operand_problem(instr: Instr, available: ScopedTable[Value, bool]) -> str | None:
    if any(not isinstance(arg, Const) and arg not in available for arg in instr.args):
        return f"an operand of {instr.op.name} does not dominate it"
    expected = _OPERAND_COUNTS.get(instr.op, len(instr.args))
    if instr.op in (ops.TEST, ops.BRANCH, ops.SELECT):
        expected = instr.condition.arity + 2 * (instr.op is ops.SELECT)
    elif isinstance(instr.detail, ops.Speculation):
        expected += instr.condition.arity
    if len(instr.args) != expected:
        return f"{instr.op.name} has {len(instr.args)} operands"
    return "a check has no site" if instr.op is ops.CHECK and not instr.site else None


def _edge_problem(function: Function, block: Block) -> str | None:
    if len(block.targets) != _TARGET_COUNTS[block.exit.op]:
        return f"{block.exit.op.name} has {len(block.targets)} targets"
    if any(block not in pred.targets for pred in block.preds):
        return "the graph changed and was not arranged again"
    for target in block.targets:
        if target not in function.blocks[target.index : target.index + 1] or block not in target.preds:
            return "the graph changed and was not arranged again"
        if block.exit.op is ops.JUMP and len(block.exit.args) != len(target.params):
            return "a jump does not match its target's parameters"
        if block.exit.op is ops.BRANCH and (target.params or len(target.preds) > 1):
            return "a branch's target has parameters or other predecessors"
        if target.index <= block.index and not (target.is_header and target.loop and block in target.loop):
            return "a backward edge goes to no enclosing loop's header"
    return None
