"""Gathers what happens during one call of a session."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from compiler.diagnostics import CompileError, as_note
from compiler.dialects import Dialect
from compiler.source import Source, Span
from egg_repl.failures import failure_of
from egg_repl.results import Console, Display, Failure, Listener, Result
from egg_text.prose import NARROWEST, wrap

T = TypeVar("T")
MOST_REJECTIONS = 10  # shown in a row for one line of a file, since each quotes the line


class ListenerError(BaseException):
    """Carries an exception of the caller's own code past the handlers that are meant for cells."""

    def __init__(self, original: Exception) -> None:
        self.original = original


class ResultBuilder(Listener):
    """Builds the result, and passes everything on to the caller's listener: to a console, laid out."""

    def __init__(self, listener: Listener | None, dialect: Callable[[], Dialect]) -> None:
        self.console = listener if isinstance(listener, Console) else None
        self._dialect = dialect
        self.result = Result()
        self.printed: list[str] = []
        self._rejections = Counter[tuple[Source, int]]()  # by line
        self._collects = listener is None
        self._listener = listener or Listener()

    @property
    def width(self) -> int | None:
        """None where lines have no limit."""
        return max(self.console.width, NARROWEST) if self.console else None

    def wrapped(self, prose: str) -> str:
        return wrap(prose, self.width)

    def attempt(self, work: Callable[[], None]) -> Failure | None:
        try:
            work()
        except (Exception, KeyboardInterrupt) as error:
            failure, place = failure_of(error), error.diagnostic.span if isinstance(error, CompileError) else None
        else:
            return None
        count = self._count_rejection(place) if place else 0
        if count <= MOST_REJECTIONS:
            self.error(failure)
        elif count == MOST_REJECTIONS + 1:
            self.note(as_note("this line has more errors, which are not shown"))
        return failure

    def _count_rejection(self, place: Span) -> int:
        line = place.source, place.position[0]
        self._rejections = Counter({line: self._rejections[line] + 1})
        return self._rejections[line]

    def _tell(self, method: Callable[..., T], *args: object) -> T:
        try:
            return method(*args)
        except Exception as error:
            raise ListenerError(error) from None

    def output(self, text: str) -> None:
        if self._collects:
            self.printed.append(text)
        self._tell(self._listener.output, text)

    def value(self, text: str) -> None:
        self.result.value = text
        if (width := self.width) and 2 * len(text) > width:
            from egg_text.values import lay_out_value

            text = lay_out_value(text, self._dialect(), width)
        self._tell(self._listener.value, text)

    def note(self, text: str) -> None:
        self.result.notes.append(text)
        self._tell(self._listener.note, self.wrapped(text))

    def display(self, display: Display) -> None:
        self.result.displays.append(display)
        self._tell(self._listener.display, display)

    def failing(self, text: str) -> None:
        self._tell(self._listener.failing, self.wrapped(text))

    def error(self, failure: Failure) -> None:
        self.result.error = self.result.error or failure
        self._tell(self._listener.error, replace(failure, text=self.wrapped(failure.text)))

    def waiting(self) -> None:
        self._tell(self._listener.waiting)

    def ask(self, prompt: str) -> str | None:
        return self._tell(self.console.ask, prompt) if self.console else None

    def propose(self, text: str) -> None:
        if self.console:
            self._tell(self.console.propose, text)
