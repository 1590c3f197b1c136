"""Compiles the operand of a command that looks at the machine."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from compiler.front import syntax
from compiler.observe.evaluation import Rewrite
from compiler.pipeline import Options
from compiler.program import Program
from compiler.source import Span
from egg_repl.engine.engine import Engine, main_of
from egg_repl.machine.snapshot import Legend


class Subject(NamedTuple):
    program: Program
    legend: Legend
    named_globals: list[str]
    unit: syntax.Unit  # as it was written


def compile_subject(engine: Engine, code: Span, rewrite: Rewrite, options: Options | None = None) -> Subject:
    workspace = engine.workspace
    with engine.interrupts.allowed():
        unit = workspace.parse(code)
        main = main_of(unit, code)
        unit.main = replace(main, body=rewrite(main.span, unit.steps))
        cell = workspace.compile_unit(unit, options)
    assert cell.program and cell.job
    inner = {entry.name: entry.definition for entry in cell.program.table if entry.definition}
    inner |= {function.name: function for function in unit.main.family()}
    legend = Legend(workspace.dialect, cell.compiler.context.codes, {**cell.job.functions, **inner})
    named = [name for name in cell.job.global_kinds if name != syntax.LAST_VALUE]
    return Subject(cell.program, legend, named, replace(unit, main=main))
