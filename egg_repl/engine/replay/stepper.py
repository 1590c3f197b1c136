"""Steps through a cell, forwards and backwards, and looks at its variables. It has no user interface, and changes
nothing: no process waits between two requests, each of which runs the cell again as far as it needs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Literal, NamedTuple, cast

from compiler.diagnostics import CompileError, Diagnostic
from compiler.events import IN_BOX
from compiler.front import syntax
from compiler.front.names import Environment
from compiler.layout import GLOBALS_BASE, TAG_MASK, UNBOUND_WORD, WORD, Kinds, kind_of
from compiler.observe.evaluation import Rewrite, evaluation, has_no_effects
from compiler.observe.points import Detail
from compiler.recursion import deep_recursion
from compiler.source import Span
from egg_repl.engine.replay.backtrace import runs
from egg_repl.engine.replay.replay import DEEPEST, Checkpoint, Replay
from egg_repl.engine.replay.report import OpenCall, RecordedCall, ReplayReport, ReportedWord, addresses_at, result
from egg_repl.engine.runner import Linked, Muted
from egg_repl.results import Listener
from runtime.mailbox import Task
from runtime.replay import NEVER, Reason

Motion = Literal["step", "next", "return", "continue"]
StopReason = Literal["step", "breakpoint", "interrupt", "failure", "end"]
Line = tuple[str, int]  # the name of a source, and a line's number in it
Tests = Mapping[Line, Span]

NO_TESTS: Tests = {}
EVALUATED_BYTES = 10_000
MOST_FAILED_TESTS = 8  # that a search backwards starts again after
MOST_VALUES = 1000  # in one listing


class Value(NamedTuple):
    text: str
    size: int  # how many parts it has: a tuple's elements, or a pointer's target
    parts: Callable[[range], dict[str, Value]]  # from positions that count from 0, by their indexes in the dialect


@dataclass(frozen=True)
class Stop:
    reason: StopReason
    number: int  # of the step, from 1
    printed: int  # characters so far
    calls: list[OpenCall]  # the latest first, with those that tail calls have replaced
    frames: list[OpenCall]  # the latest first, the cell's own last
    returned: tuple[RecordedCall, str] | None  # the call that has just done so, and its value
    failure: Diagnostic | None
    value: str | None  # at the end
    words: Mapping[int, ReportedWord]  # by address: those that the run which stopped here has told already


class Stepper:
    def __init__(self, checkpoint: Checkpoint, listener: Listener, deepest: int = DEEPEST) -> None:
        """It stands before the first step. The listener hears what the cell prints as it moves forwards."""
        self.checkpoint, self.listener, self.deepest = checkpoint, listener, deepest
        self.replay = Replay(checkpoint, Detail.STEPS)
        self.stop = Stop("step", 0, 0, [], [], None, None, None, {})
        self._tested: tuple[Tests, Replay] = {}, self.replay
        self._serials = count(-1, -1)  # for the inner functions of evaluations
        self._evaluated: tuple[object, Linked] = None, self.replay.plain  # the last, which a condition asks for again

    def resume(
        self, motion: Motion, breakpoints: Collection[Line] = (), level: int = 0, tests: Tests = NO_TESTS
    ) -> Stop:
        """`next` steps over the calls that a frame makes, and `return` out of it: the latest, or the one at `level`.

        Ctrl-C stops at the next step. A breakpoint whose test is false is passed, if that test has no effects.
        """
        here = self.stop
        if here.reason in ("failure", "end"):
            return here
        rank, marks, output = (
            self._rank(motion, level),
            _marks(self.replay, breakpoints),
            Muted(self.listener, here.printed),
        )
        if motion == "step" or (replay := self._testing(tests)) is self.replay:
            return self._move(output, marks, after=here.number, rank=rank)
        fields = {"after": here.number, "rank": rank, "untested_steps": here.number}
        report = self._run(replay, output, marks=_marks(replay, breakpoints), **fields)
        # Where a test has failed, the step that it is for comes next.
        stop = self.go_to(report.steps + 1 if report.reason in (Reason.FAILURE, Reason.END) else report.steps, marks)
        if report.was_interrupted and stop.frames and not stop.failure:
            self.stop = replace(stop, reason="interrupt")
        return self.stop

    def rewind(
        self, motion: Motion, breakpoints: Collection[Line] = (), level: int = 0, tests: Tests = NO_TESTS
    ) -> Stop:
        """The same backwards, as far as the first step."""
        number, rank = self.stop.number - 1, self._rank(motion, level)
        failed = 0  # the last step whose test is known to fail. That ends a run, and counts as a stop.
        for replay in [*[self._testing(tests)] * MOST_FAILED_TESTS, self.replay] if motion != "step" else ():
            fields = {"after": number, "rank": rank, "looks_back": True, "untested_steps": failed}
            report = self._run(replay, Muted(self.listener), marks=_marks(replay, breakpoints), **fields)
            if report.was_interrupted:
                raise KeyboardInterrupt
            if report.steps >= number or replay is self.replay:
                number = report.last_wanted
                break
            failed = report.steps + 1
        return self.go_to(number, _marks(self.replay, breakpoints))

    def go_to(self, number: int, marks: Sequence[int] = ()) -> Stop:
        """A step that has been reached before."""
        return self._move(Muted(self.listener), marks, after=max(number - 1, 0), rank=NEVER)

    def ends(self, motion: Motion, level: int) -> bool:
        """Whether a motion that has met a breakpoint would have stopped here without it."""
        return 2 * self.stop.frames[0].level <= self._rank(motion, level)

    def run_silently(self, seconds: float = 0) -> Stop:
        """Goes to the failure or the end, or as far as it gets in so much processor time."""
        return self._move(Muted(self.listener), after=0, microseconds=round(seconds * 1e6))

    def line_at_or_after(self, source: str, number: int) -> Line | None:
        """Where a breakpoint that is set on a line can stop. It passes neither into a function nor out of one."""
        points, lines = self.replay.observer.points, _lines(self.replay)
        later = [(line, point) for point, line in lines.items() if line[0] == source and line[1] >= number]
        if not later:
            return None
        line, point = min(later)
        at, function = points[point].span, points[point].function
        spans = [other.span for other in self.checkpoint.functions.values() if other.span.source is at.source]
        leaves = any(span.position[0] <= number <= _last_line(span) < line[1] for span in spans)
        enters = function is not self.checkpoint.main and function.span.position[0] > number
        return None if leaves or enters else line

    def sources(self) -> list[str]:
        """The names of the cells and files that hold code which can run."""
        return list(dict.fromkeys(name for name, _ in _lines(self.replay).values()))

    def first_line(self, function: str) -> Line | None:
        points = self.replay.observer.points
        return next(
            (line for point, line in _lines(self.replay).items() if points[point].function.name == function), None
        )

    def variables(self, frame: int = 0) -> dict[str, Value]:
        """Those in sight there, the earliest bound first."""
        return self._look(self.replay.plain, self._places(frame))

    def globals(self) -> dict[str, Value]:
        workspace, boxed = self.checkpoint.workspace, self.checkpoint.plan.context.boxed
        names = self.checkpoint.global_names
        places = {
            name: GLOBALS_BASE + WORD * workspace.slots[name] + (IN_BOX if name in boxed else 0) for name in names
        }
        return self._look(self.replay.plain, places)

    def evaluate(self, span: Span, frame: int = 0) -> Value:
        """What it prints is heard, and what it changes is forgotten."""
        places = self._places(frame)
        if self._evaluated[0] != (span, places):
            self._evaluated = (span, places), self.replay.build(self._parse(span, places))
        build = self._evaluated[1]
        report = self._revisit(build, Muted(self.listener, self.stop.printed), value_bytes=EVALUATED_BYTES)
        report.check()
        return self._value(build, report.words[report.value_address])

    def describe_heap(self, span: Span, frame: int, rewrite: Rewrite) -> bytes:
        """What `inspect.c` tells of the value of some expressions, once they are rewritten."""
        build = self.replay.build(self._parse(span, self._places(frame), rewrite), reports=False)
        fields = {"after": self.stop.number - 1, "rank": NEVER, "is_stepped": True, "deepest": self.deepest}
        output = Muted(self.listener, self.stop.printed)
        return self.replay.launch(output, build, Task.DESCRIBE, **fields).checked().reply()

    def check_test(self, span: Span, line: Line) -> None:
        """Rejects a breakpoint's test that means nothing where the line starts."""
        self._parse(span, addresses_at(self.replay.observer.points[_marks(self.replay, [line])[0]], 0))

    def _parse(self, span: Span, places: Mapping[str, int], rewrite: Rewrite = syntax.Sequence) -> syntax.FunctionDef:
        environment = Environment(self.checkpoint.global_names, self.checkpoint.functions)
        with deep_recursion():
            return evaluation(span, places, self.checkpoint.dialect, environment, self._serials, rewrite)

    def _testing(self, tests: Tests) -> Replay:
        """A replay that holds the tests which have no effects. Its steps are numbered alike, but not its points."""
        if tests != self._tested[0]:
            checkpoint, inside = self.checkpoint, dict[Span, syntax.FunctionDef]()
            for line, test in tests.items():
                for point in map(self.replay.observer.points.__getitem__, _marks(self.replay, [line])):
                    with suppress(CompileError):  # it names a variable that is not in sight all along the line
                        function = self._parse(test, addresses_at(point, 0))
                        if has_no_effects(function, checkpoint.functions, checkpoint.global_names, checkpoint.dialect):
                            inside[point.span] = replace(function, name=f"<test {len(inside)}>")
            self._tested = dict(tests), Replay(checkpoint, Detail.STEPS, tests=inside) if inside else self.replay
        return self._tested[1]

    def _run(self, replay: Replay, output: Muted, **fields: Any) -> ReplayReport:
        return replay.run(output, is_stepped=True, deepest=self.deepest, shows_closures=True, **fields)

    def _rank(self, motion: Motion, level: int) -> int:
        level = level or (self.stop.frames[0].level if self.stop.frames else 1)
        return {"step": NEVER, "next": 2 * level, "return": 2 * level - 1, "continue": 0}[motion]

    def _places(self, frame: int) -> dict[str, int]:
        return self.stop.frames[frame].variables if self.stop.frames else {}

    def _move(self, output: Muted, marks: Sequence[int] = (), **fields: int) -> Stop:
        report = self._run(self.replay, output, marks=marks, **fields)
        calls = report.open_calls()
        frames = [group[0] for group in runs(calls)] if report.reason != Reason.END else []
        if frames and report.failure and report.failure.span:
            frames[0] = frames[0]._replace(place=report.failure.span)
        left = [report.call(function, origin, values) for (function, origin), values in report.named("left")]
        returned = next(zip(left, [result(text) for _, [text] in report.named("return")], strict=True), None)
        number = report.steps + (report.reason in (Reason.FAILURE, Reason.END))
        reason = cast(StopReason, report.reason.name.lower())
        reason = "interrupt" if report.was_interrupted and reason == "step" else reason
        found = calls, frames, returned, report.failure, report.value, report.words
        self.stop = Stop(reason, number, output.printed, *found)
        return self.stop

    def _revisit(self, build: Linked, output: Muted, **fields: Any) -> ReplayReport:
        report = self._run(self.replay, output, build=build, after=self.stop.number - 1, rank=NEVER, **fields)
        if report.was_interrupted:
            raise KeyboardInterrupt
        return report

    def _look(self, build: Linked, places: dict[str, int]) -> dict[str, Value]:
        """An address in the heap means the same in every run of one build to one stop."""
        words = self.stop.words if build is self.replay.plain else {}
        if missing := [address for address in places.values() if address not in words]:
            words = {**words, **self._revisit(build, Muted(self.listener), addresses=missing[:MOST_VALUES]).words}
        found = {name: words[address] for name, address in places.items() if address in words}
        return {name: self._value(build, word) for name, word in found.items() if word.word != UNBOUND_WORD}

    def _value(self, build: Linked, word: ReportedWord) -> Value:
        """Its parts can be read only while the stepper stays at this stop."""
        kind, first = kind_of(word.word, self.checkpoint.dialect.shift), self.checkpoint.dialect.first_index

        def parts(positions: range) -> dict[str, Value]:
            names = {at: str(at + first) if kind == Kinds.TUPLE else "deref" for at in positions}
            return self._look(build, {name: (word.word & ~TAG_MASK) + WORD * (at + 1) for at, name in names.items()})

        return Value(word.text, word.size if kind in (Kinds.TUPLE, Kinds.POINTER) else 0, parts)


def _marks(replay: Replay, breakpoints: Collection[Line]) -> list[int]:
    """The points at which these lines start."""
    return [number for number, line in _lines(replay).items() if line in breakpoints] if breakpoints else []


def _lines(replay: Replay) -> dict[int, Line]:
    points = replay.observer.points.items()
    return {number: (at.span.source.name, at.span.position[0]) for number, at in points if at.opens_line}


def _last_line(span: Span) -> int:
    return span._replace(start=span.end - 1).position[0]
