"""A whole program, from text to code. A session drives `Compiler` itself, cell by cell."""

from __future__ import annotations

from dataclasses import replace

from compiler import primitives
from compiler.cache import Compiler
from compiler.call_graph import reachable
from compiler.dialects import Dialect, Form
from compiler.front import syntax
from compiler.ir.context import Context
from compiler.job import Job
from compiler.layout import Kinds
from compiler.parse import parse_program
from compiler.pipeline import Options
from compiler.program import Program
from compiler.recursion import deep_recursion
from compiler.source import Source


def kinds_run_by(function: syntax.FunctionDef, job: Job, dialect: Dialect) -> int:
    """Whether a function's own text may call a function through its value, or resume a generator."""
    kinds = function.uses.runs
    for call in function.uses.calls if dialect.function_values else ():
        if call.local or call.name in job.global_kinds:
            kinds |= Kinds.FUNCTION
        if (form := _form(call, job, dialect)) and form.primitive is primitives.NEXT:
            kinds |= Kinds.GENERATOR
    return kinds


def _form(call: syntax.Apply, job: Job, dialect: Dialect) -> Form | None:
    return None if call.name in job.functions else dialect.forms.get(call.name)


def context_for(job: Job, reached: list[syntax.FunctionDef], old: Context) -> Context:
    """`old`, extended with what these functions bring: kinds of value, and globals whose address is taken."""
    kinds, boxed, dialect = old.kinds, old.boxed, old.dialect
    for function in reached:
        kinds |= function.uses.kinds
        boxed |= function.uses.addressed_globals
        if job.root.name != syntax.MAIN:  # its arguments could be anything that it can use
            kinds |= kinds_run_by(function, job, dialect)
        forms = [_form(call, job, dialect) for call in function.uses.calls]
        if any(form and form.primitive.name.startswith(("string", "concatenate")) for form in forms):
            kinds |= Kinds.STRING
    return old if (kinds, boxed) == (old.kinds, old.boxed) else replace(old, kinds=kinds, boxed=boxed)


def compile_program(source: Source, dialect: Dialect, options: Options, heap_words: int | None = None) -> Program:
    """Where `heap_words` is counted as a course does, the code is plain, and keeps alive all that is in scope."""
    keeps_variables = heap_words is not None and dialect.counts_heap_words
    with deep_recursion():
        unit = parse_program(source.whole(), dialect)
        assert unit.main
        job = Job(unit.main, unit.functions)
        reached = reachable(unit.main, unit.functions, (), dialect)
        context = context_for(job, reached, Context(dialect, keeps_variables=keeps_variables))
        program = Compiler(context, replace(options, optimise=False) if keeps_variables else options).compile(job)
        return replace(program, heap_words=heap_words)
