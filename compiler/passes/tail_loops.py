"""Turns a function's tail calls to itself into a loop, where the other passes can see what does not change.

b0(n):                        b0(n):
  ...                           jump b1(n)
  tail_call f %1              b1(n%1):  ; loop
                                ...
                                jump b1(%1)
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.graph import arrange
from compiler.ir.nodes import Block, Function


def tail_loops(function: Function) -> bool:
    callers = [b for b in function.blocks if b.exit.op is ops.TAIL_CALL and b.exit.detail == function.name]
    if not callers:
        return False
    header = function.entry
    for block in callers:
        block.jump(header, block.exit.args, block.exit.span)
    entry = Block([param.twin() for param in header.params])
    entry.jump(header, [*entry.params])
    function.blocks = [entry]
    arrange(function)
    return True
