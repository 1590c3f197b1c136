"""Inlines a small recursive function into itself, so that most of its base cases are reached without a call.

The innermost copies are of the base cases alone.

Runs after `specialise`: what inference found holds for every call, so it holds for the copies too.

    %2 = call fib %1              branch lt %1, 2 ? b3 : b4
                                  ...
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.edit import calls_itself, copy_function, inline_call, size
from compiler.ir.graph import arrange
from compiler.ir.nodes import Block, Function, Instr, Value

MOST_LEVELS = 7
LARGEST_RESULT = 80  # instructions
LARGEST_BASE_CASES = 8
LARGEST_WITH_BASE_CASES = 160


def unroll_recursion(function: Function) -> bool:
    if not calls_itself(function) or size(function.blocks) > LARGEST_WITH_BASE_CASES:
        return False
    body = copy_function(function)
    for _ in range(MOST_LEVELS):
        if not _inline_everywhere(function, body, LARGEST_RESULT):
            break
    if _keep_base_cases(body):
        _inline_everywhere(function, body, LARGEST_WITH_BASE_CASES)
    _drop_repeated_checks(function)
    return True


def _drop_repeated_checks(function: Function) -> None:
    """In `(f input)` only the first call can bring a boolean, so the copies need not test their arguments again."""
    kinds: dict[Value, int] = {param: 0 for block in function.blocks[1:] for param in block.params}
    jumps = [(block.exit, block.targets[0]) for block in function.blocks if block.exit.op is ops.JUMP]
    before = None
    while kinds != before:
        before = dict(kinds)
        for jump, target in jumps:
            for position, (arg, param) in enumerate(zip(jump.args, target.params, strict=True)):
                kinds[param] |= kinds.get(arg, ~0) & (jump.types[position].kinds if jump.types else ~0)

    def passes(instr: Instr) -> bool:
        is_test = instr.op is ops.CHECK and instr.condition.name == "is"
        return is_test and not kinds.get(instr.args[0], ~0) & ~instr.condition.operand

    for block in function.blocks:
        block.instrs = [instr for instr in block.instrs if not passes(instr)]


def _inline_everywhere(function: Function, body: Function, largest: int) -> bool:
    calls = [(block, position) for block in function.blocks for position in _self_calls(block, function.name)]
    if size(function.blocks) + len(calls) * size(body.blocks) > largest:
        return False
    for block, position in reversed(calls):  # splitting a block leaves its earlier positions as they were
        inline_call(block, position, body)
    arrange(function)
    return True


def _keep_base_cases(body: Function) -> bool:
    """Leaves the paths that return at once. Any other starts again with a real call, having changed nothing."""
    quick: set[Block] = set()
    for block in reversed(body.blocks):
        has_no_effect = all(instr.op is ops.CHECK or not instr.op.has_effect for instr in block.instrs)
        if has_no_effect and (block.exit.op is ops.RETURN or not quick.isdisjoint(block.targets)):
            quick.add(block)
    if body.entry not in quick:
        return False
    call = next(instr for instr in body.instructions() if instr.op is ops.CALL and instr.detail == body.name)
    for block in body.blocks:
        if block not in quick:
            block.instrs = []
            block.end(Instr(ops.TAIL_CALL, [*body.entry.params], body.name, call.span))
            block.exit.purity = call.purity
    arrange(body)
    return size(body.blocks) <= LARGEST_BASE_CASES


def _self_calls(block: Block, name: str) -> list[int]:
    return [position for position, instr in enumerate(block.instrs) if instr.op is ops.CALL and instr.detail == name]
