"""Sends jumps past blocks that only pass a value on or branch on it, as `and`, `or` and inlined predicates leave.

    b1: jump b3(false)            b1: branch ne false, false ? b4 : b5
    b2: jump b3(%1)               b2: branch ne %1, false ? b4 : b5
    b3(%2):
      branch ne %2, false ? b4 : b5

Value numbering then settles the branches whose answer is known.
"""

from __future__ import annotations

from collections import Counter

from compiler.ir import ops
from compiler.ir.edit import Replacements, copy_instr, edge_to
from compiler.ir.graph import arrange
from compiler.ir.nodes import Block, Const, Function, Instr, Value


def thread_jumps(function: Function) -> None:
    empty = [b for b in function.blocks if len(b.preds) > 1 and not b.instrs and not b.is_header]
    if not empty:
        return
    uses = Counter([arg for instr in function.instructions() for arg in instr.args])
    # Only a block whose parameters have no later use can be left out of a path.
    passable = [block for block in empty if Counter(block.exit.args) >= Counter({p: uses[p] for p in block.params})]
    for block in reversed(passable):
        if block.exit.op is ops.JUMP:
            _bypass(block)
    arrange(function)
    reachable = set(function.blocks)
    for block in passable:
        if block in reachable and block.exit.op is ops.BRANCH and _is_telling(block):
            _bypass(block)
    arrange(function)


def _is_telling(block: Block) -> bool:
    """Whether some predecessor passes a value that the branch can be settled by, or fused with."""

    def tells(value: Value) -> bool:
        return isinstance(value, Const) or (isinstance(value, Instr) and value.op is ops.TEST)

    return any(tells(arg) for pred in block.preds for arg in pred.exit.args)


def _bypass(block: Block) -> None:
    for pred in block.preds:
        values: Replacements = dict(zip(block.params, pred.exit.args, strict=True))
        targets = block.targets if block.exit.op is ops.JUMP else [edge_to(target) for target in block.targets]
        pred.end(copy_instr(block.exit, values), *targets)
