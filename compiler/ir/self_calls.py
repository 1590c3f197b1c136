"""What the passes on recursion share: copies of a function inside itself, and the allowance of their loops.

Assumes the annotations of inference: what it found holds for every call, so it holds for the copies too.
"""

from __future__ import annotations

from collections.abc import Container, Sequence

from compiler.ir import ops
from compiler.ir.edit import inline_call, size
from compiler.ir.graph import arrange
from compiler.ir.nodes import ZERO, Block, Function, Instr, Purity, Value
from compiler.ir.types import number
from compiler.layout import MAX_LENGTH
from compiler.source import Span

MOST_LEVELS = 7
LARGEST_UNROLLED = 80  # instructions
LARGEST_BASE_CASES = 8
LARGEST_WITH_BASE_CASES = 160


def branch_on_allowance(block: Block, looping: Block, as_written: Block, span: Span | None) -> Instr:
    """Ends a block. While the runtime's allowance is 0, no loop may stand in for calls."""
    block.instrs.append(allowance := Instr(ops.GET_ALLOWANCE, [], span=span))
    allowance.type = number(0, MAX_LENGTH)
    block.end(Instr(ops.BRANCH, [allowance, ZERO], ops.NE, span), looping, as_written)
    return allowance


def without_allowance(call: Instr, args: Sequence[Value]) -> list[Instr]:
    """Makes the call with these arguments, and real calls for all that it does."""
    call.args, call.types, call.purity = [*args], None, Purity.IMPURE
    usual = Instr(ops.GET_ALLOWANCE, [], span=call.span)
    none, again = (Instr(ops.SET_ALLOWANCE, [value], span=call.span) for value in (ZERO, usual))
    return [usual, none, call, again]


def unroll(function: Function, body: Function) -> None:
    for _ in range(MOST_LEVELS):
        if not _inline_everywhere(function, body, LARGEST_UNROLLED):
            break


def inline_base_cases(function: Function, body: Function, but: Container[Instr] = ()) -> None:
    """Uses up `body`, a copy of the function as it was written."""
    if _keep_base_cases(body):
        _inline_everywhere(function, body, LARGEST_WITH_BASE_CASES, but)
    _drop_repeated_checks(function)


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


def _inline_everywhere(function: Function, body: Function, largest: int, but: Container[Instr] = ()) -> bool:
    calls = [
        (block, position)
        for block in function.blocks
        for position, instr in enumerate(block.instrs)
        if instr.callee == function.name and instr not in but
    ]
    if size(function.blocks) + len(calls) * size(body.blocks) > largest:
        return False
    for block, position in reversed(calls):  # splitting a block leaves its earlier positions as they were
        inline_call(block, position, body)
    arrange(function)
    return True


def _keep_base_cases(body: Function) -> bool:
    """Leaves a few paths that return at once. Any other starts again with a real call, having changed nothing."""
    quick: set[Block] = set()
    for block in 2 * body.blocks:  # the second sweep finds other ways to a return, as `or` makes
        if block.exit.op is ops.RETURN or any(t in quick and t.index > block.index for t in block.targets):
            more = quick | _way_to(block)
            has_effect = any(i.op.has_effect and i.op is not ops.CHECK for each in more for i in each.instrs)
            if not has_effect and size(more) <= LARGEST_BASE_CASES:
                quick = more
    call = next(instr for instr in body.instructions() if instr.op is ops.CALL and instr.detail == body.name)
    for block in body.blocks:
        if block not in quick:
            block.instrs = []
            block.end(Instr(ops.TAIL_CALL, [*body.entry.params], body.name, call.span))
            block.exit.purity = call.purity
    arrange(body)
    return bool(quick)


def _way_to(end: Block) -> set[Block]:
    """One path from the entry, which goes round no loop."""
    way = {end}
    while end.preds:
        way.add(end := end.preds[0])
    return way
