"""Runs cells, each in a process of its own, and commits what a cell did only when it succeeds."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from functools import partial
from typing import TYPE_CHECKING, NoReturn

from compiler.diagnostics import CompileError, plural
from compiler.dialects import Dialect
from compiler.front.names import Promised
from compiler.front.syntax import LAST_VALUE, Define, Function, Input, Unit
from compiler.layout import UNBOUND_WORD
from compiler.pipeline import Options
from compiler.program import Program
from compiler.source import Span
from egg_repl.engine.runner import Run, Runner
from egg_repl.engine.save_file import Entry, SaveFile
from egg_repl.engine.workspace import CompiledCell, Workspace
from egg_repl.failures import Interrupted, RunError
from egg_repl.results import Listener, Timing
from egg_text.settings import parse_input
from runtime.image import Image
from runtime.mailbox import SHOWN_CHARACTERS, Mailbox, Task
from runtime.memory_file import MemoryFile
from runtime.standalone import children_seconds
from runtime.toolchain import Toolchain

if TYPE_CHECKING:  # a cell that succeeds does not import them
    from egg_repl.engine.replay.incident import Incident
    from egg_repl.engine.replay.scene import Scene

# It is given a cell and the means to run it for good, which it may use again after a failure or an interrupt.
Supervisor = Callable[[Unit, Callable[[Listener], None], Listener], None]


def main_of(unit: Unit, span: Span) -> Function:
    if unit.main is None:
        raise CompileError("Invalid command: this only defines functions", span, "add a call of one")
    return unit.main


class Engine(Runner):
    def __init__(self, dialect: Dialect, input_: str | None, heap_limit: int, options: Options) -> None:
        super().__init__(Workspace(dialect, options, Image()), input_, heap_limit, Toolchain())
        self.timing: Timing | None = None  # of the last cell that ran
        self.incident: Incident | None = None  # the last run that failed or was interrupted
        self.last_code: Span | None = None  # the last cell that was run
        self.save_file = SaveFile(dialect)
        self.supervisor: Supervisor = lambda unit, run, listener: run(listener)  # a debugger puts in its own

    @property
    def options(self) -> Options:
        return self.workspace.compiler.options

    def reset(self, dialect: Dialect) -> None:
        old = self.image
        self.workspace, self.save_file = Workspace(dialect, self.options, Image()), SaveFile(dialect)
        self.incident, self.last_code, self.input_globals = None, None, set()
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
            listener.note(f"note: {dialect.name} starts afresh; dropped {' and '.join(dropped) or 'the last value'}")
        try:
            parse_input(self.input, dialect)
        except CompileError:
            listener.note(
                f"note: the input {self.input} does not fit in {dialect.name}; it is now {dialect.default_input}"
            )
            self.given_input = None

    def close(self) -> None:
        self.incident = None
        self.image.close()
        self.toolchain.close()

    def forget(self, name: str) -> None:
        if name in self.workspace.globals:
            self.image.globals = self.image.globals[:]  # a scene that has borrowed the old ones can tell
            self.image.globals[self.workspace.slots[name]] = UNBOUND_WORD
        self.workspace.forget(name)
        self.save_file.add_command(f"%forget {name}")

    def compile(self, span: Span, options: Options | None = None, promised: Promised = ()) -> CompiledCell:
        with self.interrupts.allowed():
            return self.workspace.compile_cell(span, options, promised)

    def apart(self, dialect: Dialect, input_: str | None) -> Engine:
        """An empty engine with the same settings, which an interrupt of this one stops too. It needs no closing."""
        other = copy(self)
        other.workspace = Workspace(dialect, self.options, Image())
        other.given_input, other.input_globals = input_, set()
        return other

    def execute(self, span: Span, listener: Listener, promised: Promised | None = None) -> None:
        """Runs a cell and keeps what it defines. Only a form of a file comes with `promised`."""
        started = time.perf_counter()
        cell = self.compile(span, promised=promised or ())
        compile_seconds = time.perf_counter() - started
        entry = self.save_file.add_functions(cell.unit, self.workspace, is_cell=promised is None)
        self.workspace.keep_functions(cell)
        for note in cell.notes:
            listener.note(note.render("note"))
        if cell.program is None:
            self.timing = Timing(compile_seconds, 0, 0, 0, 0, 0)
            return
        self.last_code = span
        self.supervisor(cell.unit, partial(self._run_and_keep, cell, entry, compile_seconds), listener)

    def _run_and_keep(self, cell: CompiledCell, entry: Entry, compile_seconds: float, listener: Listener) -> None:
        assert cell.program
        task = Task.SAVE | Task.SHOW if cell.unit.has_value else Task.SAVE
        with self.link_and_run(cell.program, task, listener, cell.unit) as box:
            self.image.adopt(box)
            self.workspace.keep_globals(cell)
            self._note_input_globals(cell.unit)
            self.save_file.add_steps(entry, cell.unit, self.input)
            tools = self.toolchain.assemble_seconds, self.toolchain.link_seconds
            self.timing = Timing(
                compile_seconds, *tools, box["nanoseconds"] / 1e9, box["collections"], box["allocated"]
            )
            value = box.text().decode(errors="ignore")
        if cell.unit.has_value:
            listener.value(value[:SHOWN_CHARACTERS])
            if len(value) > SHOWN_CHARACTERS:
                listener.note(f"note: the value is cut at {SHOWN_CHARACTERS:,} characters; (print _) writes all of it")

    @contextmanager
    def run(
        self,
        program: Program,
        executable: MemoryFile,
        task: Task,
        listener: Listener,
        text: bytes = b"",
        unit: Unit | None = None,
    ) -> Iterator[Mailbox]:
        """Gives the mailbox of a run that succeeded. The image stays as it was unless the caller adopts the result.

        A failure is explained by a replay of the `unit`, if one is given.
        """
        started = children_seconds()
        with self.launch(program, executable, task, listener, text) as run:
            if unit and (run.was_interrupted or run.failure()):
                self._explain(run, unit, children_seconds() - started, listener)
            run.check()
            yield run.mailbox

    @contextmanager
    def link_and_run(
        self, program: Program, task: Task, listener: Listener, unit: Unit | None = None
    ) -> Iterator[Mailbox]:
        with self.link(program) as executable, self.run(program, executable, task, listener, unit=unit) as mailbox:
            yield mailbox

    def scene(self, span: Span) -> Scene:
        """A cell, ready to be replayed against the data as it is now. Nothing that it defines is kept."""
        from egg_repl.engine.replay.scene import Scene

        unit = self.compile(span, Options(optimise=False)).unit
        main_of(unit, span)
        return Scene(self, unit)

    def _note_input_globals(self, unit: Unit) -> None:
        self.input_globals.difference_update(unit.defined)
        if not self.given_input:
            defines = [step for step in unit.steps if isinstance(step, Define)]
            self.input_globals.update(step.name for step in defines if isinstance(step.value, Input))

    def _explain(self, run: Run, unit: Unit, seconds: float, listener: Listener) -> NoReturn:
        if failure := run.failure():
            listener.failing(failure.render())
            if run.was_interrupted:  # as it failed: that is told, and whatever follows is stopped
                self.interrupts.request()
        from egg_repl.engine.replay.incident import Incident

        self.incident = incident = Incident(self, unit, run, seconds)
        backtrace = incident.explain(listener, "%where", "%input VALUE")
        raise RunError(failure, backtrace) if failure else Interrupted(incident.stack.place, backtrace)
