"""What one run of a replay told, with its numbers turned back into functions and places."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from compiler.diagnostics import brief, printable
from compiler.events import IN_BOX
from compiler.front import syntax
from compiler.layout import WORD
from compiler.observe.points import Point
from compiler.observe.rewrite import Observer
from compiler.source import Span
from egg_repl.engine.closures import in_a_trace
from egg_repl.engine.runner import Execution
from egg_repl.failures import RunError
from egg_repl.results import Frame
from runtime.replay import Reason, records

CodeAt = Callable[[int], syntax.FunctionDef | None]  # from an entry of the code table

_MARKED = re.compile("([\x01\x02])([0-9a-f]+)(?=>)")  # a closure in a value's text; see `report.c`


class RecordedCall(NamedTuple):
    function: syntax.FunctionDef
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
    at: Point | None  # its latest step, if it has taken one
    place: Span
    address: int  # of its slots

    @property
    def variables(self) -> dict[str, int]:
        return addresses_at(self.at, self.address) if self.at else {}


def addresses_at(point: Point, slots: int) -> dict[str, int]:
    """Of the variables in sight."""
    visible = [(bound.variable, slots + WORD * bound.slot) for bound in point.visible()]
    return {variable.name: address + IN_BOX if variable.boxed else address for variable, address in visible}


class ReplayReport:
    def __init__(self, run: Execution, observer: Observer, code_at: CodeAt) -> None:
        self.observer, self.failure, self.was_interrupted = observer, run.failure(), run.was_interrupted
        self.records = _read(run.mailbox.reply(), code_at)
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

    def label(self, function: syntax.FunctionDef) -> str:
        """A function's name, or else what it is, and in which."""
        if not function.is_inner:
            return "top level" if function.name == syntax.MAIN else brief(function.name)
        kind, maker = brief(function.name.partition("#")[0]), self.observer.maker(function)
        return f"{kind} in {brief(maker.name)}" if maker else kind

    def open_calls(self) -> list[OpenCall]:
        """The latest first. The middle of a deep stack is missing."""
        calls = []
        for (level, function, origin, step, address, tails), values in self.named("call"):
            call, point = self.call(function, origin, values, tails), self.observer.points.get(step)
            at = point if point and point.function is call.function else None
            calls.append(OpenCall(call, level, at, (at or call.function).span, address))
        return calls


def _read(report: bytes, code_at: CodeAt) -> list[tuple[str, list[int], list[str]]]:
    """A closure's record follows the one that shows it, and holds for that one alone. So this reads backwards."""
    described: dict[tuple[int, int], str] = {}
    kept = []

    def description(marked: re.Match[str]) -> str:
        return described.get((ord(marked[1]), int(marked[2], 16)), "")

    for name, numbers, values in reversed([*records(report)]):
        texts = [printable(_MARKED.sub(description, value.decode(errors="ignore"))) for value in values]
        if name == "closure":
            mark, word, entry = numbers
            if function := code_at(entry):
                described[mark, word] = in_a_trace(function, texts)
        else:
            kept.append((name, numbers, texts))
            described.clear()
    return kept[::-1]


def result(text: str) -> str:
    """What a call returned. A generator that has no more values returns none."""
    return "<end>" if text == "unbound" else text
