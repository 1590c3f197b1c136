"""The order of the blocks in memory. A jump costs more when it is taken, so what seldom runs goes last.

There is no profile. The guesses are Ball and Larus's (1993), as far as they fit Snek.
"""

from __future__ import annotations

from compiler.analysis.rare_arms import arm_of_new_best
from compiler.ir import ops
from compiler.ir.nodes import FALSE, Block, Const, Function


def block_order(function: Function) -> list[Block]:
    recursing: set[Block] = set()  # those that dominate a call of the function itself
    for block in reversed(function.blocks):
        if block in recursing or any(instr.callee == function.name for instr in block.instrs):
            recursing |= {block, block.dominator}
    rarity = {function.entry: 0}  # how many unlikely branches lead to each block
    for block in function.blocks[1:]:
        source = block.preds[0]
        is_rare = block.is_fallback or (source.exit.op is ops.BRANCH and _is_unlikely(block, source, recursing))
        rarity[block] = rarity[block.dominator] + is_rare
    return sorted(function.blocks, key=rarity.__getitem__)


def _is_unlikely(target: Block, source: Block, recursing: set[Block]) -> bool:
    holds = source.targets[0] is target
    other, (condition, operands) = source.targets[holds], (source.exit.condition, source.exit.args)
    if target.loop is not other.loop:
        return False  # what follows a loop lies behind it already
    if (target in recursing) != (other in recursing) and not _tests_allowance(source):
        return other in recursing  # a base case
    if condition in ops.ORDERS:
        return arm_of_new_best(source) is target
    # A value seldom equals a given constant: most lists are not nil. But a test of `false` may be any test.
    is_constant = any(isinstance(operand, Const) and operand != FALSE for operand in operands)
    return is_constant and condition == (ops.EQ if holds else ops.NE)


def _tests_allowance(block: Block) -> bool:
    return bool(block.instrs) and block.instrs[-1].op is ops.GET_ALLOWANCE
