"""Strength reduction: a loop's counter times a fixed number becomes a variable, which each iteration adds to.

Only products that cannot overflow. The variable may, ahead of the loop or after the last iteration, but it wraps
round and stays a number. Runs last, since such a value breaks what the other passes assume of arithmetic.

    b1(k):  ; loop                b1(k, p):  ; loop
      %1 = mul k, n                 ...
      ...                           %2 = add k, 1
      %2 = add k, 1                 %3 = add p, n
      jump b1(%2)                   jump b1(%2, %3)
"""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.edit import Replacements, add_operand, substitute
from compiler.ir.nodes import Block, Const, Function, Instr, Param, Value
from compiler.ir.ops import Op
from compiler.layout import Kinds
from compiler.loops.induction import Induction, simple_loops

MOST_VARIABLES = 6  # of a loop; more would not stay in registers


def reduce_products(function: Function) -> bool:
    replacements: Replacements = {}
    for loop in simple_loops(function):
        products = [(b, i) for b in function.body(loop) for i in b.instrs if i.op is ops.MUL and not i.site]
        induction = Induction(function, loop) if products else None
        for block, product in products:
            if (
                induction
                and len(induction.header.params) < MOST_VARIABLES
                and (variable := _reduce(induction, product))
            ):
                replacements[product] = variable
                block.instrs.remove(product)
    substitute(function, replacements)
    return bool(replacements)


def _reduce(induction: Induction, product: Instr) -> Param | None:
    header = induction.header
    counter, factor = product.args if product.args[0] in induction.steps else product.args[::-1]
    step = induction.steps[counter].constant if counter in induction.steps else 0
    if abs(step) != 1 or factor in induction.inside or isinstance(factor, Const) or not isinstance(counter, Param):
        return None
    if not all(_is_number(value, induction) for value in (counter, factor)):
        return None
    position, variable = header.params.index(counter), Param()
    header.params.append(variable)
    induction.inside.add(variable)
    for pred in header.preds:
        if pred in induction.members:
            _pass(pred, ops.ADD if step > 0 else ops.SUB, variable, factor)
        else:
            _pass(pred, ops.MUL, pred.exit.args[position], factor)
    return variable


def _is_number(value: Value, induction: Induction) -> bool:
    """Ahead of the loop already: no test inside it may be what says so."""
    if not isinstance(value, Const) and value.type and value.type.kinds == Kinds.NUMBER:
        return True
    tests = [i for b in induction.blocks for i in (*b.instrs, b.exit) if i.op is ops.CHECK or i.op is ops.BRANCH]
    return not any(value in test.args and test.condition not in ops.ORDERS for test in tests)


def _pass(block: Block, op: Op, a: Value, b: Value) -> None:
    block.instrs.append(result := Instr(op, [a, b], span=block.exit.span))
    add_operand(block.exit, result)
