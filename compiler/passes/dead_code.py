"""Removes the instructions and parameters that no output, failure, store or branch depends on.

%1 = allocate tuple n         return n
return n
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.edit import drop_params
from compiler.ir.nodes import Function, Instr, Value


def dead_code(function: Function) -> None:
    owners = {param: (block, i) for block in function.blocks for i, param in enumerate(block.params)}
    work: list[Value] = [instr for b in function.blocks for instr in b.instrs if instr.op.has_effect or instr.site]
    work += [block.exit for block in function.blocks if block.exit.op is not ops.JUMP]
    needed: set[Value] = set()
    while work:
        value = work.pop()
        if value not in needed:
            needed.add(value)
            if isinstance(value, Instr):
                work += value.args
            elif not isinstance(value, int):
                block, position = owners[value]
                work += [pred.exit.args[position] for pred in block.preds]
    unwanted = owners.keys() - needed
    for block in function.blocks:
        block.instrs = [instr for instr in block.instrs if instr in needed]
        if block.params and block.preds:
            drop_params(block, unwanted)
