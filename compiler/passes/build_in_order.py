"""Tail recursion modulo construction: a call whose result only goes into new tuples becomes a loop.

The tuples are made first, with a hole where the result belongs, and the next iteration fills the hole. Only work that
cannot fail or be seen moves ahead of the call, so output and failures keep their order. The first iteration is a copy,
which has no hole to fill. Runs after `specialise`: what inference found holds for every call.

    %1 = call f rest              %2 = allocate tuple x, nil
    %2 = allocate tuple x, %1     store tuple hole, 1, %2
    return %2                     jump b3(rest, %2)

A recursion with no end must still overflow the stack, and not fill the heap. So the runtime allows each loop a number
of iterations. Past that, it sets the allowance to 0 and makes a real call. All calls are real until that returns.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.ir import ops
from compiler.ir.edit import Replacements, calls_itself, copy_blocks, copy_function, copy_instr, size
from compiler.ir.graph import arrange
from compiler.ir.nodes import NIL, ZERO, Block, Const, Function, Instr, Param, Purity, Value
from compiler.ir.self_calls import branch_on_allowance, inline_base_cases, without_allowance
from compiler.ir.types import number
from compiler.layout import MAX_LENGTH, MOST_WORDS_AHEAD, Kinds

LARGEST_FUNCTION = 120  # instructions


class _Site(NamedTuple):
    """The end of a block: a call of the function itself, and then the making of what the block returns."""

    call: Instr
    after: list[Instr]
    holder: Instr  # the tuple that takes the call's result


class _Unfinished(NamedTuple):
    """The loop's own variables."""

    result: Param  # the outermost tuple
    hole: Param
    position: Param  # of the empty element in `hole`
    allowance: Param


def build_in_order(function: Function) -> bool:
    if not calls_itself(function) or size(function.blocks) > LARGEST_FUNCTION:
        return False
    if not (sites := _sites(function)):
        return False
    inline_base_cases(function, copy_function(function), but=[site.call for site in sites.values()])
    sites = _sites(function)
    twins: Replacements = {}
    copies = copy_blocks(function.blocks, twins)
    state, top = _Unfinished(*map(Param, _Unfinished._fields)), copies[function.entry]
    state.allowance.type = number(0, MAX_LENGTH)
    header, too_deep = Block([*top.params, *state]), Block()
    top.params, span = [], function.span
    header.end(Instr(ops.BRANCH, [state.allowance, ZERO], ops.NE, span), top, too_deep)
    call = copy_instr(next(iter(sites.values())).call, {})
    too_deep.instrs, too_deep.exit.span = without_allowance(call, header.params[: len(call.args)]), call.span
    _finish(too_deep, state, call)
    one = Const(1 << function.context.dialect.shift)
    for block, copy in copies.items():
        if block in sites:
            site = _site(function, copy)
            assert site
            del copy.instrs[copy.instrs.index(site.call) :]
            result, hole = _make_ahead(copy, site, copy.exit.args[0], one)
            _fill(copy, state, result)
            copy.instrs.append(left := Instr(ops.SUB, [state.allowance, one], span=site.call.span))
            copy.jump(header, [*site.call.args, state.result, *hole, left], site.call.span)
        elif copy.exit.op is ops.RETURN:
            _finish(copy, state, copy.exit.args[0])
        elif copy.exit.op is ops.TAIL_CALL:
            copy.exit.op = ops.CALL
            copy.instrs.append(copy.exit)
            _finish(copy, state, copy.exit)
    for block, site in sites.items():
        _enter_loop(block, site, header, one)
    arrange(function)
    return True


def _sites(function: Function) -> dict[Block, _Site]:
    return {block: site for block in function.blocks if (site := _site(function, block))}


def _site(function: Function, block: Block) -> _Site | None:
    call = next((instr for instr in reversed(block.instrs) if not _can_move(instr)), None)
    if block.exit.op is not ops.RETURN or not call or call.callee != function.name:
        return None
    after = block.instrs[block.instrs.index(call) + 1 :]
    if call.purity is Purity.IMPURE and any(instr.op is ops.LOAD for instr in after):
        return None
    # The result goes into one tuple, which goes into one more, and so on, and nothing else looks at any of them.
    chain: list[Value] = [call]
    for instr in after:
        if uses := [arg for arg in instr.args if arg in chain]:
            if uses != chain[-1:] or instr.op is not ops.ALLOCATE or instr.shape.kind != Kinds.TUPLE:
                return None
            chain.append(instr)
    words = sum(len(instr.args) + 2 for instr in after if instr.op is ops.ALLOCATE)
    if len(chain) < 2 or block.exit.args[0] is not chain[-1] or words > MOST_WORDS_AHEAD:
        return None
    assert isinstance(chain[1], Instr)
    return _Site(call, after, chain[1])


def _can_move(instr: Instr) -> bool:
    return not instr.site and (instr.op in ops.ARITHMETIC or instr.op in (ops.ALLOCATE, ops.LOAD))


def _make_ahead(block: Block, site: _Site, result: Value, one: Const) -> tuple[Value, list[Value]]:
    """Adds a copy of what follows the call. Gives its result, and the tuple and the position of its hole."""
    twins: Replacements = {site.call: NIL}
    for instr in site.after:
        twins[instr] = twin = copy_instr(instr, twins)
        block.instrs.append(twin)
    return twins[result], [twins[site.holder], Const(one * site.holder.args.index(site.call))]


def _enter_loop(block: Block, site: _Site, header: Block, one: Const) -> None:
    as_written, ahead, span = Block(), Block(), site.call.span
    as_written.instrs, as_written.exit = [site.call, *site.after], block.exit
    del block.instrs[block.instrs.index(site.call) :]
    allowance = branch_on_allowance(block, ahead, as_written, span)
    result, hole = _make_ahead(ahead, site, as_written.exit.args[0], one)
    ahead.jump(header, [*site.call.args, result, *hole, allowance], span)


def _fill(block: Block, state: _Unfinished, value: Value) -> None:
    block.instrs.append(Instr(ops.STORE, [state.hole, state.position, value], Kinds.TUPLE, block.exit.span))


def _finish(block: Block, state: _Unfinished, value: Value) -> None:
    _fill(block, state, value)
    block.end(Instr(ops.RETURN, [state.result], span=block.exit.span))
