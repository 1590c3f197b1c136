"""The session: the one API under the terminal and the Jupyter kernel."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from functools import partial
from typing import Self

from compiler.diagnostics import CompileError
from compiler.dialects import DEFAULT_DIALECT, Dialect
from compiler.front.names import Promised
from compiler.layout import DEFAULT_HEAP_BYTES, MAX_HEAP_BYTES
from compiler.pipeline import Options
from compiler.reader import check_size
from compiler.source import Source, Span
from egg_repl.commands import COMMANDS, SPLITTER, Shell, dispatch, with_hint
from egg_repl.commands.registry import Invocation
from egg_repl.engine.engine import Engine
from egg_repl.engine.history import History, NumberedCell
from egg_repl.engine.result_builder import ListenerError, ResultBuilder
from egg_repl.engine.workspace import Workspace
from egg_repl.results import Failure, Listener, Result
from egg_text.assist import completion
from egg_text.assist.cursor import names_at
from egg_text.assist.help import describe, help_request, signature_at
from egg_text.decoding import read_source
from egg_text.project.config import dialect_for, project_dialect
from egg_text.scripts import Section, peek_for_marks, sections
from egg_text.settings import declared_dialect, find_dialect, parse_input
from egg_text.splitting import Completeness, function_shape, is_command, lines_of
from runtime.host import host
from runtime.image import Image
from runtime.toolchain import Toolchain


class Session:
    """Keeps functions and globals from cell to cell. Threads may share one: cells run one at a time.

    With `dialect=None` it starts in `egg`, and follows a first line `; dialect: NAME`. Given a `project`, which is any
    path, it starts in the dialect of the nearest `egg.toml` at or above that.
    """

    def __init__(
        self,
        dialect: str | os.PathLike[str] | None = None,
        *,
        input: int | bool | str = False,
        heap_limit: int = DEFAULT_HEAP_BYTES,
        optimise: bool = True,
        project: str | os.PathLike[str] | None = None,
    ) -> None:
        input_text = str(input).lower() if isinstance(input, bool) else str(input)
        try:
            stated = project_dialect(project) if dialect is None and project is not None else None
            first = (stated or DEFAULT_DIALECT) if dialect is None else find_dialect(os.fspath(dialect))
            parse_input(first.default_input if input is False else input_text, first)
        except CompileError as error:
            raise ValueError("; ".join(filter(None, [str(error), error.diagnostic.hint]))) from error
        if not isinstance(heap_limit, int) or not 0 < heap_limit <= MAX_HEAP_BYTES:
            raise ValueError(f"the heap limit must be a number of bytes, from 1 to {MAX_HEAP_BYTES >> 30} GiB")
        host()
        self._engine = Engine(first, None if input is False else input_text, heap_limit, Options(optimise), Toolchain())
        self._history = History(self._engine)
        self._shell = Shell(self._engine, self._history, self._run_file, self._run_edited)
        self._follows_headers = dialect is None
        self._lock = threading.RLock()
        self._numbered: NumberedCell | None = None  # the numbered cell that is running
        self._is_closed = False

    @property
    def dialect(self) -> str:
        return self._engine.dialect.name

    @property
    def count(self) -> int:
        """The number of the last recorded cell."""
        return len(self._history.cells)

    def run(
        self, text: str, *, name: str | None = None, listener: Listener | None = None, record: bool = True
    ) -> Result:
        """Runs a cell. Lines that are commands divide it into several, and the first failure stops them.

        Nothing that the cell does raises an exception. With a listener, printed output is not also collected.
        Without `record`, the cell takes no number, stays out of the history and leaves `_` as it is.
        """

        def work(out: ResultBuilder) -> None:
            self._numbered = self._history.add(text) if record else None
            with nullcontext() if record else self._history.last_value_unchanged():
                self._run_text(Source(name or (f"<cell {self.count}>" if record else "<cell>"), text), out)

        return self._guard(work, listener)

    def run_file(self, path: str | os.PathLike[str], *, listener: Listener | None = None) -> Result:
        """Runs each top-level form or command of a file as a cell, and goes on after a failure.

        A script that marks its cells, as `%save` does, is run by those. The result's `error` is the first one.
        """
        return self._guard(partial(self._run_file, os.fspath(path)), listener)

    def run_stream(self, chunks: Iterable[str], *, name: str = "<stdin>", listener: Listener | None = None) -> Result:
        """Like `run_file`, for text that arrives piece by piece. Each line's cells run as soon as they are whole."""

        def next_chunk(pieces: Iterator[str]) -> str | None:
            with self._engine.interrupts.allowed():
                return next(pieces, None)

        def work(out: ResultBuilder) -> None:
            with self._shell.reading(""):
                has_marks, lines = peek_for_marks(lines_of(iter(partial(next_chunk, iter(chunks)), None)))
                if has_marks:
                    self._run_script(sections(name, lines), out)
                else:
                    self._run_forms(SPLITTER.paragraphs(name, lines), out, are_numbered=True)

        return self._guard(work, listener)

    def interrupt(self) -> None:
        """Stops the running cell, as Ctrl-C does. For use from another thread, or from a signal handler."""
        self._engine.interrupts.request()

    def complete(self, text: str, cursor: int) -> completion.Completions:
        """What could finish the word that ends at `cursor`."""
        return completion.complete(text, cursor, self._engine.workspace, COMMANDS, self._shell.folder)

    def inspect(self, text: str, cursor: int) -> str | None:
        """Help on the name at `cursor`, or else on the call around it."""
        found = (describe(name, self._engine.workspace, COMMANDS) for name in names_at(text, cursor))
        return next(filter(None, found), None)

    def signature(self, text: str, cursor: int) -> str | None:
        """The usage of the innermost call around `cursor`, in one line."""
        found = signature_at(text, cursor, self._engine.workspace)
        return str(found) if found else None

    def completeness(self, text: str) -> Completeness:
        """`incomplete` while a parenthesis or a string is open; `invalid` if no more text could make it readable."""
        return SPLITTER.completeness(text)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if watcher := self._shell.watcher:
                self._shell.watcher = None
                watcher.close()
            self._engine.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _guard(self, work: Callable[[ResultBuilder], None], listener: Listener | None) -> Result:
        with self._lock, self._engine.interrupts.held():
            if self._is_closed:
                raise ValueError("the session is closed")
            out = ResultBuilder(listener, lambda: self._engine.dialect)
            self._engine.timing = self._numbered = None
            try:
                self._attempt(lambda: work(out), out)
            except ListenerError as error:
                raise error.original from None
            out.result.output, out.result.timing = "".join(out.printed), self._engine.timing
            return out.result

    def _dialect_asked_for(self, source: Source) -> Dialect | None:
        dialect = declared_dialect(source, self._shell.folder) if self._follows_headers else None
        return None if dialect == self._engine.dialect else dialect

    def _run_text(self, source: Source, out: ResultBuilder) -> None:
        check_size(source.whole())
        parts = list(SPLITTER.cells(source))
        if dialect := self._dialect_asked_for(source):
            if not is_command(parts[0]):  # a rejected cell changes nothing, not even the dialect
                with self._engine.interrupts.allowed():
                    Workspace(dialect, Options(optimise=False), Image()).accept(parts[0])
            self._engine.switch(dialect, out)
        elif not self._engine.dialect.is_built_in and not parts[0].text.startswith("%dialect "):
            self._engine.follow_dialect_file(out)
        for cell in parts:
            self._run_cell(cell, out)

    def _run_file(self, path: str, out: ResultBuilder) -> None:
        source = read_source(path)
        is_undecided = self._follows_headers and self._engine.dialect is DEFAULT_DIALECT
        if is_undecided and (dialect := dialect_for(source, self._shell.folder)) and dialect != DEFAULT_DIALECT:
            self._engine.switch(dialect, out)
        with self._shell.reading(path):
            has_marks, lines = peek_for_marks(lines_of([source.text]))
            if has_marks:
                self._run_script(sections(source.name, lines), out)
            else:
                self._run_forms([source], out)

    def _run_script(self, parts: Iterable[Section], out: ResultBuilder) -> None:
        outer = self._numbered
        try:
            with self._history.of_a_script():
                for source, is_cell, number in parts:
                    self._numbered = self._history.add(source.text.strip(), number) if number else None
                    if is_cell:
                        failure = self._attempt(partial(self._run_text, source, out), out)
                    else:
                        failure = self._run_forms([source], out)
                    if failure and failure.kind == "interrupted":
                        return
        finally:
            self._numbered = outer

    def _run_edited(self, text: str, out: ResultBuilder) -> None:
        with self._shell.reading(""):
            self._run_text(Source(f"<edit in cell {self.count}>", text), out)

    def _run_cell(self, cell: Span, out: ResultBuilder, promised: Promised | None = None) -> None:
        out.result.value = None
        self._history.recall(cell.text)
        if request := help_request(cell.text, self._engine.workspace, COMMANDS):
            cell = Source(cell.source.name, request).whole()
        if is_command(cell):
            dispatch(cell, self._shell, out)
        else:
            if watcher := self._shell.watcher:
                watcher.before(cell)
            try:
                self._engine.execute(cell, out, promised)
            except CompileError as error:
                error.diagnostic = with_hint(error.diagnostic, cell, self._shell)
                if watcher:
                    watcher.rejected(error.diagnostic)
                raise
        if self._numbered and out.result.value is not None:
            self._history.keep(self._numbered, out.result.value)
        if self._shell.watcher:
            self._shell.watcher.after(out, None)

    def _attempt(self, work: Callable[[], None], out: ResultBuilder) -> Failure | None:
        failure = out.attempt(work)
        if failure and self._shell.watcher:
            return out.attempt(partial(self._shell.watcher.after, out, failure)) or failure
        return failure

    def _run_forms(self, sources: Iterable[Source], out: ResultBuilder, are_numbered: bool = False) -> Failure | None:
        """Goes on after a failure. Gives the interrupt that stopped it, if one did."""
        for source in sources:
            if source.first_line == 1 and (dialect := self._dialect_asked_for(source)):
                self._engine.switch(dialect, out)
            shape_of = partial(function_shape, dialect=self._engine.dialect)
            promised = {shape: item.start for item in SPLITTER.items(source) if (shape := shape_of(item))}
            for item in SPLITTER.items(source):
                if (shape := shape_of(item)) and promised[shape] == item.start:
                    del promised[shape]
                if are_numbered:
                    self._numbered = self._history.add(item.text)
                failure = self._attempt(partial(self._run_cell, item, out, promised), out)
                if failure and failure.kind == "interrupted":
                    return failure
        return None


def engine_of(session: Session) -> Engine:
    """For the terminal and the kernel. It is no part of the public API."""
    return session._engine


def invoke(session: Session, name: str, action: Callable[[Invocation], None], listener: Listener) -> None:
    """Does a command's work with no operand, for `egg debug`. It is no part of the public API."""
    session._guard(lambda out: action(Invocation(name, Source("", "").whole(), session._shell, out)), listener)
