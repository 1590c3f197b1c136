"""A session's definitions, and the compiling of a cell against them. Nothing here starts a process."""

from __future__ import annotations

from collections import ChainMap, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from compiler.cache import Compiler
from compiler.call_graph import broken_callers, check_definitions, reachable
from compiler.diagnostics import Diagnostic, brief
from compiler.dialects import Dialect
from compiler.driver import context_for, kinds_run_by
from compiler.front import syntax
from compiler.front.names import Environment, Promised
from compiler.front.schemes import Term
from compiler.ir.context import Context
from compiler.job import Job
from compiler.layout import UNBOUND_WORD, Kinds
from compiler.parse import parse_cell
from compiler.pipeline import Options
from compiler.program import Program
from compiler.recursion import deep_recursion
from compiler.source import Span
from egg_repl.engine.heap import OurLayout, read_object
from egg_repl.engine.stored_code import CodeSearch, StoredCode
from runtime.image import Image


class CompiledCell(NamedTuple):
    """A cell that is ready to be linked. Nothing has changed yet."""

    unit: syntax.Unit
    program: Program
    compiler: Compiler
    job: Job


class Plan(NamedTuple):
    """All that must be settled before a function is compiled."""

    job: Job
    context: Context
    reached: list[syntax.FunctionDef]


def original_of(name: str) -> str:
    """The function that a clone was made from: `map` for `map#fn#3`, and `fn#3` for itself."""
    head, *rest = name.split("#", 2)
    return f"{head}#{rest[0]}" if rest and rest[0].isdigit() else head


class Workspace:
    def __init__(self, dialect: Dialect, options: Options, image: Image) -> None:
        self.dialect, self.layout = dialect, OurLayout(dialect)
        self.image = image
        self.functions: dict[str, syntax.FunctionDef] = {}
        self.globals: dict[str, bool] = {}  # those with a value, and whether it is in a box yet
        self.schemes: dict[str, Term] = {}  # the globals' types, in a dialect that infers them
        self.slots: dict[str, int] = {}  # compiled code holds these, so a name keeps its slot for good
        self.last_run: dict[str, CompiledCell] = {}  # for each function, the last cell that linked it or a clone of it
        self.compiler = Compiler(Context(dialect), options)
        self.stored = StoredCode(self.compiler.context.codes)
        self._serials = count(1)  # for the names of inner functions
        self._callers: defaultdict[str, set[str]] = defaultdict(set)  # may include former callers

    def fork(self, image: Image) -> Workspace:
        """The definitions as they are now, over this image, for a replay to compile against whatever later cells do."""
        fork = copy(self)
        fork.functions, fork.globals, fork.image = dict(self.functions), dict(self.globals), image
        fork.schemes = dict(self.schemes)
        return fork

    def set_options(self, options: Options) -> None:
        self.compiler = Compiler(self.compiler.context, options)
        self.last_run.clear()

    def parse(self, span: Span, promised: Promised = ()) -> syntax.Unit:
        environment = Environment(self.globals, self.functions, promised, self.schemes)
        return parse_cell(span, self.dialect, environment, self._serials)

    def accept(self, span: Span, promised: Promised = ()) -> tuple[syntax.Unit, list[Diagnostic], CompiledCell | None]:
        """Parses, checks and compiles a cell. One that only defines functions has no code."""
        notes = self.check(unit := self.parse(span, promised), promised)
        return unit, notes, self.compile(unit) if unit.main else None

    def check(self, unit: syntax.Unit, promised: Promised = ()) -> list[Diagnostic]:
        """Rejects bad definitions, and gives notes on those that the new ones break or hide."""
        functions = ChainMap(unit.functions, self.functions) if unit.functions else self.functions
        globals_ = ChainMap(dict.fromkeys(unit.defined, False), self.globals)
        closures = {closure.name: closure for closure in unit.defined_closures()}
        notes = check_definitions(unit.functions | closures, functions, self.dialect, promised, globals_)
        notes += [_hidden(new) for new in unit.functions.values() if self._is_hidden(new.name, unit)]
        for new in unit.functions.values():
            names = sorted(self._callers.get(new.name, set()) - unit.functions.keys())
            notes += broken_callers(
                [functions[name] for name in names if name in functions], new, self.dialect, globals_
            )
        return notes

    def _is_hidden(self, name: str, unit: syntax.Unit) -> bool:
        """Whether a call of this name will go to an earlier global, rather than to the `fun`."""
        if not self.dialect.function_values or name not in self.globals or name in unit.defined:
            return False
        return self.dialect.function_values == "copied" or self._kind(name) == Kinds.FUNCTION

    def compile(self, unit: syntax.Unit, options: Options | None = None) -> CompiledCell:
        """Its main function, and then all that that reaches. With `options`, afresh and without the cache."""
        assert unit.main
        with deep_recursion():
            job, context, _ = self.plan(unit.main, unit.functions, unit.defined)
            compiler = self.compiler
            if options or context is not compiler.context:
                compiler = Compiler(context, options or compiler.options)
            return CompiledCell(unit, compiler.compile(job), compiler, job)

    def plan(self, root: syntax.FunctionDef, new: dict[str, syntax.FunctionDef], defined: list[str]) -> Plan:
        job, reached = self._reach(root, ChainMap(new, self.functions, self.stored.inner), defined)
        context = context_for(job, reached, self.compiler.context)
        to_box = tuple(sorted(name for name in context.boxed if self.globals.get(name) is False))
        kinds = {name: self._kind(name) if root.name == syntax.MAIN else Kinds.POINTER for name in to_box}
        for name in defined:
            self.slots.setdefault(name, len(self.slots))
        return Plan(replace(job, global_kinds={**job.global_kinds, **kinds}, to_box=to_box), context, reached)

    def _reach(
        self, root: syntax.FunctionDef, functions: Mapping[str, syntax.FunctionDef], defined: list[str]
    ) -> tuple[Job, list[syntax.FunctionDef]]:
        """Finds the code that may run: through names, and through the closures in the globals that it names."""
        globals_ = ChainMap(dict.fromkeys(defined, False), self.globals)
        kinds = dict.fromkeys(defined, Kinds.UNBOUND)
        stored: list[str] = []
        job = Job(root, functions, self.slots, kinds, stored=stored)
        reached: dict[syntax.FunctionDef, None] = {}
        search, roots, runs_closures = CodeSearch(self.stored, self.layout, self.image), [root], False
        # A cell that only makes closures reaches none of their calls, so those may wait for later definitions.
        called = reachable(root, functions, globals_, self.dialect, by_calls_only=True)
        any_global = replace(job, global_kinds=globals_)
        is_strict = any(kinds_run_by(function, any_global, self.dialect) for function in called)
        while roots:
            found = reachable(roots[0], functions, globals_, self.dialect, roots[1:], is_strict and search.is_exact)
            found = [function for function in found if function not in reached]
            reached |= dict.fromkeys(found)
            named = [use.name for function in found for use in function.uses.globals]
            named += [call.name for function in found for call in function.uses.calls if call.name in globals_]
            kinds |= {name: self._kind(name) for name in named}
            runs_closures = runs_closures or any(kinds_run_by(function, job, self.dialect) for function in found)
            words = [self.word(name) for name in named if name in self.globals]
            names = search.extend(words) if runs_closures and root.name == syntax.MAIN else []
            stored += names
            roots = [functions[name] for name in names if name in functions]
        return job, list(reached)

    def _kind(self, name: str) -> int:
        if name not in self.globals:
            return Kinds.UNBOUND
        kind = self.layout.kind(self.word(name))
        return Kinds.BOOLEAN if kind & Kinds.BOOLEAN else kind

    def word(self, name: str) -> int:
        """What lies in a global's slot: its value, or its box."""
        return self.image.globals[self.slots[name]]

    def set_word(self, name: str, word: int, scheme: Term | None = None) -> None:
        slot = self.slots.setdefault(name, len(self.slots))
        self.image.make_room(len(self.slots))
        self.image.globals[slot] = word
        self.schemes.pop(name, None)
        self.schemes |= {name: scheme} if scheme else {}

    def value_of(self, name: str) -> int:
        """The word that a global holds, read from the data without running anything."""
        return self.first_element(self.word(name)) if self.globals[name] else self.word(name)

    def first_element(self, value: int) -> int:
        """What a pointer points at, or a closure's entry in the code table."""
        return read_object(value, self.layout, self.layout.memory(self.image)).elements[0]

    def held_code(self, name: str) -> syntax.FunctionDef | None:
        """The definition of the function or generator in a global."""
        with suppress(OSError, LookupError):  # another thread's cell may be changing the data
            if self.layout.kind(word := self.value_of(name)) & Kinds.CLOSURE:
                code = self.stored.table.name(self.first_element(word))
                return self.stored.inner.get(code) or self.functions.get(code)
        return None

    def keep_functions(self, unit: syntax.Unit, cell: CompiledCell | None) -> None:
        if unit.functions or (cell and cell.compiler is not self.compiler):
            self.last_run.clear()
        self.functions |= unit.functions
        for function in unit.functions.values():
            for call in [call for member in function.family() for call in member.uses.calls]:
                self._callers[call.name].add(function.name)
        if cell:
            self.compiler = cell.compiler
            self.last_run |= {original_of(code.name): cell for code in cell.program.codes[1:]}

    def keep_globals(self, cell: CompiledCell) -> None:
        self.stored.add(cell.program)
        self.globals |= dict.fromkeys(cell.unit.defined, False)
        self.schemes |= cell.unit.schemes
        self.globals |= {name: True for name in cell.compiler.context.boxed if name in self.globals}

    def forget(self, name: str) -> None:
        if self.globals.pop(name, None) is not None:
            self.image.globals = self.image.globals[:]  # a checkpoint that has borrowed the old ones can tell
            self.set_word(name, UNBOUND_WORD)
        self.functions.pop(name, None)
        self.last_run.clear()


def _hidden(function: syntax.FunctionDef) -> Diagnostic:
    name = brief(function.name)
    hint = f"%forget {name}, then define the function again"
    return Diagnostic(f"calls of {name} go to the global {name}, not to this function", function.span, hint)
