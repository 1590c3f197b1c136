"""Inlines the calls of a recursive function that only reads, when two of them will go on to make the same call.

What follows an inlined call is copied for the path that recursed, where value numbering can then see the repeat.
Like `unroll_recursion`, it relies on what inference found for every call.

    %1 = call f n-1               %1 = call f n-2
    %2 = call f n-2               %2 = call f n-3
                                  %3 = call f n-3
                                  %4 = call f n-4
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.edit import copy_function, inline_call, size
from compiler.ir.graph import arrange
from compiler.ir.nodes import Block, Function, Instr, Purity, Value, split_offset
from compiler.ir.ssa import Duplicator

LARGEST_FUNCTION = 40  # instructions


def share_calls(function: Function) -> bool:
    for block in function.blocks:
        calls = [instr for instr in block.instrs if _is_shareable(function, instr)]
        if (
            len(calls) > 1
            and size(function.blocks) <= LARGEST_FUNCTION
            and all(_only_shifts(function, c) for c in calls)
        ):
            body = copy_function(function)
            for _ in calls[:3]:
                block = _inline_first(function, block, body)
            return True
    return False


def _is_shareable(function: Function, instr: Instr) -> bool:
    return instr.callee == function.name and instr.purity is Purity.PURE


def _only_shifts(function: Function, call: Instr) -> bool:
    """Whether the call only adds constants to the parameters. Then f(n-1-2) and f(n-2-1) are the same call."""
    params: list[Value] = [*function.entry.params]
    return [split_offset(arg)[0] for arg in call.args] == params


def _inline_first(function: Function, block: Block, body: Function) -> Block:
    """Gives the copy of the rest of the block that the callee's own calls lead to."""
    position = next(i for i, instr in enumerate(block.instrs) if _is_shareable(function, instr))
    copies, rest = inline_call(block, position, body)
    arrange(function)
    inlined = set(copies.values())
    deepest = max(rest.preds, key=lambda pred: _calls_on_the_way(pred, inlined))
    if len(rest.preds) == 1:
        return rest
    following = {rest}
    for later in function.blocks[rest.index :]:
        if later.dominator in following:
            following.add(later)
    duplicator = Duplicator(function)
    deepest.targets = [copy := duplicator.copy([later for later in function.blocks if later in following])[rest]]
    duplicator.finish()
    return copy


def _calls_on_the_way(block: Block, inlined: set[Block]) -> int:
    count = 0
    while block in inlined:
        count, block = count + sum(instr.op is ops.CALL for instr in block.instrs), block.dominator
    return count
