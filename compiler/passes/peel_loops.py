"""Runs a loop's first iteration ahead of it, if a variable has one value then and another in all the rest.

The state of an inlined generator is such a variable. Once it is constant, what is left is a plain loop.

    jump b1(0)                    ...the body, with 0 for state...
    b1(state):  ; loop            b1:  ; loop
      ...                           ...the body, with 1 for state...
      jump b1(1)                    jump b1
"""

from __future__ import annotations

from compiler.ir.edit import size
from compiler.ir.nodes import Block, Const, Function
from compiler.ir.ssa import Duplicator

LARGEST_LOOP = 200  # instructions
MOST_LOOPS = 8


def peel_loops(function: Function) -> bool:
    duplicator, peeled = Duplicator(function), 0
    for loop in reversed(function.loops):
        header = loop.header
        if peeled == MOST_LOOPS or header in duplicator.owners or not _settles(header):
            continue
        body = function.blocks[header.index : loop.last + 1]
        if size(body) > LARGEST_LOOP:
            continue
        peeled += 1
        copies = duplicator.copy(body)
        for pred in header.preds:
            if pred in copies:
                copies[pred].targets = [header]
            else:
                pred.targets = [copies[header]]
    return duplicator.finish()


def _settles(header: Block) -> bool:
    back_edges = [pred.exit.args for pred in header.preds if pred.index >= header.index]
    later = [set(passed) for passed in zip(*back_edges, strict=True)]
    return any(len(values) == 1 and isinstance(values.pop(), Const) for values in later)
