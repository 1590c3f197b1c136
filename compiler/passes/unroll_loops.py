"""Replaces an innermost loop of a few iterations, between constants, with a copy of its body for each.

jump b1(-1)                   ...the body, with -1 for i...
b1(i):  ; loop                ...the body, with 0 for i...
  branch le i, 1 ? b2 : b3    ...the body, with 1 for i...
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.edit import size
from compiler.ir.nodes import Const, Function
from compiler.ir.ssa import Duplicator
from compiler.loops.induction import Exit, Induction, simple_loops

MOST_ITERATIONS = 8
LARGEST_RESULT = 160  # instructions


def unroll_loops(function: Function) -> bool:
    loops = [loop for loop in simple_loops(function) if Const in map(type, loop.header.preds[0].exit.args)]
    duplicator = Duplicator(function)
    for induction in [Induction(function, loop) for loop in loops]:
        for exit_ in induction.exits:
            values = _values(induction, exit_)
            if values and (len(values) - 1) * size(induction.blocks) <= LARGEST_RESULT:
                _unroll(induction, induction.header.params.index(exit_.variable), values, duplicator)
                break
    return duplicator.finish()


def _values(induction: Induction, exit_: Exit) -> list[Const]:
    """Those that the variable takes, up to the one that ends the loop; or none, unless they are few and known."""
    header, dialect = induction.header, induction.dialect
    first = header.preds[0].exit.args[header.params.index(exit_.variable)]
    has_one_entry = len(header.preds) == len(induction.latches) + 1
    if not (has_one_entry and isinstance(first, Const) and isinstance(exit_.limit, Const) and induction.counts(exit_)):
        return []
    step, end = induction.steps[exit_.variable].constant << dialect.shift, exit_.limit - exit_.offset
    if exit_.condition in (ops.LE, ops.GE):
        end += 1 if step > 0 else -1
    last = first + step * len(range(first, end, step)[: MOST_ITERATIONS + 1])
    is_exact = last == end or exit_.condition != ops.NE
    if (last - first) // step > MOST_ITERATIONS or not is_exact or max(abs(first), abs(last)) > dialect.largest:
        return []
    return [Const(value) for value in range(first, last + step, step)] if first % (1 << dialect.shift) == 0 else []


def _unroll(induction: Induction, position: int, values: list[Const], duplicator: Duplicator) -> None:
    """The last copy leads to the loop itself, until value numbering sees that its test always leaves."""
    preds = induction.header.preds[:1]
    for value in values:
        copies = duplicator.copy(induction.blocks)
        for pred in preds:
            pred.exit.args[position], pred.targets = value, [copies[induction.header]]
        preds = [copies[latch] for latch in induction.latches]
    for pred in preds:
        pred.targets = [induction.header]
