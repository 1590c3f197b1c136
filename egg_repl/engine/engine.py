"""Runs cells, each in a process of its own, and commits what a cell did only when it succeeds."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from compiler.diagnostics import CompileError, Rendered, as_note, brief, plural
from compiler.dialects import Dialect
from compiler.front.names import Promised
from compiler.front.syntax import LAST_VALUE, Define, FunctionDef, Input, Unit
from compiler.pipeline import Options
from compiler.source import Span
from egg_repl.engine.runner import CellRunner, Execution, Linked
from egg_repl.engine.save_file import SavedCell, SaveFile
from egg_repl.engine.workspace import CompiledCell, Workspace
from egg_repl.failures import Interrupted, RunError
from egg_repl.results import Listener, Timing
from egg_text.settings import parse_input
from runtime.image import Image
from runtime.mailbox import SHOWN_CHARACTERS, Mailbox, Task
from runtime.toolchain import Toolchain

if TYPE_CHECKING:  # a cell that succeeds does not import them
    from compiler.observe.evaluation import Rewrite
    from egg_repl.engine.replay.post_mortem import PostMortem
    from egg_repl.engine.replay.replay import Checkpoint

# It is given a cell and the means to run it for good, which it may use again after a failure or an interrupt.
Supervisor = Callable[[Unit, Callable[[Listener], None], Listener], None]


def main_of(unit: Unit, span: Span) -> FunctionDef:
    if unit.main is None:
        raise CompileError("Invalid command: this only defines functions", span, "add a call of one")
    return unit.main


class Engine(CellRunner):
    def __init__(
        self, dialect: Dialect, input_: str | None, heap_limit: int, options: Options, tools: Toolchain
    ) -> None:
        super().__init__(Workspace(dialect, options, Image()), input_, heap_limit, tools)
        self.timing: Timing | None = None  # of the last cell that ran
        self.post_mortem: PostMortem | None = None  # the last run that failed or was interrupted
        self.last_code: Span | None = None  # the last cell that was run
        self.save_file = SaveFile(dialect, options.optimise)
        self.on_reset: Callable[[], None] = lambda: None
        self.supervisor: Supervisor = lambda unit, run, listener: run(listener)  # a debugger puts in its own

    @property
    def options(self) -> Options:
        return self.workspace.compiler.options

    def reset(self, dialect: Dialect) -> None:
        old, self.workspace = self.image, Workspace(dialect, self.options, Image())
        self.save_file = SaveFile(dialect, self.options.optimise)
        self.post_mortem, self.last_code, self.input_globals = None, None, set()
        self.on_reset()
        old.close()

    def switch(self, dialect: Dialect, listener: Listener) -> None:
        """Starts afresh if the dialect is another, and says what is lost."""
        old = self.workspace
        if dialect == old.dialect:
            return
        self.reset(dialect)
        counts = {"function": len(old.functions), "global": len(old.globals.keys() - {LAST_VALUE})}
        dropped = [plural(count, noun) for noun, count in counts.items() if count]
        if dropped or old.globals:
            listener.note(as_note(f"{dialect.name} starts afresh; dropped {' and '.join(dropped) or 'the last value'}"))
        try:
            parse_input(self.input, dialect)
        except CompileError:
            listener.note(
                as_note(f"the input {self.input} does not fit in {dialect.name}; it is now {dialect.default_input}")
            )
            self.given_input = None

    def follow_dialect_file(self, listener: Listener) -> None:
        """An edited dialect starts afresh. So it is taken up only if nothing would be lost, and else pointed out."""
        from egg_text.dialect_files import FileDialect  # most sessions are spared the import

        dialect = self.dialect
        if not isinstance(dialect, FileDialect) or not (changed := dialect.newly_changed()):
            return
        try:
            fresh = dialect.read_again()
        except CompileError as error:
            listener.note(Rendered(error.diagnostic.render("note"), "hint: the session keeps the dialect as it was"))
            return
        news = f"{brief(changed, 300)} has changed, and the session"
        if fresh != dialect and (self.workspace.functions or self.workspace.globals):
            hint = f"%dialect {brief(dialect.name, 300)} starts afresh in it"
            listener.note(as_note(f"{news} keeps the dialect as it was", hint))
        elif fresh != dialect:
            self.switch(fresh, listener)
            listener.note(as_note(f"{news} follows it"))

    def close(self) -> None:
        self.post_mortem = None
        self.image.close()
        self.toolchain.close()

    def compile(self, span: Span, options: Options | None = None, rewrite: Rewrite | None = None) -> CompiledCell:
        """Code for a command to run, perhaps after a `rewrite`. Its unit is as it was written, and is not kept."""
        with self.interrupts.allowed():
            self.workspace.check(unit := self.workspace.parse(span))
            main = main_of(unit, span)
            main = replace(main, body=rewrite(main.span, unit.steps)) if rewrite else main
            return self.workspace.compile(replace(unit, main=main), options)._replace(unit=unit)

    def checkpoint(self, span: Span) -> Checkpoint:
        """A cell, ready to be replayed against the data as it is now. Nothing that it defines is kept."""
        from egg_repl.engine.replay.replay import Checkpoint

        return Checkpoint(self, self.compile(span, Options(optimise=False)).unit)

    def execute(self, span: Span, listener: Listener, promised: Promised | None = None) -> None:
        """Runs a cell and keeps what it defines. Only a form of a file comes with `promised`."""
        started = time.perf_counter()
        with self.interrupts.allowed():
            unit, notes, cell = self.workspace.accept(span, promised or ())
        compile_seconds = time.perf_counter() - started
        entry = self.save_file.add_functions(unit, self.workspace, is_cell=promised is None)
        self.workspace.keep_functions(unit, cell)
        for note in notes:
            listener.note(note.render("note"))
        if cell is None:
            self.timing = Timing(compile_seconds, 0, 0, 0, 0, 0)
            return
        self.last_code = span
        self.supervisor(unit, partial(self._run_and_keep, cell, entry, compile_seconds), listener)

    def _run_and_keep(self, cell: CompiledCell, entry: SavedCell, compile_seconds: float, listener: Listener) -> None:
        task = Task.SAVE | Task.SHOW if cell.unit.has_value else Task.SAVE
        try:
            self.image.adopt(box := self.run(self.link(cell.program), task, listener, cell.unit))
        finally:
            self.image.trim()
        self.workspace.keep_globals(cell)
        self._note_input_globals(cell.unit)
        self.save_file.add_steps(entry, cell.unit, self.input)
        tools = self.toolchain.assemble_seconds, self.toolchain.link_seconds
        self.timing = Timing(compile_seconds, *tools, box["nanoseconds"] / 1e9, box["collections"], box["allocated"])
        if cell.unit.has_value:
            value = box.text().decode(errors="ignore")
            listener.value(value[:SHOWN_CHARACTERS])
            if len(value) > SHOWN_CHARACTERS:
                listener.note(
                    as_note(f"the value is cut at {SHOWN_CHARACTERS:,} characters; (print _) writes all of it")
                )

    def _note_input_globals(self, unit: Unit) -> None:
        self.input_globals.difference_update(unit.defined)
        if not self.given_input:
            defines = [step for step in unit.steps if isinstance(step, Define)]
            self.input_globals.update(step.name for step in defines if isinstance(step.value, Input))

    def run(self, linked: Linked, task: Task, listener: Listener, unit: Unit, request: bytes = b"") -> Mailbox:
        """Gives the mailbox of a run that succeeded. Any other is explained by a replay of the `unit`."""
        return self.explained(self.launch(linked, task, listener, request), self, unit, listener)

    def explained(self, run: Execution, runner: CellRunner, unit: Unit, listener: Listener) -> Mailbox:
        """The same for a run that has ended. If that was badly, it is kept for `%where` and `%debug`."""
        if failure := run.failure():
            listener.failing(failure.render())
            if run.was_interrupted:  # as it failed: that is told, and whatever follows is stopped
                self.interrupts.request()
        elif not run.was_interrupted:
            return run.checked()
        from egg_repl.engine.replay.post_mortem import PostMortem

        self.post_mortem = post_mortem = PostMortem(runner, unit, run)
        backtrace = post_mortem.explain(listener, "%where", "%input VALUE")
        raise RunError(failure, backtrace) if failure else Interrupted(post_mortem.stack.place, backtrace)
