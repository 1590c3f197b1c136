"""Inlines a small recursive function into itself, so that most of its base cases are reached without a call.

Runs after `specialise`: what inference found holds for every call, so it holds for the copies too.

    %2 = call fib %1              branch lt %1, 2 ? b3 : b4
                                  ...
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.edit import calls_itself, copy_function, inline_call, size
from compiler.ir.graph import arrange
from compiler.ir.nodes import Block, Function

LEVELS = 2
LARGEST_RESULT = 80  # instructions


def unroll_recursion(function: Function) -> None:
    if not calls_itself(function):
        return
    body = copy_function(function)
    for _ in range(LEVELS):
        calls = [(block, position) for block in function.blocks for position in _self_calls(block, function.name)]
        if size(function.blocks) + len(calls) * size(body.blocks) > LARGEST_RESULT:
            return
        for block, position in reversed(calls):  # splitting a block leaves its earlier positions as they were
            inline_call(block, position, body)
        arrange(function)


def _self_calls(block: Block, name: str) -> list[int]:
    return [position for position, instr in enumerate(block.instrs) if instr.op is ops.CALL and instr.detail == name]
