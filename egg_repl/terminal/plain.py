"""Shows what a cell does on the standard streams."""

from __future__ import annotations

from compiler.diagnostics import Part, Rendered, parts_of
from egg_repl.results import Display, Failure, Listener
from egg_text.streams import EXIT_STATUS, write_error, write_out


class PlainListener(Listener):
    """Only output, values and what commands show go to standard output."""

    def __init__(self) -> None:
        self.status = 0
        self.told: tuple[Part, ...] = ()  # the start of the coming error

    def output(self, text: str) -> None:
        write_out(text)

    def value(self, text: str) -> None:
        write_out(text + "\n")

    def display(self, display: Display) -> None:
        write_out(display.text + "\n")

    def note(self, text: str) -> None:
        write_error(text)

    def failing(self, text: str) -> None:
        self.told = parts_of(text)
        self.note(text)

    def error(self, failure: Failure) -> None:
        self.status = EXIT_STATUS[failure.kind] if failure.kind == "interrupted" else 1
        parts = parts_of(failure.text)
        if rest := parts[len(self.told) :] if parts[: len(self.told)] == self.told else parts:
            self.note(Rendered(*rest))
        self.told = ()
