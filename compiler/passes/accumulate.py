"""Accumulator introduction: in a function that only reads, a call whose result is only added to becomes a loop.

    %1 = call f rest              %2 = add sum, x
    %2 = add.checked x, %1        jump b1(rest, %2)
    return %2

The loop adds the terms in the opposite order. But each sum of the recursion is the total less some sum of the loop, so
none would have overflowed if all the loop's are modest. If one is not, or a check fails that the recursion would make
later, or the loop may never end, the function starts again with real calls. Having only read, it has nothing to undo.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.ir import ops
from compiler.ir.edit import copy_function, copy_instr, edge_to, size
from compiler.ir.graph import arrange
from compiler.ir.nodes import ZERO, Block, Const, Function, Instr, Param, Purity, Value
from compiler.ir.self_calls import branch_on_allowance, without_allowance
from compiler.ir.types import Type

LARGEST_FUNCTION = 60  # instructions
# So many terms of this size need no test, since their sum is modest.
MOST_ITERATIONS, MOST_TERMS, SMALL_TERM = 1 << 24, 4, 1 << 31


class _Term(NamedTuple):
    op: ops.Op
    value: Value
    type: Type


class _Site(NamedTuple):
    """The end of a block: a call of the function itself, and then the sum that the block returns."""

    call: Instr
    terms: list[_Term]  # the outermost first
    others: list[Instr]  # what else follows the call


def accumulate(function: Function) -> bool:
    """Only if the loop would neither call nor allocate.

    It keeps the first arguments alive, which could fill the heap; and if one such loop ran inside another, each would
    start again in turn. Besides, a recursion that branches is faster unrolled.
    """
    calls = [instr for instr in function.instructions() if instr.op.calls or instr.op in (ops.TAIL_CALL, ops.ALLOCATE)]
    if not calls or size(function.blocks) > LARGEST_FUNCTION:
        return False
    if calls != [site.call for block in function.blocks if (site := _site(function, block))]:
        return False
    entry, looping, as_written = Block([param.twin() for param in function.entry.params]), Block(), Block()
    branch_on_allowance(entry, looping, as_written, function.span)
    as_written.jump(function.entry, [*entry.params])
    again, call = Block(), copy_instr(calls[0], {})
    again.instrs, again.is_fallback = without_allowance(call, entry.params), True
    again.end(Instr(ops.RETURN, [call], span=call.span))
    loop = _Loop(copy_function(function), again)
    looping.jump(loop.header, [*entry.params, ZERO, Const(loop.one * MOST_ITERATIONS)])
    function.blocks = [entry]
    arrange(function)
    return True


def _site(function: Function, block: Block) -> _Site | None:
    call = next((instr for instr in reversed(block.instrs) if instr.op.calls), None)
    if block.exit.op is not ops.RETURN or not call or call.callee != function.name or call.purity is Purity.IMPURE:
        return None
    site, sums = _Site(call, [], []), list[Value]([call])
    for instr in block.instrs[block.instrs.index(call) + 1 :]:
        uses = [position for position, arg in enumerate(instr.args) if arg in sums]
        if not uses and (instr.op is ops.CHECK or not instr.site):
            site.others.append(instr)
        elif (
            instr.types
            and (instr.op, uses) in ((ops.ADD, [0]), (ops.ADD, [1]), (ops.SUB, [0]))
            and sums[-1] in instr.args
        ):
            site.terms.insert(0, _Term(instr.op, instr.args[1 - uses[0]], instr.types[1 - uses[0]]))
            sums.append(instr)
        else:
            return None
    return site if block.exit.args[0] is sums[-1] and 0 < len(site.terms) <= MOST_TERMS else None


class _Loop:
    """Rewrites a copy of the function. Its entry becomes the header, and takes the sum and the iterations left."""

    def __init__(self, copy: Function, again: Block) -> None:
        self.header, self.again, self.one = copy.entry, again, Const(1 << copy.context.dialect.shift)
        self.header.params += [total := Param("sum"), left := Param("left")]
        for block in copy.blocks:
            self.block, self.span, exit_ = block, block.exit.span, block.exit
            if site := _site(copy, block):
                del block.instrs[block.instrs.index(site.call) :]
                self.iterate(site, total, left)
            elif exit_.op is ops.RETURN:
                assert exit_.types
                result = self.add(total, [_Term(ops.ADD, exit_.args[0], exit_.types[0])])
                self.block.end(Instr(ops.RETURN, [result], span=self.span))

    def iterate(self, site: _Site, total: Value, left: Value) -> None:
        for instr in site.others:
            if instr.op is ops.CHECK:
                self.require(instr.condition, instr.args[: instr.condition.arity], instr.types)
            else:
                self.block.instrs.append(instr)
        total = self.add(total, site.terms)
        self.block.instrs.append(left := Instr(ops.SUB, [left, self.one], span=self.span))
        self.require(ops.NE, [left, ZERO])
        self.block.jump(self.header, [*site.call.args, total, left], site.call.span)

    def add(self, total: Value, terms: list[_Term]) -> Value:
        """A sum that wraps round is far from modest, so it needs no check of its own."""
        for op, value, type_ in terms:
            self.block.instrs.append(total := Instr(op, [total, value], span=self.span))
            if max(-type_.low, type_.high) > SMALL_TERM:
                self.require(ops.MODEST, [total])
        return total

    def require(self, condition: ops.Condition, args: list[Value], types: list[Type] | None = None) -> None:
        test, passed = Instr(ops.BRANCH, args, condition, self.span), Block()
        test.types = types and types[: len(args)]
        self.block.end(test, passed, edge_to(self.again))
        self.block = passed
