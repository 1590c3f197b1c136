"""Shows what a cell does on a terminal."""

from __future__ import annotations

import shutil
import time
from collections.abc import Callable

from compiler.diagnostics import display_width
from egg_repl.results import Console, Display, Failure
from egg_repl.terminal.plain import PlainListener
from egg_text.assist.colours import ansi, ansi_diagnostic
from egg_text.streams import write_error, write_out

QUIET_SECONDS = 1.0  # before the elapsed time shows
_ERASE_LINE = "\r\x1b[K"


class Screen(PlainListener, Console):
    has_terminal = True

    def __init__(self, count: int, is_capable: bool, has_colour: bool, read_line: Callable[[str], str] = input) -> None:
        super().__init__()
        self.width = shutil.get_terminal_size().columns
        self.read_line = read_line
        self.count = count
        self.is_capable = is_capable
        self.has_colour = has_colour
        self.started = time.monotonic()
        self.is_clock_shown = False
        self.is_mid_line = False

    def _clear_line(self, needs_own_line: bool = True) -> None:
        if self.is_clock_shown:
            write_out(_ERASE_LINE)
        elif self.is_mid_line and needs_own_line:
            write_out("\n")
        self.is_clock_shown = self.is_mid_line = False

    def waiting(self) -> None:
        elapsed = time.monotonic() - self.started
        if self.is_capable and not self.is_mid_line and elapsed >= QUIET_SECONDS:
            write_out(f"{_ERASE_LINE}running for {elapsed:.1f} s; Ctrl-C stops it")
            self.is_clock_shown = True

    def output(self, text: str) -> None:
        self._clear_line(needs_own_line=False)
        write_out(text)
        self.is_mid_line = not text.endswith("\n")

    def value(self, text: str) -> None:
        self._clear_line()
        label = f"Out[{self.count}]: "
        if "\n" in text or len(label) + display_width(text) > self.width:
            label, text = label.rstrip(), f"\n{text}"
        write_out(f"\x1b[31m{label}\x1b[0m{text}\n" if self.has_colour else f"{label}{text}\n")

    def display(self, display: Display) -> None:
        self._clear_line()
        text = ansi(display.text, display.language) if self.has_colour and display.language else display.text
        write_out(f"{text}\n")

    def note(self, text: str) -> None:
        self._clear_line()
        write_error(ansi_diagnostic(text) if self.has_colour else text)

    def ask(self, prompt: str) -> str | None:
        self._clear_line()
        try:
            return self.read_line(prompt)
        except EOFError:
            return None
        finally:
            self.started = time.monotonic()

    def failing(self, text: str) -> None:
        self.started = time.monotonic()
        super().failing(text)

    def error(self, failure: Failure) -> None:
        self.is_mid_line |= failure.kind == "interrupted"  # the terminal has echoed ^C
        super().error(failure)
