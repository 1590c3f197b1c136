"""How a command is declared, and what it is given."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from compiler.diagnostics import CompileError, Diagnostic, as_note, brief
from compiler.dialects import Dialect
from compiler.source import Span
from egg_repl.engine.engine import Engine
from egg_repl.engine.history import History
from egg_repl.engine.result_builder import ResultBuilder
from egg_repl.results import Console, Display, Failure
from egg_text.assist.help import Command, Takes, code_named
from egg_text.files import path_bytes, save_file

_TRAILING_COMMENT = re.compile(r"(^|\s);.*")


class Watcher(Protocol):
    """Follows each cell of code."""

    @property
    def dialect(self) -> Dialect:
        """The one in which it reads them."""

    def before(self, cell: Span) -> None: ...

    def rejected(self, mistake: Diagnostic) -> None: ...

    def after(self, out: ResultBuilder, failure: Failure | None) -> None:
        """The value or the error has been reported. A command's failure comes here too."""

    def close(self) -> None: ...


@dataclass
class Shell:
    """What a session lends its commands."""

    engine: Engine
    history: History
    run_file: Callable[[str, ResultBuilder], None]
    run_edited: Callable[[str, ResultBuilder], None]
    folder: str = ""  # where %cd has gone; the process, which may hold other sessions, stays where it is
    last_folder: str = ""
    last_edit: str = ""
    files: list[str] = field(default_factory=list)  # those that are being run, the innermost last
    watcher: Watcher | None = None
    adopted: Dialect | None = None  # the dialect that %compare has put the session in

    @contextmanager
    def reading(self, path: str) -> Iterator[None]:
        """Inside, commands come from this file and not from a person. A stream has the empty path."""
        self.files.append(path)
        try:
            yield
        finally:
            self.files.pop()


class Invocation(NamedTuple):
    """One use of a command."""

    name: str
    operand: Span
    shell: Shell
    out: ResultBuilder

    @property
    def engine(self) -> Engine:
        return self.shell.engine

    @property
    def text(self) -> str:
        """The operand, when it is not code."""
        text = self.operand.text.strip()
        return text if text[-1:] in ('"', "'") else _TRAILING_COMMENT.sub("", text).strip()

    @property
    def place(self) -> Span:
        """Where an error in the operand points."""
        span, text = self.operand, self.operand.text
        return Span(span.source, span.end - len(text.lstrip()), span.start + len(text.rstrip()))

    @property
    def width(self) -> int | None:
        """The columns that a display may take, or None in a pipe."""
        return self.out.width

    @property
    def console(self) -> Console | None:
        """The person who typed this command, if one did."""
        return None if self.shell.files else self.out.console

    def ask(self, prompt: str) -> str | None:
        """A line from the person. None if there is none, or they end the input."""
        with self.engine.interrupts.allowed():
            return self.out.ask(prompt) if self.console else None

    def path(self, text: str) -> str:
        """Where to write the file of this name."""
        return os.path.join(self.shell.folder, as_path(text))

    def find(self, text: str) -> str:
        """Where to read the file of this name: beside the file that holds the command, or else as `path` says."""
        if not (self.shell.files and self.shell.files[-1]):
            return self.path(text)
        beside = os.path.join(os.path.dirname(self.shell.files[-1]), as_path(text))
        return self.path(text) if not _exists(beside) and _exists(self.path(text)) else beside

    def save(self, name: str, content: bytes, overwrite: bool = True) -> None:
        save_file(path := self.path(name), content, overwrite)
        self.out.note(as_note(f"saved to {brief(path, 300)}"))

    def misuse(self) -> CompileError:
        return misuse(self.name, self.place)

    def refuse_bare_function(self) -> None:
        """A function's name alone is a value, so running it would show nothing of the function."""
        workspace = self.engine.workspace
        if (function := code_named(self.text, workspace)) and not function.is_generator:
            example = brief(f"({' '.join([self.text, *[param.name for param in function.params]])})")
            message = f"Invalid command: {self.name} needs code to run"
            raise CompileError(message, self.place, f"call it, as in {example}")

    def say(self, prose: str) -> None:
        self.show(self.out.wrapped(prose))

    def show(self, text: str) -> None:
        self.out.display(Display(str(text)))


Action = Callable[[Invocation], None]

COMMANDS: dict[str, Command] = {}
ACTIONS: dict[str, Action] = {}


def command(usage: str, takes: Takes = Takes.NOTHING, choices: Iterable[str] = ()) -> Callable[[Action], Action]:
    """Declares a command. The function's docstring is its help, and Tab offers the `choices`.

    The usage is only shown. `takes` says how the operand is read and completed.
    """

    def declare(action: Action) -> Action:
        lines = [line.removeprefix("    ") for line in (action.__doc__ or "").strip().splitlines()]
        declared = Command(usage, "\n".join(lines), takes, tuple(choices))
        COMMANDS[declared.name], ACTIONS[declared.name] = declared, action
        return action

    return declare


def misuse(name: str, span: Span) -> CompileError:
    known = COMMANDS[name]
    hint = f"{name}? says more" if known.help != known.summary else ""
    return CompileError(f"Invalid command: expected {known.usage}", span, hint)


def _exists(path: str) -> bool:
    return os.path.exists(path_bytes(path))


def as_path(text: str) -> str:
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'"
    return os.path.expanduser(text[1:-1] if is_quoted else text)
