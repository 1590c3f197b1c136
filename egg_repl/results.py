"""What a session gives back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

FailureKind = Literal["rejected", "failed", "interrupted", "system"]


@dataclass(frozen=True)
class Frame:
    """A call that led to a failure, and the place where it was made. `arguments` is None if they are not known."""

    function: str
    arguments: tuple[str, ...] | None
    source: str
    line: int
    column: int
    is_tail: bool
    omitted: int  # how many calls are left out between this one and the next in the list

    @property
    def call(self) -> str:
        return f"({' '.join([self.function, *(['...'] if self.arguments is None else self.arguments)])})"


@dataclass(frozen=True)
class Failure:
    """Why a cell did not finish. `message` is one line; `text` adds the place, source line, calls and any hint."""

    kind: FailureKind
    message: str
    text: str
    frames: tuple[Frame, ...] = ()  # the latest call first

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Display:
    """What a command shows. `text` is always there; `language` is the Pygments alias that highlights it."""

    text: str
    language: str | None = None
    html: str | None = None
    svg: str | None = None
    pdf: bytes | None = None


@dataclass(frozen=True)
class Timing:
    """Where a cell's time went, in seconds, and what its run asked of the collector."""

    compile: float
    assemble: float
    link: float
    run: float
    collections: int
    bytes_allocated: int


@dataclass
class Result:
    """All that came of one `Session.run`. If the text held several cells, `value` and `timing` are the last one's."""

    output: str = ""
    value: str | None = None
    error: Failure | None = None
    notes: list[str] = field(default_factory=list)
    displays: list[Display] = field(default_factory=list)
    timing: Timing | None = None


class Listener:
    """Hears of each thing as it happens. Override the methods that you need."""

    def output(self, text: str) -> None:
        """Some of what the program printed. It may end in the middle of a line."""

    def value(self, text: str) -> None:
        """The value of a cell."""

    def note(self, text: str) -> None:
        """A remark that is not an error."""

    def display(self, display: Display) -> None:
        """What a command shows."""

    def failing(self, text: str) -> None:
        """An error, at once. `error` follows within about a second, with this text and then the calls behind it."""

    def error(self, failure: Failure) -> None:
        """A cell did not finish."""

    def waiting(self) -> None:
        """Called about twenty times a second while a program runs without printing."""


class Console(Listener):
    """A listener with a person behind it. Only for one does a cell start a shell or an editor.

    Values, notes and errors reach it laid out to its width.
    """

    width = 80
    has_terminal = False  # whether a shell or an editor may take over this process's terminal

    def ask(self, prompt: str) -> str | None:
        """A line from the person, or None if they cannot or will not give one."""
        return None

    def propose(self, text: str) -> None:
        """Offers the text as the next cell, for the person to change and run."""
