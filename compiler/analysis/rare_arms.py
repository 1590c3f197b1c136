"""Finds the branch of a loop that keeps the place of the best element so far, as in a selection sort.

Of n elements in random order, only about log n are better than all before them. So the branch is well predicted,
where a conditional move would make each iteration's load wait for the last one's.

    (if (< (index a i) (index a best)) i best)
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.nodes import Block, Instr, Param, Value

FURTHEST_SOURCE = 4  # instructions, from a compared value back to a variable


def arm_of_new_best(source: Block) -> Block | None:
    if not (source.loop and source.exit.op is ops.BRANCH and source.exit.condition in ops.ORDERS):
        return None
    header = source.loop.header
    for rare, usual in (source.targets, source.targets[::-1]):
        if rare.exit.op is usual.exit.op is ops.JUMP and rare.targets == usual.targets:
            for challenger, best, chosen in zip(rare.exit.args, usual.exit.args, rare.targets[0].params, strict=True):
                is_choice = challenger != best and isinstance(best, Param)
                if is_choice and _is_beaten(best, challenger, source.exit) and _becomes(chosen, best, header):
                    return rare
    return None


def _becomes(value: Value, variable: Value, header: Block) -> bool:
    """Whether the value is what the loop's variable holds in the next iteration."""
    positions = [position for position, param in enumerate(header.params) if param is variable]
    return any(value in (variable, pred.exit.args[position]) for position in positions for pred in header.preds)


def _is_beaten(best: Value, challenger: Value, branch: Instr) -> bool:
    """Whether one side is loaded by way of `best`, and the rest owes nothing to it. In a binary search, all does."""
    held, other = sorted(map(_sources, branch.args), key=lambda sources: best not in sources)
    is_loaded = any(isinstance(value, Instr) and value.op is ops.LOAD and best in value.args for value in held)
    return is_loaded and best not in other | _sources(challenger)


def _sources(value: Value) -> set[Value]:
    found, newest = {value}, {value}
    for _ in range(FURTHEST_SOURCE):
        newest = {arg for each in newest if isinstance(each, Instr) for arg in each.args} - found
        found |= newest
    return found
