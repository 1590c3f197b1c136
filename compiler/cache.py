"""Takes each function through the pipeline, and remembers the work for as long as it is still right."""

from __future__ import annotations

from dataclasses import replace
from itertools import count
from weakref import WeakKeyDictionary

from compiler.analysis import keys
from compiler.analysis.infer import infer, open_keys
from compiler.analysis.world import Analysis, World
from compiler.bodies import Bodies
from compiler.front.syntax import MAIN
from compiler.ir.context import Context, Notes
from compiler.ir.edit import copy_function
from compiler.ir.nodes import Function
from compiler.ir.types import Type, of_kinds
from compiler.job import Job
from compiler.pipeline import Options, Pipeline
from compiler.program import Program
from compiler.x86.code_table import CodeEntry
from compiler.x86.emit import Code, emit_function


class Compiler:
    """Compiles one program, or each cell of a session."""

    def __init__(self, context: Context, options: Options) -> None:
        if options.notes:
            context = replace(context, notes=Notes.PLACES if options.optimise else options.notes)
        self.context = context
        self.options = options
        self._pipeline = Pipeline(context, options)
        self._bodies = Bodies(self._pipeline)
        self._codes: WeakKeyDictionary[Analysis, Code] = WeakKeyDictionary()
        self._site_numbers = count(1)

    def compile(self, job: Job) -> Program:
        """Compiles the root and what it reaches. Calls must have been checked."""
        self._job = job
        self._bodies.start(job)
        roots = [job.root.name, *[name for name in job.stored if name in job.functions]]
        try:
            analyses = self._infer(roots) if self.options.optimise else None
            return self._link(roots, analyses)
        finally:
            self._bodies.finish()

    def _link(self, roots: list[str], analyses: dict[str, Analysis] | None) -> Program:
        codes: dict[str, Code] = {}
        closures = dict.fromkeys(self._job.stored)
        work = roots[:]
        for name in work:
            if name not in codes:
                codes[name] = code = self._plain(name) if analyses is None else self._optimised(name, analyses[name])
                closures |= dict.fromkeys(code.closures)
                work += [*code.callees, *[made for made in code.closures if analyses is None or made in analyses]]
        table = [
            CodeEntry(self.context.codes.entry(name), name, self._bodies.definition(name), name in codes)
            for name in closures
        ]
        return Program(self.context.dialect, list(codes.values()), table)

    def _infer(self, roots: list[str]) -> dict[str, Analysis]:
        dialect, job = self.context.dialect, self._job
        anything = of_kinds(self.context.kinds, dialect)
        given: dict[keys.Key, Type] = {
            (keys.GLOBAL, name): of_kinds(k, dialect) for name, k in job.global_kinds.items()
        }
        for name in roots:
            given |= dict.fromkeys(open_keys(self._bodies.entry(name).body), anything)
        if len(roots) > 1 or job.root.name != MAIN:
            given[(keys.FOREIGN,)] = anything
        return World(dialect, anything, self._bodies.subject, infer, given).solve(roots)

    def _plain(self, name: str) -> Code:
        entry = self._bodies.entry(name)
        entry.plain = entry.plain or self._emit(entry.body)
        return entry.plain

    def _optimised(self, name: str, analysis: Analysis) -> Code:
        if analysis not in self._codes:
            function = self._bodies.subject(name).function
            analysis.annotate(function)
            function = function if name == MAIN else copy_function(function)
            self._pipeline.finish(function)
            self._codes[analysis] = self._emit(function)
        return self._codes[analysis]

    def _emit(self, function: Function) -> Code:
        return emit_function(function, self.context, self._site_numbers, self._job.slots, self.options.optimise)
