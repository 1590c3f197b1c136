"""What one run of a replay told, with its numbers turned back into functions and places."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from compiler.diagnostics import Diagnostic, brief
from compiler.front import syntax
from compiler.observe.points import Point
from compiler.observe.rewrite import Observer
from egg_repl.engine.replay.closures import CodeAt, with_closures_described
from egg_repl.failures import RunError
from egg_repl.results import Frame
from runtime.replay import Reason, records


class RecordedCall(NamedTuple):
    function: syntax.Function
    origin: Point | None  # None for the cell itself
    name: str
    arguments: tuple[str, ...]
    is_tail: bool

    @property
    def is_main(self) -> bool:
        return self.origin is None

    def frame(self, omitted: int = 0) -> Frame:
        assert self.origin
        span = self.origin.span
        return Frame(self.name, self.arguments, span.source.name, *span.position, self.is_tail, omitted)

    def __str__(self) -> str:
        return "the top level" if self.is_main else self.frame().call


class ReportedWord(NamedTuple):
    word: int
    size: int  # of the object, in words after its first
    text: str


class OpenCall(NamedTuple):
    """A call that has not returned, or that a tail call has replaced."""

    call: RecordedCall
    level: int  # how many calls of either kind led to it, the cell included
    at: Point | None
    address: int  # of its slots


class Report:
    def __init__(self, text: bytes, observer: Observer, failure: Diagnostic | None, code_at: CodeAt) -> None:
        self.observer, self.failure = observer, failure
        self.was_interrupted = False
        self.records = with_closures_described(list(records(text)), code_at)
        self.words = {address: ReportedWord(word, size, text) for (address, word, size), [text] in self.named("word")}
        numbers, _ = next(self.named("stop"), ([], []))
        self.is_whole = bool(numbers)
        reason, self.steps, self.last_wanted, self.untraced_calls, address = numbers or [Reason.LATE, 0, 0, 0, 0]
        self.reason, self.value_address = Reason(reason), address
        self.value = self.words[address].text if address in self.words else None

    def check(self) -> None:
        """Raises the failure or the interrupt that ended the run, if one did."""
        if self.was_interrupted:
            raise KeyboardInterrupt
        if self.failure:
            raise RunError(self.failure)

    def named(self, name: str) -> Iterator[tuple[list[int], list[str]]]:
        return ((numbers, values) for kind, numbers, values in self.records if kind == name)

    def call(self, number: int, origin: int, values: list[str], tails: int = 0) -> RecordedCall:
        """An inner function has no name of its own, so it goes by the one that called it."""
        function, point = self.observer.functions[number], self.observer.points.get(origin)
        name, count = function.name, len(function.params)
        arguments = (*values, "...") if count > len(values) else tuple(values[:count])
        if function.is_generator:
            name, arguments = "next", (f"<{self.label(function)}>",)
        elif function.is_inner:
            head = function.itself.name if function.itself else point.head if point else ""
            name = head or f"<{self.label(function)}>"
        return RecordedCall(function, point, name, arguments, tails > 0)

    def label(self, function: syntax.Function) -> str:
        """A function's name, or else what it is, and in which."""
        if not function.is_inner:
            return "top level" if function.name == syntax.MAIN else brief(function.name)
        kind, maker = brief(function.name.partition("#")[0]), self.observer.maker(function)
        return f"{kind} in {brief(maker.name)}" if maker else kind

    def open_calls(self) -> list[OpenCall]:
        """The latest first. The middle of a deep stack is missing."""
        return [
            OpenCall(self.call(function, origin, values, tails), level, self.observer.points.get(at), address)
            for (level, function, origin, at, address, tails), values in self.named("call")
        ]


def result(text: str) -> str:
    """What a call returned. A generator that has no more values returns none."""
    return "<end>" if text == "unbound" else text
