"""What is said on standard error while a check runs."""

from __future__ import annotations

import os
import sys
import time

from compiler.diagnostics import printable
from egg_text.streams import write_out

LOG_SECONDS = 5


class Progress:
    """On a terminal, one line that is written over. In a log, a new line now and then."""

    def __init__(self) -> None:
        self._is_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._is_shown = False
        self._logged = time.monotonic()

    def show(self, status: str) -> None:
        if self._is_terminal:
            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            self._write(f"\r{printable(status)[: width - 1]}\x1b[K")
            self._is_shown = True
        elif time.monotonic() - self._logged >= LOG_SECONDS:
            self._logged = time.monotonic()
            self._write(f"{printable(status)}\n")

    def log(self, event: str) -> None:
        """On a terminal, the line of `show` already tells of it."""
        if not self._is_terminal:
            self._logged = time.monotonic()
            self._write(f"{printable(event)}\n")

    def clear(self) -> None:
        if self._is_shown:
            self._write("\r\x1b[K")
            self._is_shown = False

    def say(self, text: str) -> None:
        self.clear()
        self._write("".join(f"{printable(line)}\n" for line in text.split("\n")))

    def print(self, text: str) -> None:
        """To standard output, which may be the same terminal."""
        self.clear()
        write_out(text)

    def _write(self, text: str) -> None:
        sys.stderr.write(text)
        sys.stderr.flush()


class Silence(Progress):
    """For work on another thread, while the main one tells of progress."""

    def _write(self, text: str) -> None:
        pass
