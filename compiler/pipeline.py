"""The whole compiler: the order of the passes, and what is remembered from one cell to the next."""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from weakref import WeakKeyDictionary

from compiler.diagnostics import Site
from compiler.dialects import Dialect
from compiler.front import syntax
from compiler.front.check import check_program, reachable
from compiler.front.parser import parse_program
from compiler.front.reader import MAX_NESTING
from compiler.front.syntax import MAIN
from compiler.ir.edit import copy_function
from compiler.ir.lower import Context, lower
from compiler.ir.nodes import Function
from compiler.ir.types import Type, of_kinds
from compiler.ir.verifier import verify
from compiler.layout import DEFAULT_HEAP_BYTES, ROUTINES, Kinds
from compiler.passes.dead_code import dead_code
from compiler.passes.infer import global_key, infer, param_key
from compiler.passes.inline import inline
from compiler.passes.number_values import number_values
from compiler.passes.peel_loops import peel_loops
from compiler.passes.select import select
from compiler.passes.simplify import simplify
from compiler.passes.specialise import specialise
from compiler.passes.tail_loops import tail_loops
from compiler.passes.thread_jumps import thread_jumps
from compiler.passes.unbox import unbox
from compiler.passes.unroll_recursion import unroll_recursion
from compiler.passes.world import Analysis, Subject, World
from compiler.source import Source
from compiler.x86.emit import Code, emit_function
from compiler.x86.module import description, module

PASSES = (
    "lower",
    "tail-loops",
    "inline",
    "thread-jumps",
    "number-values",
    "specialise",
    "dead-code",
    "unroll-recursion",
    "peel-loops",
    "unbox",
    "select",
)
SEPARATE_LIBRARY = 300  # lines; above this, the functions are a file of their own, which need not be assembled again

Observer = Callable[[str, Function], None]


@dataclass(frozen=True)
class Options:
    optimise: bool = True
    verify: bool = False  # after every pass
    skip: frozenset[str] = frozenset()  # steps to leave out everywhere, by function name, to measure what each gains
    observer: Observer | None = None  # called after each pass, with its name


@dataclass
class Program:
    dialect: Dialect
    codes: list[Code]  # the first is where it starts

    def site(self, number: int) -> Site | None:
        return next((code.sites[number] for code in self.codes if number in code.sites), None)

    def assembly(self, heap_limit: int = DEFAULT_HEAP_BYTES, is_cell: bool = False) -> str:
        return module(self.codes, (), description(self.dialect, self.codes, is_cell, heap_limit))

    def cell_modules(self, heap_limit: int) -> list[str]:
        main, *library = self.codes
        if sum([len(code.text) for code in library]) < SEPARATE_LIBRARY:
            return [self.assembly(heap_limit, is_cell=True)]
        library.sort(key=lambda code: code.name)
        return [
            module([main], (), description(self.dialect, self.codes, True, heap_limit)),
            module(library, [code.label for code in library]),
        ]


@contextmanager
def room_to_compile() -> Iterator[None]:
    """Lets the parser and lowering recurse to the nesting limit, and spares them Python's cycle collector.

    Python calls use no C stack, so a high limit is safe. The collector would walk the growing IR again and again.
    """
    limit, was_collecting = sys.getrecursionlimit(), gc.isenabled()
    sys.setrecursionlimit(max(limit, 1000 * MAX_NESTING))
    gc.disable()
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
        if was_collecting:
            gc.enable()


def context_for(dialect: Dialect, reached: list[syntax.Function], names: Mapping[str, object], old: Context) -> Context:
    """`old`, extended with what these functions bring: strings, pointers, and globals whose address is taken."""
    kinds, boxed = old.kinds, old.boxed
    for function in reached:
        kinds |= function.uses.kinds
        boxed |= function.uses.addressed_globals
        for call in function.uses.calls:
            form = None if call.name in names else dialect.forms.get(call.name)
            if form and (form.primitive.name in ROUTINES.keys() - {"gc"} or form.primitive.name == "concatenate"):
                kinds |= Kinds.STRING
    return Context(dialect, kinds, frozenset(name for name in dialect.forms if name in names), boxed)


def compile_program(source: Source, dialect: Dialect, options: Options) -> Program:
    with room_to_compile():
        unit = parse_program(source.whole(), dialect)
        assert unit.main
        check_program(unit.main, unit.functions, dialect)
        reached = reachable(unit.main, unit.functions, (), dialect)
        context = context_for(dialect, reached, unit.functions, Context(dialect))
        return Compiler(context, options).compile(unit.main, unit.functions, {}, {})


@dataclass(eq=False)
class _Entry:
    """What is remembered of one definition."""

    definition: syntax.Function
    body: Function  # with nothing inlined; what other functions inline
    subject: Subject | None = None  # ready for inference
    relies_on: list[syntax.Function] = field(default_factory=list)  # the definitions that the inliner looked at
    plain: Code | None = None


class Compiler:
    """Compiles one program, or each cell of a session. Work is reused for as long as it is still right."""

    def __init__(self, context: Context, options: Options) -> None:
        self.context = context
        self.options = options
        self._number_values = partial(number_values, dialect=context.dialect)
        self._entries: dict[str, _Entry] = {}
        self._codes: WeakKeyDictionary[Analysis, Code] = WeakKeyDictionary()
        self._site_numbers = count(1)
        self._functions: Mapping[str, syntax.Function] = {}
        self._slots: Mapping[str, int] = {}

    def compile(
        self,
        root: syntax.Function,
        functions: Mapping[str, syntax.Function],
        slots: Mapping[str, int],
        global_kinds: Mapping[str, int],
        to_box: tuple[str, ...] = (),
    ) -> Program:
        """Compiles `root`, for any arguments, and what it reaches. All calls must have been checked.

        `slots` places each global, and must agree with earlier calls. `global_kinds` says what each holds now.
        """
        self._functions, self._slots = functions, slots
        if root.name == MAIN:
            self._entries[MAIN] = _Entry(root, self._translate(root, to_box))
        analyses = self._infer(root, global_kinds) if self.options.optimise else {}
        codes: list[Code] = []
        names = [root.name]
        seen = {root.name}
        for name in names:
            codes.append(self._code(name, analyses.get(name)))
            names += [callee for callee in codes[-1].callees if callee not in seen]
            seen.update(codes[-1].callees)
        self._entries.pop(MAIN, None)
        return Program(self.context.dialect, codes)

    # The passes, in order.

    def _translate(self, definition: syntax.Function, to_box: tuple[str, ...] = ()) -> Function:
        function = lower(definition, self.context, to_box)
        self._run("lower", function, simplify)
        if self.options.optimise:
            self._run("tail-loops", function, tail_loops)
        return function

    def _prepare(self, function: Function, body_of: Callable[[str], Function]) -> None:
        self._run("inline", function, partial(inline, body_of=body_of), tail_loops, simplify)
        self._run("thread-jumps", function, thread_jumps)
        self._run("number-values", function, self._number_values, simplify, dead_code)

    def _finish(self, function: Function) -> None:
        """What follows inference, which needs every function prepared."""
        shift = self.context.dialect.shift
        self._run("specialise", function, partial(specialise, shift=shift), simplify)
        self._run("dead-code", function, dead_code)
        self._run("unroll-recursion", function, unroll_recursion, simplify)
        self._run("peel-loops", function, peel_loops, simplify, self._number_values, simplify)
        self._run("unbox", function, partial(unbox, shift=shift), dead_code, simplify)
        self._run("select", function, select, simplify)

    def _run(self, name: str, function: Function, *steps: Callable[[Function], None]) -> None:
        """Runs a pass, with the steps that prepare for it and tidy up after it."""
        options = self.options
        for step in steps:
            if getattr(step, "func", step).__name__ not in options.skip:
                step(function)
            if options.verify:
                verify(function)
        if options.observer:
            options.observer(name, function)

    # What is remembered.

    def _entry(self, name: str) -> _Entry:
        entry = self._entries.get(name)
        if entry is None or (name != MAIN and entry.definition is not self._functions[name]):
            entry = self._entries[name] = _Entry(self._functions[name], self._translate(self._functions[name]))
        return entry

    def _subject(self, name: str) -> Subject:
        entry = self._entry(name)
        if entry.subject and all(self._functions.get(other.name) is other for other in entry.relies_on):
            return entry.subject
        relies_on = {}

        def body_of(callee: str) -> Function:
            relies_on[callee] = self._functions[callee]
            return self._entry(callee).body

        function = entry.body if name == MAIN else copy_function(entry.body)
        self._prepare(function, body_of)
        entry.subject, entry.relies_on = Subject(function), list(relies_on.values())
        return entry.subject

    def _infer(self, root: syntax.Function, global_kinds: Mapping[str, int]) -> dict[str, Analysis]:
        dialect = self.context.dialect
        anything = of_kinds(self.context.kinds, dialect)
        given = {global_key(name): of_kinds(kinds, dialect) for name, kinds in global_kinds.items()}
        given |= {param_key(root.name, position): anything for position in range(len(root.params))}
        return World(dialect, anything, self._subject, infer, given).solve(root.name)

    def _code(self, name: str, analysis: Analysis | None) -> Code:
        if analysis is None:
            entry = self._entry(name)
            entry.plain = entry.plain or self._emit(entry.body)
            return entry.plain
        if analysis not in self._codes:
            function = self._subject(name).function
            unknown: tuple[list[Type] | None, bool | None] = None, None
            for instr in function.instructions():
                instr.types, instr.verdict = analysis.notes.get(instr, unknown)
            function = function if name == MAIN else copy_function(function)
            self._finish(function)
            self._codes[analysis] = self._emit(function)
        return self._codes[analysis]

    def _emit(self, function: Function) -> Code:
        return emit_function(function, self.context.dialect, self.context.kinds, self._site_numbers, self._slots)
