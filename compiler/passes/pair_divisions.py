"""Divides once for a quotient and its remainder.

%1 = div a, b                 %1 = div a, b
%2 = rem a, b                 %3 = mul %1, b
                              %2 = sub a, %3
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.nodes import Block, Const, Function, Instr, Value
from compiler.scoped_table import ScopedTable


def pair_divisions(function: Function) -> bool:
    if not any(instr.op is ops.REM for block in function.blocks for instr in block.instrs):
        return False
    earlier: ScopedTable[tuple[Value, ...], Instr] = ScopedTable()
    quotients: dict[Instr, Instr] = {}  # for each remainder
    for block in function.dominator_order:
        earlier.enter(block.depth)
        for instr in block.instrs:
            if (instr.op is ops.DIV or instr.op is ops.REM) and not _is_shift(instr.args[1]):
                other = earlier.get(operands := tuple(instr.args))
                if other and other.op is not instr.op:
                    quotients.setdefault(*((instr, other) if instr.op is ops.REM else (other, instr)))
                else:
                    earlier.bind(operands, instr)
    _rewrite(function.dominator_order, quotients)
    return bool(quotients)


def _is_shift(divisor: Value) -> bool:
    return isinstance(divisor, Const) and divisor & (divisor - 1) == 0


def _rewrite(blocks: list[Block], quotients: dict[Instr, Instr]) -> None:
    """A quotient that comes second is computed early, unless it may overflow, which it must do in its own place."""
    placed: set[Instr] = set()
    for block in blocks if quotients else ():
        instrs = []
        for instr in block.instrs:
            quotient = quotients.get(instr)
            if quotient and quotient not in placed and not quotient.site:
                quotient.type, quotient.types, quotient.detail = None, instr.types, None
                placed.add(quotient)
                instrs.append(quotient)
            if quotient in placed:
                instrs.append(product := Instr(ops.MUL, [quotient, instr.args[1]], span=instr.span))
                instr.op, instr.args, instr.types = ops.SUB, [instr.args[0], product], None
            if instr not in placed:
                placed.add(instr)
                instrs.append(instr)
        block.instrs = instrs
