"""The IR that resumes a generator, and that takes the next value for a `for`.

A generator's code is a function of the generator alone. It jumps to where its state says that it waits, and at a
`yield` it sets the state and returns. The caller then reads the state, to tell a value from the end.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from compiler.diagnostics import Site
from compiler.front.syntax import Variable
from compiler.ir import ops
from compiler.ir.nodes import NIL, Block, Value
from compiler.layout import ROUTINES, Kinds
from compiler.lower.variables import Variables

ITERABLE = Kinds.TUPLE_OR_NIL | Kinds.STRING | Kinds.GENERATOR


def resume(out: Variables, generator: Value, at_end: Callable[[], Value]) -> Value:
    site = Site(out.span, "this generator is already running, so it cannot be resumed")
    out.emit(ops.CHECK, [out.emit(ops.FIELD, [generator], ops.STATE), out.number(ops.RUNNING)], ops.NE, site)
    value = out.emit(ops.CALL, [generator], Kinds.GENERATOR)
    state = out.emit(ops.FIELD, [generator], ops.STATE)
    return out.choose(ops.NE, [state, out.number(ops.ENDED)], lambda: value, at_end)


def pause(out: Variables, state: int, value: Value) -> None:
    out.emit(ops.SET_FIELD, [out.itself, out.number(state)], ops.STATE)
    out.leave(ops.RETURN, [value])


def dispatch(out: Variables, blocks: dict[int, Block]) -> None:
    """Writes the start of a generator's code, given the block for each state. It searches by halves."""
    state = out.emit(ops.FIELD, [out.itself], ops.STATE)
    out.emit(ops.SET_FIELD, [out.itself, out.number(ops.RUNNING)], ops.STATE)
    work = [(out.block, sorted(blocks))]
    for out.block, states in work:
        if len(states) == 1:
            out.leave(ops.JUMP, [], None, blocks[states[0]])
            continue
        middle, earlier, later = (len(states) + 1) // 2, Block(), Block()
        out.leave(ops.BRANCH, [state, out.number(states[middle])], ops.GE, later, earlier)
        work += [(earlier, states[:middle]), (later, states[middle:])]


def advance(out: Variables, source: Value, position: Variable, at_end: Callable[[], Value]) -> Value:
    """The next value of any iterable. Inference removes the cases that cannot arise."""

    def item(kind: int) -> Value:
        index = out.holder(position)
        out.choose(ops.LT, [index, out.emit(ops.LENGTH, [source], kind)], lambda: NIL, at_end)
        out.update(position, out.emit(ops.ADD, [index, out.number(1)]))
        if kind == Kinds.STRING:
            return out.emit(ops.RUNTIME, [source, index], ROUTINES["string_get"])
        return out.emit(ops.LOAD, [source, index], kind)

    step = partial(out.choose, ops.NE, [source, NIL], partial(item, Kinds.TUPLE), at_end)
    for kind, case in (
        (Kinds.STRING, partial(item, Kinds.STRING)),
        (Kinds.GENERATOR, partial(resume, out, source, at_end)),
    ):
        if out.context.kinds & kind:
            step = partial(out.choose, ops.is_kind(kind), [source], case, step)
    return step()
