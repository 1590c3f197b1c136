"""The order of the passes. Those for loops are large, so they are imported when the first loop turns up."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from compiler.front import syntax
from compiler.ir.context import Context, Names, Notes
from compiler.ir.nodes import Function
from compiler.ir.verifier import verify
from compiler.lower.functions import lower
from compiler.passes.dead_code import dead_code
from compiler.passes.dissolve import dissolve
from compiler.passes.hoist import hoist
from compiler.passes.inline import Callees, Inliner
from compiler.passes.number_values import number_values
from compiler.passes.pair_divisions import pair_divisions
from compiler.passes.peel_loops import peel_loops
from compiler.passes.select import select
from compiler.passes.share_calls import share_calls
from compiler.passes.simplify import simplify
from compiler.passes.specialise import specialise
from compiler.passes.tail_loops import tail_loops
from compiler.passes.thread_jumps import thread_jumps
from compiler.passes.unbox import unbox
from compiler.passes.unroll_recursion import unroll_recursion

PASSES = (
    "lower",
    "tail-loops",
    "inline",
    "number-values",
    "dissolve",
    "thread-jumps",
    "peel-loops",
    "unroll-loops",
    "clone",
    "specialise",
    "dead-code",
    "hoist",
    "share-calls",
    "unroll-recursion",
    "unbox",
    "version-loops",
    "select",
    "vectorise",
    "pair-divisions",
    "reduce-products",
)
MOST_ROUNDS = 12  # each can see through one more closure inside another
DEEPEST_UNROLLED = 3  # loops within loops

Step = Callable[[Function], bool | None]
Observer = Callable[[str, Function], None]


@dataclass(frozen=True)
class Options:
    optimise: bool = True
    verify: bool = False  # after every pass
    skip: frozenset[str] = frozenset()  # steps to leave out everywhere, by function name, to measure what each gains
    observer: Observer | None = None  # called after each pass, with its name
    notes: int = Notes.NONE  # for debuggers


class Pipeline:
    """Each function is translated, then prepared. Inference looks at all of them together. Then each is finished."""

    def __init__(self, context: Context, options: Options) -> None:
        self.context = context
        self.options = options
        self._number_values = partial(number_values, dialect=context.dialect)
        self._tidy = simplify, self._number_values, simplify, dead_code

    def translate(self, definition: syntax.Function, names: Names, to_box: tuple[str, ...] = ()) -> Function:
        function = lower(definition, self.context, names, to_box)
        self._run(function, "lower", simplify)
        if self.options.optimise:
            self._run(function, "tail-loops", tail_loops, simplify)
        return function

    def prepare(self, function: Function, callees: Callees) -> None:
        inliner = Inliner(callees)
        run, shift, tidy = partial(self._run, function), self.context.dialect.shift, self._tidy
        for round_ in range(MOST_ROUNDS):
            is_changed = run("inline", inliner.inline, tail_loops, simplify)
            if is_changed or not round_:
                run("number-values", self._number_values, simplify, dead_code)
            is_changed |= run("dissolve", partial(dissolve, shift=shift), *tidy)
            is_changed |= run("thread-jumps", thread_jumps, *tidy)
            if not inliner.sees_closures or not (is_changed or not round_ or run("peel-loops", peel_loops, *tidy)):
                break
        if function.loops:
            self._unroll_loops(function)
        run("clone", inliner.clone_callees)

    def finish(self, function: Function) -> None:
        run, shift = partial(self._run, function), self.context.dialect.shift
        run("specialise", partial(specialise, shift=shift), simplify)
        run("dead-code", dead_code)
        run("hoist", hoist)
        if not run("share-calls", share_calls, simplify):
            run("unroll-recursion", unroll_recursion, simplify)
        run("number-values", self._number_values, simplify)
        run("unbox", partial(unbox, shift=shift), dead_code, simplify)
        if function.loops:
            self._finish_loops(function)
        else:
            run("select", select, simplify)
            run("pair-divisions", pair_divisions)

    def _unroll_loops(self, function: Function) -> None:
        from compiler.passes.unroll_loops import unroll_loops

        unroll = partial(unroll_loops, dialect=self.context.dialect)
        for _ in range(DEEPEST_UNROLLED):
            if not self._run(function, "unroll-loops", unroll, *self._tidy):
                break

    def _finish_loops(self, function: Function) -> None:
        from compiler.passes.reduce_products import reduce_products
        from compiler.passes.vectorise import vectorise
        from compiler.passes.version_loops import version_loops

        run, context = partial(self._run, function), self.context
        run("version-loops", partial(version_loops, context=context), dead_code, simplify)
        run("select", select, simplify)
        run("vectorise", partial(vectorise, context=context), dead_code, simplify)
        run("pair-divisions", pair_divisions)
        run("reduce-products", partial(reduce_products, dialect=context.dialect))

    def _run(self, function: Function, name: str, step: Step, *tidying: Step) -> bool:
        """Runs a pass, and unless it says that it changed nothing, the steps that tidy up after it."""
        is_changed = self._step(function, step)
        for later in tidying if is_changed else ():
            self._step(function, later)
        if self.options.observer:
            self.options.observer(name, function)
        return is_changed

    def _step(self, function: Function, step: Step) -> bool:
        is_changed = getattr(step, "func", step).__name__ not in self.options.skip and step(function) is not False
        if self.options.verify:
            verify(function)
        return is_changed
