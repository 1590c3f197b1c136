"""Inlines a small recursive function into itself, so that most of its base cases are reached without a call.

The innermost copies are of the base cases alone. Runs after `specialise`.

    %2 = call fib %1              branch lt %1, 2 ? b3 : b4
                                  ...
"""

from __future__ import annotations

from compiler.ir.edit import calls_itself, copy_function, size
from compiler.ir.nodes import Function
from compiler.ir.self_calls import LARGEST_WITH_BASE_CASES, inline_base_cases, unroll


def unroll_recursion(function: Function) -> bool:
    if not calls_itself(function) or size(function.blocks) > LARGEST_WITH_BASE_CASES:
        return False
    body = copy_function(function)
    unroll(function, body)
    inline_base_cases(function, body)
    return True
