"""While `%compare` is on: runs each cell on the student's compiler too, as a whole program."""

from __future__ import annotations

import os
import re

from compiler.diagnostics import CompileError, Diagnostic, as_note, brief, plural, printable
from compiler.dialects import DEFAULT_DIALECT, Dialect
from compiler.error_codes import ErrorCode
from compiler.front.syntax import LAST_VALUE
from compiler.layout import NIL_WORD
from compiler.source import Span
from egg_check.compare import NotComparable, WatchedCompiler
from egg_check.generate.from_cell import as_program
from egg_check.generate.trees import words_in
from egg_check.oracle.reference import rejection
from egg_check.reports.text import describe
from egg_check.runs.outcomes import CannotRun
from egg_check.runs.settings import Settings
from egg_repl.commands.registry import Invocation, Watcher
from egg_repl.engine.engine import Engine, main_of
from egg_repl.engine.result_builder import ResultBuilder
from egg_repl.results import Display, Failure, Listener


class Comparer(Watcher):
    def __init__(self, call: Invocation, folder: str, build: str | None) -> None:
        self._engine, self._shell = call.engine, call.shell
        self._waiting: Listener | None = call.out  # who is shown a clock, which the note after a build then replaces
        self._program: str | None = None  # the cell that is running, as a program
        self._mistake: Diagnostic | None = None  # for which we rejected it
        self._compared = self._differing = 0
        try:
            self.theirs = WatchedCompiler(folder or os.curdir, Settings(build, jobs=1), self._tick)
        except CannotRun as error:
            first, *rest = map(printable, str(error).split("\n"))
            raise CompileError(first.removesuffix(":"), call.place, "\n".join(map(str.strip, rest))) from None
        self._waiting, self._name, inferred = None, brief(self.theirs.project.name), self.theirs.inferred
        dialect, workspace = self.dialect, self._engine.workspace
        reason = inferred.reason if inferred and dialect is inferred.dialect else "as in this session"
        advice = "%dialect chooses another"
        if dialect != workspace.dialect and (workspace.functions or workspace.globals.keys() - {LAST_VALUE}):
            advice = f"the session keeps its definitions, and so stays in {workspace.dialect.name}"
        elif dialect != workspace.dialect:
            self._engine.switch(dialect, call.out)
            self._shell.adopted, advice = dialect, f"the session is now in {dialect.name} too"
        call.out.note(as_note(f"comparing with {self._name} in {dialect.name}, {reason}; {advice}"))

    @property
    def dialect(self) -> Dialect:
        """A session that has left the default dialect has said which it means, unless a comparison made it leave."""
        if (sessions := self._engine.dialect) is not DEFAULT_DIALECT and sessions is not self._shell.adopted:
            return sessions
        return self.theirs.inferred.dialect if self.theirs.inferred else DEFAULT_DIALECT

    def __str__(self) -> str:
        return f"{self._name}: {plural(self._compared, 'cell')} compared, {plural(self._differing, 'difference')}"

    def before(self, cell: Span) -> None:
        self._program, self._mistake = self._as_program(cell), None

    def rejected(self, mistake: Diagnostic) -> None:
        self._mistake = mistake

    def _as_program(self, cell: Span) -> str | None:
        functions = {name: function.span.text for name, function in self._engine.workspace.functions.items()}
        return as_program(cell, self._engine.dialect, functions, _simple_globals(self._engine))

    def program_for(self, code: Span, out: Listener) -> str:
        """Their compiler is built afresh if it has changed. A program that we reject is given, if that takes it."""
        if (program := self._as_program(code)) is None:
            main_of(self._engine.workspace.parse(code), code)  # one of these says why
            raise CompileError("Invalid command: there is no code to run", code)
        self._keep_built(out)
        if self.theirs.tracer.build(program).failure and (error := rejection(program, self.dialect)):
            self._engine.compile(code)
            raise self._not_comparable(program, error)
        return program

    def after(self, out: ResultBuilder, failure: Failure | None) -> None:
        program, self._program = self._program, None
        if program is None or (failure and failure.kind in ("interrupted", "system")):
            return
        try:
            self._compare(program, out)
        except (NotComparable, CannotRun) as reason:
            out.note(as_note("\n".join(map(printable, f"not compared: {reason}".split("\n")))))
        except KeyboardInterrupt:
            out.note(as_note("the cell had ended; only the comparison is interrupted"))
            raise

    def _compare(self, program: str, out: Listener) -> None:
        engine, dialect = self._engine, self.dialect
        error = rejection(program, dialect)
        if self._mistake:
            if not error or _identity(error.diagnostic) != _identity(self._mistake):
                return  # the mistake is one that only a cell, or only this session's dialect, can make
        elif error:
            raise self._not_comparable(program, error)
        self._keep_built(out)
        finding = self.theirs.compare(program, dialect, engine.input)
        self._compared += 1
        if finding:
            self._differing += 1
            out.display(Display(describe(finding)))

    def _not_comparable(self, program: str, error: CompileError) -> NotComparable:
        engine, dialect = self._engine, self.dialect
        name = error.diagnostic.span.text if error.diagnostic.span else ""
        if error.diagnostic.code is ErrorCode.UNBOUND_VARIABLE and name in engine.workspace.globals:
            return NotComparable(f"a program has no globals, and this needs {name}")
        ours, known = ({*each.keywords, *each.forms} for each in (engine.dialect, dialect))
        for word in re.findall(r"\(([^\s()]+)", program):
            if word in ours - known:
                return NotComparable(f"{dialect.name} has no {word}")
        return NotComparable(f"{dialect.name} cannot express it ({error.diagnostic.message})")

    def _keep_built(self, out: Listener) -> None:
        self._waiting = out
        try:
            if self.theirs.follow_source():
                out.note(as_note(f"{self._name} had changed, and is built again"))
        finally:
            self._waiting = None

    def _tick(self) -> None:
        self._engine.interrupts.check()
        if self._waiting:
            self._waiting.waiting()

    def close(self) -> None:
        self.theirs.close()


def _identity(mistake: Diagnostic) -> tuple[ErrorCode, list[str]]:
    """What a mistake in a cell has in common with the same one in its program, which has no comments."""
    return mistake.code, [*words_in(mistake.span.text if mistake.span else "")]


def _simple_globals(engine: Engine) -> dict[str, str]:
    """Those that a literal can stand for, and whose names any compiler takes."""
    workspace, layout = engine.workspace, engine.workspace.layout
    words = {name: workspace.value_of(name) for name, is_boxed in workspace.globals.items() if not is_boxed}
    values = {name: layout.dialect.nil if word == NIL_WORD else layout.immediate(word) for name, word in words.items()}
    return {name: value for name, value in values.items() if value and name[0].isalpha()}
