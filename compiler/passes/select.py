"""If-conversion: a branch between two cheap values becomes a conditional move, which cannot be mispredicted.

Both arms are then computed, each under types that hold only when it is chosen. So no pass that reuses values may
run after this one.

    branch lt a, b ? b1 : b2      %1 = select lt a, b, a, b
    b1: jump b3(a)                jump b3(%1)
    b2: jump b3(b)
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.graph import arrange
from compiler.ir.nodes import Block, Function, Instr, Value

MOST_MOVES = 2
LONGEST_ARM = 1


def select(function: Function) -> bool:
    converted = [_convert(block) for block in function.blocks if block.exit.op is ops.BRANCH]
    if any(converted):
        arrange(function)
    return any(converted)


def _is_cheap(arm: Block) -> bool:
    can_run_anyway = all((instr.op is ops.ADD or instr.op is ops.SUB) and not instr.site for instr in arm.instrs)
    return arm.exit.op is ops.JUMP and len(arm.instrs) <= LONGEST_ARM and can_run_anyway


def _convert(block: Block) -> bool:
    branch, (then, otherwise) = block.exit, block.targets
    if not (_is_cheap(then) and _is_cheap(otherwise)) or then.targets != otherwise.targets:
        return False
    pairs = list(zip(then.exit.args, otherwise.exit.args, strict=True))
    if sum(a != b for a, b in pairs) > MOST_MOVES:
        return False
    block.instrs += then.instrs + otherwise.instrs
    args: list[Value] = []
    for a, b in pairs:
        if a != b:
            block.instrs.append(choice := Instr(ops.SELECT, [*branch.args, a, b], branch.detail, branch.span))
            choice.types = branch.types
        args.append(a if a == b else choice)
    block.jump(then.targets[0], args)
    return True
