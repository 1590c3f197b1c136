"""Child processes that cannot outlive their parent, and control over when Ctrl-C may strike."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from runtime.memory_file import above_standard_streams

if sys.platform == "linux":
    import fcntl


class Interrupts:
    """Inside `held`, a KeyboardInterrupt waits for the next `allowed` stretch, where it is safe to raise."""

    def __init__(self) -> None:
        self._is_allowed = False
        self._is_pending = False
        self._thread = 0

    def request(self) -> None:
        self._is_pending = True
        if self._is_allowed and threading.get_ident() == self._thread:  # so this is a signal handler
            self.check()

    def check(self) -> None:
        if self._is_pending:
            self._is_pending = self._is_allowed = False  # a second Ctrl-C must not break into the clean-up
            raise KeyboardInterrupt

    @contextmanager
    def held(self) -> Iterator[None]:
        """An interrupt that comes after the last `allowed` stretch is dropped: the work was already done."""
        is_main = threading.current_thread() is threading.main_thread()  # only there do signal handlers run
        is_ours = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        report = sys.unraisablehook

        def keep_interrupt(dropped: sys.UnraisableHookArgs) -> None:
            """Python drops what a finaliser such as `__del__` raises, so that interrupt waits for the next check."""
            if dropped.exc_type is KeyboardInterrupt:
                self._is_pending = self._is_allowed = True
            else:
                report(dropped)

        self._is_pending, self._is_allowed, self._thread = False, False, threading.get_ident()
        if is_main:
            sys.unraisablehook = keep_interrupt
        if is_ours:
            signal.signal(signal.SIGINT, lambda number, frame: self.request())
        try:
            yield
        finally:
            if is_main:
                sys.unraisablehook = report
            if is_ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextmanager
    def allowed(self) -> Iterator[None]:
        self._is_allowed = True
        try:
            self.check()
            yield
            self.check()
        finally:
            self._is_allowed = False


@contextmanager
def child(
    command: Sequence[str],
    fds: Sequence[int],
    output: int,
    is_tool: bool,
    errors: int | None = None,
    folder: os.PathLike[str] | None = None,
    environment: Mapping[str, str] | None = None,
) -> Iterator[subprocess.Popen[bytes]]:
    """Starts a process, and makes sure that it is gone afterwards.

    It inherits one end of a pipe, set up so that Linux kills it when the other end closes. Only this process holds
    that end, so the child dies with it even after SIGKILL. Unlike PR_SET_PDEATHSIG, this needs no code in the child,
    and covers the processes that gcc starts. A tool gets a process group of its own for that purpose. A program stays
    in ours, so that Ctrl-Z stops it too.
    """
    tether, holder = (above_standard_streams(fd) for fd in os.pipe())
    process = None
    try:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors or (output if is_tool else subprocess.DEVNULL),
            cwd=folder,
            env=environment,
            pass_fds=(*fds, tether),
            process_group=0 if is_tool else None,
        )
        fcntl.fcntl(tether, fcntl.F_SETOWN, -process.pid if is_tool else process.pid)
        fcntl.fcntl(tether, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(tether, fcntl.F_SETFL, os.O_ASYNC)
        yield process
    finally:
        os.close(holder)
        os.close(tether)
        if process:
            process.kill()
            process.wait()
