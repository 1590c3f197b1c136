"""If-conversion: a branch between two cheap values becomes a conditional move, which cannot be mispredicted.

Both arms are then computed, each under types that hold only when it is chosen. So no pass that reuses values may
run after this one.

    branch lt a, b ? b1 : b2      %1 = select lt a, b, a, b
    b1: jump b3(a)                jump b3(%1)
    b2: jump b3(b)

`speculate` does the same for longer arms, and for arms that may overflow. It runs last, since no other pass knows its
arithmetic, which fails only if its own arm is the chosen one.
"""

from __future__ import annotations

from collections.abc import Callable

from compiler.ir import ops
from compiler.ir.graph import arrange
from compiler.ir.nodes import Block, Const, Function, Instr, Value

MOST_MOVES = 2
LONGEST_SPECULATED = 3  # instructions in one arm
LARGEST_CONSTANT = 1 << 30  # as a word; a larger one would need a register


def select(function: Function) -> bool:
    return _convert_all(function, _is_free)


def speculate(function: Function) -> bool:
    return bool(function.loops) and _convert_all(function, _is_cheap)


def _convert_all(function: Function, can_run_anyway: Callable[[Block], bool]) -> bool:
    is_changed = False
    for block in function.blocks:
        if block.exit.op is ops.BRANCH and all(
            arm.exit.op is ops.JUMP and can_run_anyway(arm) for arm in block.targets
        ):
            is_changed |= _convert(block)
    if is_changed:
        arrange(function)
    return is_changed


def _is_free(arm: Block) -> bool:
    return len(arm.instrs) <= 1 and all(instr.op in (ops.ADD, ops.SUB) and not instr.site for instr in arm.instrs)


def _is_cheap(arm: Block) -> bool:
    for instr in arm.instrs:
        constants = [arg for arg in instr.args if isinstance(arg, Const)]
        is_shift = instr.op is ops.DIV and isinstance(by := instr.args[1], Const) and by > 4 and by.bit_count() == 1
        is_quick = (
            instr.op in (ops.ADD, ops.SUB) or (instr.op is ops.MUL and constants) or (is_shift and not instr.site)
        )
        if not is_quick or any(abs(constant) > LARGEST_CONSTANT for constant in constants):
            return False
    return arm.loop is not None and len(arm.instrs) <= LONGEST_SPECULATED


def _convert(block: Block) -> bool:
    branch, (then, otherwise) = block.exit, block.targets
    if then.targets != otherwise.targets or not branch.args:
        return False
    pairs = list(zip(then.exit.args, otherwise.exit.args, strict=True))
    moves, instrs = sum(a != b for a, b in pairs), then.instrs + otherwise.instrs
    checked = [instr for instr in instrs if instr.site]
    if moves > MOST_MOVES or (checked and not moves):  # a move keeps the condition's operands alive until it is made
        return False
    for instr in checked:
        instr.detail = ops.Speculation(branch.condition, instr in then.instrs)
        instr.args, instr.types = branch.args + instr.args, branch.types
    for instr in instrs:
        if instr.detail == ops.EXACT:  # outside its arm, the bare shift could leave a tag that is not a number's
            instr.detail = None
    block.instrs += instrs
    args: list[Value] = []
    for a, b in pairs:
        if a != b:
            block.instrs.append(choice := Instr(ops.SELECT, [*branch.args, a, b], branch.detail, branch.span))
            choice.types = branch.types
        args.append(a if a == b else choice)
    block.jump(then.targets[0], args)
    return True
