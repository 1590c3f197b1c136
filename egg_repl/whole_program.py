"""A file that is compiled whole, with no session: the work of `egg run`, `debug`, `build`, `asm` and `check`.

Each imports only what it needs, since a start takes time, and `asm` and `check` work where nothing can run.
"""

from __future__ import annotations

import os
import signal
from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from compiler.diagnostics import CompileError, Diagnostic, printable
from compiler.dialects import DEFAULT_DIALECT
from compiler.driver import compile_program
from compiler.ir.context import Notes
from compiler.layout import DEFAULT_HEAP_BYTES
from compiler.parse import find_mistakes, parse_program
from compiler.pipeline import Options
from compiler.program import Program
from egg_text.cells_only import refuse_cells
from egg_text.decoding import read_source
from egg_text.files import source_files, write_file
from egg_text.project.config import dialect_for
from egg_text.settings import find_dialect, parse_input
from egg_text.streams import EXIT_STATUS, write_error, write_out
from runtime.host import HostError, host
from runtime.mailbox import Mailbox, Status
from runtime.memory_file import MemoryFile
from runtime.standalone import children_seconds, run_standalone

if TYPE_CHECKING:
    from egg_repl.engine.engine import Engine
    from egg_repl.engine.replay.replay import Checkpoint
    from egg_repl.engine.runner import Execution


@dataclass
class WholeProgram:
    path: str
    dialect_name: str | None
    optimise: bool
    heap_limit: int
    heap_words: int | None
    input: str | None = None

    def __post_init__(self) -> None:
        self.source = read_source(self.path)
        chosen = dialect_for(self.source) if self.dialect_name is None else find_dialect(self.dialect_name)
        self.dialect, self.is_dialect_stated = chosen or DEFAULT_DIALECT, chosen is not None
        refuse_cells(self.source, self.dialect)

    def check(self, with_types: bool) -> tuple[str, list[Diagnostic]]:
        """Its type, if that is asked for, and all its mistakes."""
        word = None if self.input is None else parse_input(self.input, self.dialect)
        if (mistakes := find_mistakes(self.source.whole(), self.dialect)) or not with_types:
            return "", [self._with_project_hint(mistake) for mistake in mistakes]
        from compiler.typecheck import check_program

        return check_program(self.source, self.dialect, word)

    def require_types(self) -> None:
        """With an input that is no value the program cannot start, and says so itself."""
        from compiler.typecheck import check_program

        try:
            word = None if self.input is None else parse_input(self.input, self.dialect)
        except CompileError:
            return
        with self._hinting_at_project():
            for error in check_program(self.source, self.dialect, word).errors:
                raise CompileError(*error)

    def compile(self, notes: int = Notes.NONE) -> Program:
        with self._hinting_at_project():
            return compile_program(self.source, self.dialect, Options(self.optimise, notes=notes), self.heap_words)

    def build(self, output: str, is_for_gdb: bool) -> None:
        if is_for_gdb:
            from egg_repl.gdb import build_for_gdb

            content = build_for_gdb(self.compile(Notes.KEPT), self.path, self.heap_limit, _link)
        else:
            content = _link(self.compile().assembly(self.heap_limit))
        if os.path.exists(output) and os.path.samefile(self.path, output):
            raise CompileError(f"-o {output} would overwrite the source")
        try:
            write_file(output, content, overwrite=True, mode=0o777)
        except OSError as error:
            raise HostError(f"cannot write {output}: {error.strerror}; choose another -o") from None

    def run(self) -> int:
        """The output, the error and the status, negative for a signal, are the program's own. A backtrace follows."""
        program = self.compile()
        executable, mailbox = MemoryFile("snek-program", _link(program.assembly(self.heap_limit))), Mailbox(array("q"))
        started = children_seconds()
        status = run_standalone(executable, [] if self.input is None else [self.input], mailbox)
        if status == -signal.SIGINT or mailbox["status"] == Status.FAILED:
            seconds = children_seconds() - started
            from egg_repl.engine.runner import Execution, Linked

            if text := self._explain(Execution(Linked(program, executable), mailbox, status, seconds)):
                write_error(text)
        return status

    def trace(self) -> None:
        """Writes its calls to standard error, from a silent run that is given a few seconds at most."""
        from egg_repl.engine.replay.calls import trace
        from egg_repl.results import Listener
        from egg_repl.views.calls import trace_tree

        calls, report = trace(self._checkpoint(), [], Listener(), is_timed=True)
        write_error(trace_tree(calls, None).text)
        if report.was_interrupted:
            raise KeyboardInterrupt
        if report.value is None and not report.failure:
            write_error("note: the trace stops here, before the program's end")

    def debug(self) -> int:
        """Talks to the person at standard input, or to a script that is piped there. Gives the exit status."""
        checkpoint = self._checkpoint()
        from egg_repl.terminal.prompt import debug_alone

        return debug_alone(checkpoint)

    @contextmanager
    def _hinting_at_project(self) -> Iterator[None]:
        try:
            yield
        except CompileError as error:
            error.diagnostic = self._with_project_hint(error.diagnostic)
            raise

    def _with_project_hint(self, mistake: Diagnostic) -> Diagnostic:
        """If nobody chose the dialect and the program is right in another, its neighbours are likely in that too."""
        if self.is_dialect_stated or not any(fix.switches_dialect for fix in mistake.fixes):
            return mistake
        from egg_text.project.init_hint import init_hint

        return mistake._replace(hint=f"{mistake.hint}\n{init_hint(self.path)}".rstrip())

    def _checkpoint(self) -> Checkpoint:
        with self._hinting_at_project():
            compile_program(self.source, self.dialect, Options(optimise=False))  # which rejects what a cell may do
        parse_input(self.input or self.dialect.default_input, self.dialect)
        host()
        from egg_repl.engine.replay.replay import Checkpoint

        return Checkpoint(self._engine(), parse_program(self.source.whole(), self.dialect))

    def _explain(self, run: Execution) -> str:
        """What the program has not said itself: all of an interrupt, and what follows the error of a failure."""
        import shlex

        from egg_repl.engine.replay.post_mortem import PostMortem, UnwoundStack
        from egg_repl.failures import Interrupted, failure_of
        from egg_repl.results import Listener

        if not (failure := run.failure()):
            stack = UnwoundStack(run)
            return failure_of(Interrupted(stack.place, stack.backtrace())).text
        if failure.span is None:
            return ""
        post_mortem = PostMortem(self._engine(), parse_program(self.source.whole(), self.dialect), run)
        if post_mortem.is_out_of_memory and self.heap_words is not None:  # a cell has no such limit to meet
            return "\n".join(post_mortem.stack.backtrace().lines)
        flags = ["--dialect", self.dialect_name] if self.dialect_name else []
        flags += ["--heap-limit", str(self.heap_limit)] if self.heap_limit != DEFAULT_HEAP_BYTES else []
        repl = shlex.join(["egg-repl", *flags, "-i", self.source.name, *filter(None, [self.input])])
        return "\n".join(post_mortem.explain(Listener(), f"`{printable(repl)}`, then %where", "--input VALUE").lines)

    def _engine(self) -> Engine:
        """An empty session, of which a replay takes the program for the first cell."""
        from egg_repl.engine.engine import Engine
        from runtime.toolchain import Toolchain

        return Engine(self.dialect, self.input, self.heap_limit, Options(), Toolchain())


def check_files(paths: list[str], read: Callable[[str], WholeProgram], with_types: bool) -> int:
    """Reports on these files, and on those in these folders. Gives the exit status."""
    status, is_alone = 0, len(paths) == 1 and not os.path.isdir(paths[0])
    for file in [file for path in paths for file in source_files(path)]:
        try:
            type_, mistakes = read(file).check(with_types)
        except CompileError as error:
            type_, mistakes = "", [error.diagnostic]
        if mistakes:
            write_error(("\n" if status else "") + "\n\n".join(mistake.render() for mistake in mistakes))
            status = EXIT_STATUS["rejected"]
        elif type_:
            write_out(f"{type_}\n" if is_alone else f"{printable(file)}: {type_}\n")
    return status


def _link(assembly: str) -> bytes:
    host()
    from runtime.toolchain import Toolchain

    return Toolchain().build(assembly).read()
