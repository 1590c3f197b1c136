"""Computes several values in one run, so that what they share can be seen."""

from __future__ import annotations

from functools import partial

from compiler.diagnostics import CompileError, brief
from compiler.front import syntax
from compiler.layout import ROUTINES
from compiler.source import Span
from egg_repl.engine.closures import LONGEST_NAME, one_line
from egg_repl.engine.engine import Engine
from egg_repl.engine.replay.stepper import Stepper
from egg_repl.machine.snapshot import CellLayout, Dump, Root, Snapshot
from egg_repl.results import Listener
from runtime.mailbox import DESCRIBED_OBJECTS, Task


def heap_snapshot(engine: Engine, code: Span, listener: Listener) -> Snapshot:
    names: list[str] = []
    cell = engine.compile(code, rewrite=partial(_keep_values, names))
    mailbox = engine.run(engine.link(cell.program), Task.DESCRIBE, listener, cell.unit)
    dump, words, workspace = Dump(mailbox.text()), mailbox.globals(), engine.workspace
    boxes = {words[workspace.slots[name]]: name for name, is_boxed in workspace.globals.items() if is_boxed}
    return CellLayout.of(cell).snapshot([*map(Root, names, dump.words())], dump.objects(), boxes)


def heap_at_stop(stepper: Stepper, code: Span, frame: int) -> Snapshot:
    """With the variables of one of a debugger's frames."""
    names: list[str] = []
    dump, checkpoint = Dump(stepper.describe_heap(code, frame, partial(_keep_values, names))), stepper.checkpoint
    layout = CellLayout(checkpoint.dialect, checkpoint.plan.context.codes, stepper.replay.definitions)
    return layout.snapshot([*map(Root, names, dump.words())], dump.objects())


def _keep_values(names: list[str], span: Span, steps: list[syntax.Expr]) -> syntax.Expr:
    """Each expression's value lasts until the end. A define counts only if it is last."""
    bindings = [(syntax.Variable(_name(step)), step) for step in steps]
    kept = [pair for pair in bindings if not isinstance(pair[1], syntax.Define) or pair is bindings[-1]]
    if len(kept) > DESCRIBED_OBJECTS:
        raise CompileError(f"Invalid command: more than {DESCRIBED_OBJECTS} values", kept[-1][1].span)
    names.extend(variable.name for variable, _ in kept)
    *values, last = [syntax.Local(step.span, variable) for variable, step in kept]
    roots: list[syntax.Expr] = [syntax.Runtime(value.span, ROUTINES["add_root"], [value]) for value in values]
    return syntax.Let(span, bindings, syntax.Sequence(span, [*roots, last]))


def _name(step: syntax.Expr) -> str:
    return brief(step.name, LONGEST_NAME) if isinstance(step, syntax.Define) else one_line(step.span)
