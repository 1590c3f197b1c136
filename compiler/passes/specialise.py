"""Acts on what inference found: removes the checks that always pass, and the code that never runs.

    check is number n             %1 = sub n, 1
    %1 = sub.checked n, 1         jump b1
    branch lt %1, 100 ? b1 : b2

Assumes that each instruction that can run carries its annotations.
"""

from __future__ import annotations

from compiler.analysis import facts
from compiler.dialects import Dialect
from compiler.ir import ops
from compiler.ir.edit import call_directly
from compiler.ir.graph import arrange
from compiler.ir.nodes import Block, Const, Function, Instr
from compiler.ir.types import closures, comparable_with, is_one_family, only_word
from compiler.layout import Kinds


def specialise(function: Function) -> None:
    is_reshaped = False
    for block in function.blocks:
        block.instrs = [i for i in block.instrs if i.types is not None and not (i.op is ops.CHECK and i.holds)]
        for instr in (*block.instrs, block.exit):
            _sharpen(instr, function.context.dialect)
        is_reshaped |= _settle_exit(block)
    if is_reshaped:
        arrange(function)


def _sharpen(instr: Instr, dialect: Dialect) -> None:
    if instr.types is None:
        return
    for position, type_ in enumerate(instr.types):
        if (word := only_word(type_, dialect.shift)) is not None:
            instr.args[position] = Const(word)
    if instr.op in ops.ARITHMETIC:
        _, fits = facts.arithmetic(instr.op, instr.types[0], instr.types[1], dialect)
        instr.site = None if fits else instr.site
    elif instr.is_call and not instr.callee:
        fitting = [c for c in closures(instr.types[-1], instr.kind) or () if c.arity == len(instr.args) - 1]
        if len(fitting) == 1:
            call_directly(instr, fitting[0])
    elif instr.op is ops.CHECK and instr.detail == ops.COMPARABLE:
        # When one side's type is known, only the other needs a test. It goes first, and the message follows it.
        a, b = instr.types
        if is_one_family(b.kinds) and not b.kinds & Kinds.UNLIKE_ANY:
            instr.detail = ops.is_kind(comparable_with(b.kinds))
        elif is_one_family(a.kinds) and not a.kinds & Kinds.UNLIKE_ANY and instr.site:
            instr.detail, instr.args, instr.types = ops.is_kind(comparable_with(a.kinds)), instr.args[::-1], [b, a]
            instr.site = instr.site.swapped()


def _settle_exit(block: Block) -> bool:
    if block.exit.types is None:
        block.end(Instr(ops.UNREACHABLE, []))
    elif block.exit.op is ops.BRANCH and block.exit.holds is not None:
        block.jump(block.targets[not block.exit.holds])
    else:
        return False
    return True
