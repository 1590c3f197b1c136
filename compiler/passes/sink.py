"""Code sinking: a constant is added to an index where that is free, and to a counter as late as it can be.

An address has room for the constant. And in `(f (add1 i) (index a i))` the new `i` is made while the old one is still
needed, which costs a register and a move. This runs last, since no other pass knows a displaced access.

    %1 = add i, 1                 %2 = load tuple[+1] a, i
    %2 = load tuple a, %1         %3 = load tuple a, i
    %3 = load tuple a, i          %1 = add i, 1
    jump b1(%1, %2, %3)           jump b1(%1, %2, %3)
"""

from __future__ import annotations

from collections import defaultdict

from compiler.ir import ops
from compiler.ir.edit import copy_instr
from compiler.ir.nodes import Block, Const, Function, Instr, Value
from compiler.layout import REGISTERS

LARGEST_DISPLACEMENT = 1 << 20  # as a word


def sink(function: Function) -> bool:
    is_changed = _sink_sums(function)
    for loop in function.loops:
        for latch in loop.header.preds:
            if latch in loop:
                is_changed |= _copy_early(latch)
    return is_changed


def _sink_sums(function: Function) -> bool:
    homes = {instr: block for block in function.blocks if block.loop for instr in block.instrs if _adds_constant(instr)}
    users: dict[Instr, list[tuple[Block, Instr]]] = defaultdict(list)
    for block in function.blocks if homes else ():
        for user in (*block.instrs, block.exit):
            for arg in user.args:
                if isinstance(arg, Instr) and arg in homes:
                    users[arg].append((block, user))
    sunk = {
        sum_: home
        for sum_, home in homes.items()
        if all(_is_index(sum_, user) or _is_next_value(home, block, user) for block, user in users[sum_])
    }
    for sum_ in sunk:
        for block, user in dict.fromkeys(users[sum_]):
            _sink_to(sum_, block, user, function.context.dialect.shift)
    for block in set(sunk.values()):
        block.instrs = [instr for instr in block.instrs if instr not in sunk]
    return bool(sunk)


def _adds_constant(instr: Instr) -> bool:
    if instr.op not in (ops.ADD, ops.SUB) or instr.site:
        return False
    base, amount = instr.args
    return not isinstance(base, Const) and isinstance(amount, Const) and abs(amount) < LARGEST_DISPLACEMENT


def _is_index(value: Value, user: Instr) -> bool:
    return user.op in (ops.LOAD, ops.STORE) and user.args[1] is value and user.args.count(value) == 1


def _is_next_value(home: Block, block: Block, user: Instr) -> bool:
    """Whether the user is a back edge of the loop in which the sum is made."""
    loop = home.loop
    return user.op is ops.JUMP and loop is not None and block.loop is loop and block.targets[0] is loop.header


def _sink_to(sum_: Instr, block: Block, user: Instr, shift: int) -> None:
    base, amount = sum_.args
    assert isinstance(amount, Const)
    if user.op is ops.JUMP:
        block.instrs.append(copy := copy_instr(sum_, {}))
        user.args = [copy if arg is sum_ else arg for arg in user.args]
    else:
        user.args[1] = base
        user.detail = ops.Displaced(user.kind, (amount if sum_.op is ops.ADD else -amount) >> shift)


def _copy_early(latch: Block) -> bool:
    """As in `(walk here (index here 1))`, a variable may pass its old value to another. That is copied out of the way
    first, so that the new value can be made in the variable's own register."""
    jump, params, is_changed = latch.exit, latch.targets[0].params, False
    passed_on = set(params) & set(jump.args)
    for param, new in zip(params, jump.args[:], strict=True) if len(passed_on) <= len(REGISTERS) else ():
        if param in passed_on and isinstance(new, Instr) and new in latch.instrs:
            position = latch.instrs.index(new)
            if not any(param in later.args for later in latch.instrs[position + 1 :]):
                latch.instrs.insert(position, copy := Instr(ops.COPY, [param], span=new.span))
                jump.args, is_changed = [copy if arg is param else arg for arg in jump.args], True
    return is_changed
