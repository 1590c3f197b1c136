"""A student's compiler beside ours. Few sessions use it, so the checker is imported only then."""

from __future__ import annotations

import os
import re
from typing import TYPE_CHECKING

from compiler.diagnostics import CompileError, brief, plural, printable
from compiler.dialects import DEFAULT_DIALECT, Dialect
from compiler.error_codes import ErrorCode
from compiler.front.syntax import LAST_VALUE
from compiler.layout import NIL_WORD
from compiler.source import Span
from egg_repl.commands.registry import Invocation, Watcher, command
from egg_repl.engine.engine import Engine, main_of
from egg_repl.engine.result_builder import ResultBuilder
from egg_repl.results import Display, Failure, Listener

if TYPE_CHECKING:
    from egg_check.compare import Comparison, Inexpressible

_OPERAND = re.compile(r"""(?P<folder>.*?)(?:(?:^|\s+)--build(?:[\s=]+(?P<command>.*))?)?""", re.DOTALL)


@command("%compare [FOLDER [--build CMD]]", ("off",))
def compare(call: Invocation) -> None:
    """Runs each later cell on the compiler in this folder too, and shows where it differs.

    It is built as `egg test` builds it, and again whenever its source changes.
    CMD turns {source} into {exe}, in place of the Makefile. %compare off stops.
    """
    shell, has_command = call.shell, "--build" in call.text
    operand = _OPERAND.fullmatch(call.operand.text.strip() if has_command else call.text)
    assert operand
    folder, build = operand["folder"], _unquoted(operand["command"] or "")
    if (has_command and not (folder and build)) or "\0" in operand[0]:
        raise call.misuse()
    if folder not in ("", "off") and call.console is None:
        message = "Invalid command: a compiler's build starts a shell, which only a person may do"
        raise CompileError(message, call.place, "type this at the prompt or in a notebook; a script can use `egg test`")
    if not folder:
        call.show(str(shell.watcher or "off"))
        return
    new = None if folder == "off" else _Comparer(call, call.find(folder), build or None)
    old, shell.watcher = shell.watcher, new
    if old:
        old.close()


class _Comparer(Watcher):
    def __init__(self, call: Invocation, folder: str, build: str | None) -> None:
        from egg_check.compare import Comparison
        from egg_check.runs.outcomes import CannotRun
        from egg_check.runs.settings import Settings

        self._engine, self._shell = call.engine, call.shell
        self._waiting: Listener | None = call.out  # who is shown a clock, which the note after a build then replaces
        self._program: str | None = None  # the cell that is running, as a program
        self._compared = self._differing = 0
        try:
            self._comparison: Comparison = Comparison(folder or os.curdir, Settings(build, jobs=1), self._tick)
        except CannotRun as error:
            first, *rest = map(printable, str(error).split("\n"))
            raise CompileError(first.removesuffix(":"), call.place, "\n".join(map(str.strip, rest))) from None
        self._waiting, inferred = None, self._comparison.inferred
        dialect, workspace = self.dialect, self._engine.workspace
        reason = inferred.reason if inferred and dialect is inferred.dialect else "as in this session"
        advice = "%dialect chooses another"
        if dialect != workspace.dialect and (workspace.functions or workspace.globals.keys() - {LAST_VALUE}):
            advice = f"the session keeps its definitions, and so stays in {workspace.dialect.name}"
        elif dialect != workspace.dialect:
            self._engine.switch(dialect, call.out)
            self._shell.adopted, advice = dialect, f"the session is now in {dialect.name} too"
        call.out.note(f"note: comparing with {self._name} in {dialect.name}, {reason}; {advice}")

    @property
    def dialect(self) -> Dialect:
        """The dialect of an earlier comparison is not the person's choice."""
        is_adopted = self._engine.dialect is self._shell.adopted
        return self._comparison.dialect(DEFAULT_DIALECT if is_adopted else self._engine.dialect)

    def __str__(self) -> str:
        return f"{self._name}: {plural(self._compared, 'cell')} compared, {plural(self._differing, 'difference')}"

    @property
    def _name(self) -> str:
        return brief(self._comparison.project.name)

    def before(self, cell: Span) -> None:
        self._program = self._as_program(cell)

    def _as_program(self, cell: Span) -> str | None:
        from egg_check.generate.whole_program import as_program

        functions = {name: function.span.text for name, function in self._engine.workspace.functions.items()}
        return as_program(cell, self._engine.dialect, functions, _simple_globals(self._engine))

    def program_for(self, code: Span, out: Listener) -> tuple[Comparison, str]:
        """A program that we reject is still shown, if their compiler takes it."""
        from egg_check.oracle.reference import rejection

        if (program := self._as_program(code)) is None:
            main_of(self._engine.workspace.parse(code), code)  # one of these says why
            raise CompileError("Invalid command: there is no code to run", code)
        self._keep_built(out)
        if self._comparison.tracer.build(program).failure and (error := rejection(program, self.dialect)):
            self._engine.compile(code)
            raise self._inexpressible(program, error)
        return self._comparison, program

    def after(self, out: ResultBuilder, failure: Failure | None) -> None:
        from egg_check.compare import Inexpressible
        from egg_check.runs.outcomes import CannotRun

        program, self._program = self._program, None
        if program is None or (failure and failure.kind in ("interrupted", "system")):
            return
        try:
            self._compare(program, failure, out)
        except (Inexpressible, CannotRun) as reason:
            out.note("\n".join(map(printable, f"note: not compared: {reason}".split("\n"))))
        except KeyboardInterrupt:
            out.note("note: the cell had ended; only the comparison is interrupted")
            raise

    def _compare(self, program: str, failure: Failure | None, out: Listener) -> None:
        from egg_check.oracle.reference import rejection
        from egg_check.reports.text import describe

        engine, comparison = self._engine, self._comparison
        dialect = self.dialect
        error = rejection(program, dialect)
        if failure and failure.kind == "rejected":
            if not error or error.diagnostic.message != failure.message:
                return  # the mistake is one that only a cell, or only this session's dialect, can make
        elif error:
            raise self._inexpressible(program, error)
        self._keep_built(out)
        finding = comparison.compare(program, dialect, None if engine.input == dialect.default_input else engine.input)
        self._compared += 1
        if finding:
            self._differing += 1
            out.display(Display(describe(finding)))

    def _inexpressible(self, program: str, error: CompileError) -> Inexpressible:
        from egg_check.compare import Inexpressible

        engine, dialect = self._engine, self.dialect
        name = error.diagnostic.span.text if error.diagnostic.span else ""
        if error.diagnostic.code is ErrorCode.UNBOUND_VARIABLE and name in engine.workspace.globals:
            return Inexpressible(f"a program has no globals, and this needs {name}")
        ours, theirs = ({*each.keywords, *each.forms} for each in (engine.dialect, dialect))
        for word in re.findall(r"\(([^\s()]+)", program):
            if word in ours - theirs:
                return Inexpressible(f"{dialect.name} has no {word}")
        return Inexpressible(f"{dialect.name} cannot express it ({error.diagnostic.message})")

    def _keep_built(self, out: Listener) -> None:
        if self._comparison.is_stale:
            self._waiting = out
            try:
                self._comparison.rebuild()
            finally:
                self._waiting = None
            out.note(f"note: {self._name} had changed, and is built again")

    def _tick(self) -> None:
        self._engine.interrupts.check()
        if self._waiting:
            self._waiting.waiting()

    def close(self) -> None:
        self._comparison.close()


def _simple_globals(engine: Engine) -> dict[str, str]:
    """Those that a literal can stand for, and whose names any compiler takes."""
    workspace, layout = engine.workspace, engine.workspace.layout
    words = {name: workspace.value_of(name) for name, is_boxed in workspace.globals.items() if not is_boxed}
    values = {name: layout.dialect.nil if word == NIL_WORD else layout.immediate(word) for name, word in words.items()}
    return {name: value for name, value in values.items() if value and name[0].isalpha()}


def _unquoted(text: str) -> str:
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'" and text[0] not in text[1:-1]
    return text[1:-1] if is_quoted else text
