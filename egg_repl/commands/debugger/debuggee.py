"""What the dialogue needs of the program that it steps through."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Literal, Protocol

from compiler.source import Span
from egg_repl.engine.replay.stepper import Line, Motion
from egg_repl.results import Display

Breakpoints = Mapping[Line, Span | None]  # each with its test
Ending = Literal["", "ended", "failed"]

NUMBER = re.compile("[1-9][0-9]{0,8}")


class Debuggee(Protocol):
    """It stands at a step. A `frame` counts calls from the latest, which is 0. A refusal is a `CompileError`."""

    helps: Mapping[str, str]  # for the debugger's commands that mean something of their own here, by name

    @property
    def number(self) -> int:
        """Of the step, from 1."""

    @property
    def ending(self) -> Ending: ...

    @property
    def depth(self) -> int:
        """How many frames there are."""

    def travel(self, motion: Motion, is_backwards: bool, breakpoints: Breakpoints, frame: int) -> None:
        """It passes each breakpoint whose test is false, and keeps to the frame that the motion began in."""

    def go_to(self, number: int) -> None: ...

    def find(self, place: str, frame: int) -> Line:
        """Where a breakpoint goes."""

    def check_test(self, test: Span, line: Line) -> None: ...

    def news(self) -> str:
        """Why it has stopped, unless it has merely taken a step."""

    def place(self, frame: int) -> Span: ...

    def call(self, frame: int) -> str:
        """Which call a frame is, as in "in (f 1)"."""

    def variables(self, frame: int, shows_all: bool) -> list[str]:
        """A line for each. At a stop, only those that matter most."""

    def backtrace(self, frame: int) -> Collection[str]: ...

    def names(self, frame: int) -> Collection[str]:
        """Those that have a value."""

    def evaluate(self, text: str, frame: int) -> str: ...

    def describe(self, name: str, frame: int) -> str | None:
        """The answer to `name?`."""

    def picture(self, command: str, code: Span, frame: int) -> Display | None:
        """What `%heap` or `%stack` shows here. None if it cannot."""
