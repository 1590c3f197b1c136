"""Links and runs compiled code against a heap image, and reads how the run ended."""

from __future__ import annotations

import signal
from typing import NamedTuple

from compiler.diagnostics import Diagnostic
from compiler.dialects import Dialect
from compiler.error_codes import ErrorCode
from compiler.program import Program
from egg_repl.engine.workspace import Workspace
from egg_repl.failures import RunError
from egg_repl.results import Listener
from egg_text.settings import parse_input
from runtime.cell import run_cell
from runtime.host import UnexplainedError
from runtime.image import Image
from runtime.mailbox import HEAP_EXHAUSTED, STACK_EXHAUSTED, Mailbox, Status, Task
from runtime.memory_file import MemoryFile
from runtime.standalone import children_seconds
from runtime.toolchain import Toolchain, signal_name

_EXHAUSTED = {HEAP_EXHAUSTED: ErrorCode.OUT_OF_MEMORY, STACK_EXHAUSTED: ErrorCode.STACK_OVERFLOW}


class Linked(NamedTuple):
    program: Program
    executable: MemoryFile


class Execution(NamedTuple):
    """A process that has ended, in whatever way."""

    linked: Linked
    mailbox: Mailbox
    status: int
    seconds: float  # of processor time

    @property
    def was_interrupted(self) -> bool:
        return self.status == -signal.SIGINT

    def failure(self) -> Diagnostic | None:
        """The program's own."""
        if self.mailbox["status"] != Status.FAILED:
            return None
        site, found = self.linked.program.site(self.mailbox["site"]), self.mailbox.found()
        failure = site.diagnostic(*found) if site else Diagnostic(found[0], code=ErrorCode.FAILED)
        return failure._replace(code=_EXHAUSTED.get(self.mailbox["exhausted"], failure.code))

    def checked(self) -> Mailbox:
        """Its mailbox, if it finished. Otherwise this raises whatever kept it from finishing."""
        if self.was_interrupted:
            raise KeyboardInterrupt
        if self.status < 0:
            cause = "; the system may be short of memory" if self.status == -signal.SIGKILL else ""
            raise RunError(Diagnostic(f"the program was killed by {signal_name(-self.status)}{cause}"))
        if failure := self.failure():
            raise RunError(failure)
        if self.mailbox["status"] != Status.DONE:
            raise UnexplainedError(f"the program could not start (exit status {self.status})")
        return self.mailbox


class Muted(Listener):
    """Drops the first characters that a run prints, or all of them, and counts them."""

    def __init__(self, listener: Listener, count: float = float("inf")) -> None:
        self.listener, self.count = listener, count
        self.printed = 0

    def output(self, text: str) -> None:
        self.printed += len(text)
        if (new := self.printed - self.count) > 0:
            self.listener.output(text[-int(new) :])
        else:
            self.listener.waiting()

    def value(self, text: str) -> None:
        self.listener.value(text)

    def note(self, text: str) -> None:
        self.listener.note(text)

    def failing(self, text: str) -> None:
        self.listener.failing(text)

    def waiting(self) -> None:
        self.listener.waiting()


class CellRunner:
    """All that decides what compiled code does."""

    def __init__(self, workspace: Workspace, input_: str | None, heap_limit: int, toolchain: Toolchain) -> None:
        self.workspace = workspace
        self.given_input = input_
        self.input_globals: set[str] = set()  # those that were defined as `input` when none was given
        self.heap_limit = heap_limit
        self.toolchain = toolchain
        self.interrupts = toolchain.interrupts

    @property
    def dialect(self) -> Dialect:
        return self.workspace.dialect

    @property
    def image(self) -> Image:
        return self.workspace.image

    @property
    def input(self) -> str:
        return self.given_input or self.dialect.default_input

    def link(self, program: Program) -> Linked:
        main, *libraries = program.cell_modules(self.heap_limit)
        return Linked(program, self.toolchain.build(main, libraries))

    def launch(self, linked: Linked, task: Task, listener: Listener, request: bytes = b"") -> Execution:
        """The image stays as it was, unless the task is to save and the caller adopts the result."""
        image, started = self.image, children_seconds()
        image.make_room(len(self.workspace.slots))
        fields = {"image_fd": image.fd, "image_bytes": image.size, "live_bytes": image.live_bytes}
        mailbox = Mailbox(image.globals, request, task=task, input=parse_input(self.input, self.dialect), **fields)
        status = run_cell(linked.executable, mailbox, self.interrupts, listener.output, listener.waiting)
        return Execution(linked, mailbox, status, children_seconds() - started)
