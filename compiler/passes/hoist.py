"""Loop-invariant code motion, for what a loop's header computes before anything that can be seen or fail.

That work would be the first thing to run anyway, so it needs no guard, and any loop will do.

    b1(i):  ; loop                %1 = call count list
      %1 = call count list        jump b1(0)
      branch lt i, %1 ? b2 : b3   b1(i):  ; loop
                                    branch lt i, %1 ? b2 : b3
"""

from __future__ import annotations

from compiler.analysis.memory import Writes, may_change, reads_memory, writes_in_loops
from compiler.ir import ops
from compiler.ir.edit import Replacements, preheader
from compiler.ir.graph import arrange
from compiler.ir.nodes import Block, Function, Instr, Param, Purity, Value


def hoist(function: Function) -> bool:
    loops = [loop for loop in function.loops if loop.header.instrs]
    writes = writes_in_loops(function) if loops else {}
    is_changed = False
    for loop in loops:
        if fixed := _fixed(loop.header, writes[loop]):
            entry = preheader(loop.header)
            firsts: Replacements = dict(zip(loop.header.params, entry.exit.args, strict=True))
            for instr in fixed:
                instr.args = [firsts.get(arg, arg) for arg in instr.args]
            entry.instrs += fixed
            loop.header.instrs = [instr for instr in loop.header.instrs if instr not in fixed]
            is_changed = True
    if is_changed:
        arrange(function)
    return is_changed


def _fixed(header: Block, writes: Writes) -> dict[Instr, None]:
    fixed: dict[Instr, None] = {}
    changing: set[Value] = {*header.params}
    for instr in header.instrs:
        is_repeatable = instr.purity is Purity.PURE or instr.op is ops.CHECK or not instr.op.has_effect
        is_stale = instr.op is ops.ALLOCATE or (reads_memory(instr) and may_change(writes, instr))
        if (is_repeatable and not is_stale and changing.isdisjoint(instr.args)) or _passes_later(
            instr, header, changing
        ):
            fixed[instr] = None
        elif instr.op.has_effect or instr.site:
            break
        else:
            changing.add(instr)
    return fixed


def _passes_later(instr: Instr, header: Block, changing: set[Value]) -> bool:
    """Whether this is a check of a value's kind that can fail only in the first iteration."""
    if instr.op is not ops.CHECK or instr.condition.name != "is":
        return False
    if any(arg in changing and arg not in header.params for arg in instr.args):
        return False
    if not isinstance(checked := instr.args[0], Param) or checked not in header.params:
        return True  # only the other operand changes, which a failure shows: as in (= i input)
    position = header.params.index(checked)
    jumps = [pred.exit for pred in header.preds if pred.index >= header.index]
    return all(jump.types and not jump.types[position].kinds & ~instr.condition.operand for jump in jumps)
