"""Tidies control flow: drops parameters that always get the same value, and joins blocks that always run together.

Lowering and the other passes leave such things behind rather than each looking for them.

    b0(n):                        b0(n):
      jump b1(n)                    return n
    b1(x):
      return x
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.edit import Replacements, drop_params, resolve, substitute
from compiler.ir.graph import arrange
from compiler.ir.nodes import Block, Function, Value


def simplify(function: Function) -> None:
    replacements: Replacements = {}
    for block in function.blocks:
        if block.instrs and block.instrs[0].op is ops.COPY:
            copy = block.instrs.pop(0)
            replacements[copy] = copy.args[0]
    meetings = [block for block in function.blocks[1:] if block.params]
    # A parameter of a loop may turn out redundant only after those of the blocks inside it.
    while any([_drop_redundant_params(block, replacements) for block in meetings]) and function.loops:  # noqa: C419
        meetings = [block for block in reversed(meetings) if block.params]
    substitute(function, replacements)
    if _join_blocks(function):
        arrange(function)


def _drop_redundant_params(block: Block, replacements: Replacements) -> bool:
    before = len(replacements)
    waiting: dict[Value, list[int]] = {}  # in a loop, one parameter may be redundant only because another is
    work = list(range(len(block.params)))[::-1]
    while work:
        if (param := block.params[position := work.pop()]) not in replacements:
            sources = {resolve(pred.exit.args[position], replacements) for pred in block.preds} - {param}
            if len(sources) == 1:
                replacements[param] = sources.pop()
                work += waiting.pop(param, ())
            elif block.is_header:
                for source in sources:
                    waiting.setdefault(source, []).append(position)
    drop_params(block, replacements)
    return len(replacements) > before


def _join_blocks(function: Function) -> bool:
    absorbed = set()
    for block in function.blocks:
        while block not in absorbed and block.exit.op is ops.JUMP and len(block.targets[0].preds) == 1:
            follower = block.targets[0]
            absorbed.add(follower)
            block.instrs += follower.instrs
            block.end(follower.exit, *follower.targets)
    return bool(absorbed)
