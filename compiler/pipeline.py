"""The passes, and the order in which they run."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple

from compiler.front import syntax
from compiler.ir.context import Context, Names, Notes
from compiler.ir.nodes import Function
from compiler.ir.verifier import verify
from compiler.lower.functions import lower
from compiler.passes.accumulate import accumulate
from compiler.passes.build_in_order import build_in_order
from compiler.passes.dead_code import dead_code
from compiler.passes.dissolve import dissolve
from compiler.passes.hoist import hoist
from compiler.passes.inline import Callees, Inliner
from compiler.passes.number_values import number_values
from compiler.passes.pair_divisions import pair_divisions
from compiler.passes.peel_loops import peel_loops
from compiler.passes.select import select, speculate
from compiler.passes.share_calls import share_calls
from compiler.passes.simplify import simplify
from compiler.passes.sink import sink
from compiler.passes.specialise import specialise
from compiler.passes.tail_loops import tail_loops
from compiler.passes.thread_jumps import thread_jumps
from compiler.passes.unroll_recursion import unroll_recursion

MOST_ROUNDS = 12  # each can see through one more closure inside another
DEEPEST_UNROLLED = 3  # loops within loops

Rewrite = Callable[[Function], bool | None]  # gives False if it changed nothing
Observer = Callable[[str, Function], None]


class Pass(NamedTuple):
    name: str  # as `%ir` takes it
    rewrite: Rewrite | None  # None if it belongs to the function's `Inliner`
    clean_up: tuple[Pass, ...] = ()  # these follow, unless it changed nothing
    multiplies_code: bool = False  # it buys speed with copies of the same code, which make a listing hard to read
    rewrites_recursion: bool = False  # of these passes, only the first that applies does


def _loop_pass(module: str) -> Rewrite:
    """These modules are large, so each is imported when the first loop turns up."""
    return lambda function: bool(
        function.loops and getattr(import_module(f"compiler.passes.{module}"), module)(function)
    )


def _recursion_pass(name: str, rewrite: Rewrite) -> Pass:
    return Pass(name, rewrite, (_SIMPLIFY,), multiplies_code=True, rewrites_recursion=True)


_SIMPLIFY = Pass("simplify", simplify)
DEAD_CODE = Pass("dead-code", dead_code)
NUMBER_VALUES = Pass("number-values", number_values, (_SIMPLIFY, DEAD_CODE))
_TIDY = _SIMPLIFY, NUMBER_VALUES, _SIMPLIFY, DEAD_CODE

# Before inference. These repeat while they make progress: see `Pipeline.prepare`.
EARLY = (
    LOWER := Pass("lower", simplify),
    TAIL_LOOPS := Pass("tail-loops", tail_loops, (_SIMPLIFY,)),
    INLINE := Pass("inline", None, (TAIL_LOOPS, _SIMPLIFY)),
    NUMBER_VALUES,
    DISSOLVE := Pass("dissolve", dissolve, _TIDY),
    THREAD_JUMPS := Pass("thread-jumps", thread_jumps, _TIDY),
    PEEL_LOOPS := Pass("peel-loops", peel_loops, _TIDY, multiplies_code=True),
    UNROLL_LOOPS := Pass("unroll-loops", _loop_pass("unroll_loops"), _TIDY, multiplies_code=True),
    CLONE := Pass("clone", None),
)
# After inference. Each runs once, in this order.
LATE = (
    Pass("specialise", specialise, (_SIMPLIFY,)),
    DEAD_CODE,
    Pass("hoist", hoist),
    _recursion_pass("share-calls", share_calls),
    _recursion_pass("build-in-order", build_in_order),
    _recursion_pass("accumulate", accumulate),
    _recursion_pass("unroll-recursion", unroll_recursion),
    NUMBER_VALUES,
    Pass("unbox", dissolve, (DEAD_CODE, _SIMPLIFY)),  # once more, now that inference has removed checks
    Pass("version-loops", _loop_pass("version_loops"), (DEAD_CODE, _SIMPLIFY), multiplies_code=True),
    Pass("select", select, (_SIMPLIFY, DEAD_CODE)),
    Pass("vectorise", _loop_pass("vectorise"), (DEAD_CODE, _SIMPLIFY), multiplies_code=True),
    Pass("pair-divisions", pair_divisions),
    Pass("reduce-products", _loop_pass("reduce_products")),
    Pass("speculate", speculate, (_SIMPLIFY, DEAD_CODE)),
    Pass("sink", sink),
)
PASSES = tuple(dict.fromkeys(each.name for each in EARLY + LATE))
MULTIPLYING_PASSES = frozenset(each.name for each in EARLY + LATE if each.multiplies_code)


@dataclass(frozen=True)
class Options:
    optimise: bool = True
    verify: bool = False  # after every pass
    skip: frozenset[str] = frozenset()  # the names of passes to leave out, such as MULTIPLYING_PASSES
    observer: Observer | None = None  # called after each pass, with its name
    notes: int = Notes.NONE  # for debuggers


class Pipeline:
    """Each function is translated, then prepared. Inference looks at all of them together. Then each is finished."""

    def __init__(self, context: Context, options: Options) -> None:
        self.context = context
        self.options = options

    def translate(self, definition: syntax.FunctionDef, names: Names, to_box: tuple[str, ...] = ()) -> Function:
        function = lower(definition, self.context, names, to_box)
        self._run(LOWER, function)
        if self.options.optimise:
            self._run(TAIL_LOOPS, function)
        return function

    def prepare(self, function: Function, callees: Callees) -> None:
        inliner, run = Inliner(callees), self._run
        for round_ in range(MOST_ROUNDS):
            is_changed = run(INLINE._replace(rewrite=inliner.inline), function) or not round_
            if is_changed:
                run(NUMBER_VALUES, function)
            is_changed |= run(DISSOLVE, function)
            is_changed |= run(THREAD_JUMPS, function)
            if not inliner.sees_closures or not (is_changed or run(PEEL_LOOPS, function)):
                break
        for _ in range(DEEPEST_UNROLLED):
            if not run(UNROLL_LOOPS, function):
                break
        run(CLONE._replace(rewrite=inliner.clone_callees), function)

    def finish(self, function: Function) -> None:
        is_rewritten = False  # its recursion
        for each in LATE:
            if not (each.rewrites_recursion and is_rewritten):
                is_rewritten |= self._run(each, function) and each.rewrites_recursion

    def _run(self, pass_: Pass, function: Function) -> bool:
        is_changed = self._rewrite(pass_, function)
        for follower in pass_.clean_up if is_changed else ():
            self._rewrite(follower, function)
        if self.options.observer:
            self.options.observer(pass_.name, function)
        return is_changed

    def _rewrite(self, pass_: Pass, function: Function) -> bool:
        assert pass_.rewrite
        is_changed = pass_.name not in self.options.skip and pass_.rewrite(function) is not False
        if self.options.verify:
            verify(function)
        return is_changed
