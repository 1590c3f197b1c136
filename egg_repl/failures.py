"""Turns whatever stopped a cell into a `Failure`."""

from __future__ import annotations

import errno
from typing import NamedTuple

from compiler.diagnostics import CompileError, Diagnostic, Rendered
from compiler.source import Span
from egg_repl.results import Failure, FailureKind, Frame
from runtime.host import HostError, UnexplainedError

_DOCTOR = "`egg doctor` checks this machine"
_CURES = {
    errno.ENOSPC: "free some space",
    errno.EMFILE: "close some files or raise ulimit -n",
    errno.EAGAIN: "stop some processes or raise ulimit -u",
    errno.ENOMEM: "free some memory or raise ulimit -v",
    errno.EFBIG: "raise ulimit -f",
}


class Backtrace(NamedTuple):
    """The calls that led to a stop, and the lines that tell of them after the error."""

    frames: tuple[Frame, ...] = ()
    lines: tuple[str, ...] = ()

    def followed_by(self, *lines: str) -> Backtrace:
        return Backtrace(self.frames, self.lines + lines)


class RunError(Exception):
    """The program failed while it ran."""

    def __init__(self, diagnostic: Diagnostic, backtrace: Backtrace | None = None) -> None:
        super().__init__(diagnostic.message)
        self.diagnostic, self.backtrace = diagnostic, backtrace


class Interrupted(KeyboardInterrupt):
    """The program was interrupted, and it is known where."""

    def __init__(self, place: Span | None, backtrace: Backtrace) -> None:
        self.place, self.backtrace = place, backtrace


def failure_of(error: BaseException, last_resort: str = _DOCTOR) -> Failure:
    """`last_resort` is the advice for a fault of the machine that has no known cure."""
    kind: FailureKind = "system"
    if isinstance(error, CompileError | RunError):
        kind, diagnostic = "rejected" if isinstance(error, CompileError) else "failed", error.diagnostic
    elif isinstance(error, KeyboardInterrupt):
        place = error.place if isinstance(error, Interrupted) else None
        kind, diagnostic = "interrupted", Diagnostic("interrupted", place)
    elif isinstance(error, MemoryError):
        diagnostic = Diagnostic("out of memory while compiling; split the program, or raise ulimit -v")
    elif isinstance(error, OSError):
        cure = _CURES.get(error.errno or 0, last_resort)
        diagnostic = Diagnostic(f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}; {cure}")
    elif isinstance(error, HostError):
        diagnostic = Diagnostic(f"{error}; {last_resort}" if isinstance(error, UnexplainedError) else str(error))
    else:
        diagnostic = Diagnostic(f"internal error in Egg Eater ({type(error).__name__}: {error}); please report it")
    frames, lines = (error.backtrace if isinstance(error, RunError | Interrupted) else None) or Backtrace()
    message = " ".join(diagnostic.message.splitlines())  # one from `error` may have several lines
    return Failure(kind, message, Rendered(diagnostic.render(), *lines), frames)
