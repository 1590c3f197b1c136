"""A cell's calls: their tree with its results, and their counts, time and allocation by function."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from compiler.diagnostics import brief
from compiler.observe.points import Detail
from egg_repl.engine.replay.replay import Checkpoint, Replay
from egg_repl.engine.replay.report import RecordedCall, ReplayReport, result
from egg_repl.results import Listener

MOST_CALLS = 200
SECONDS_AFTER = 2  # of processor time, for the open calls to return in once the trace is full
FEWEST_SAMPLES = 10  # fewer say nothing of where the time goes


@dataclass
class Traced:
    call: RecordedCall
    inner: list[Traced | int] = field(default_factory=list)  # a number stands for so many calls that are left out
    is_replaced: bool = False  # by a tail call, which is the next in the same list
    result: str | None = None


def trace(
    checkpoint: Checkpoint, names: Collection[str], listener: Listener, depth: int = MOST_CALLS, is_timed: bool = False
) -> tuple[list[Traced | int], ReplayReport]:
    """With no names, it follows every function. A name takes in the functions that are written inside that one.

    If it `is_timed`, the code has no longer to fill the trace than it has afterwards.
    """
    replay = Replay(checkpoint, Detail.CALLS)
    functions = replay.observer.functions
    named = {member for function in functions.values() if function.name in names for member in function.family()}
    marks = [number for number, each in functions.items() if (each in named if names else each is not checkpoint.main)]
    limits = {"traced_calls": MOST_CALLS, "traced_depth": depth, "microseconds": SECONDS_AFTER * 10**6}
    report = replay.run(listener, None, marks=marks, shows_closures=True, is_timed_from_start=is_timed, **limits)
    top: list[Traced | int] = []
    path: list[Traced] = []
    left_out = 0
    for name, numbers, values in report.records:
        so_far = {"enter": numbers[0], "return": numbers[0], "stop": report.untraced_calls}.get(name, left_out)
        if so_far > left_out:
            (path[-1].inner if path else top).append(so_far - left_out)
            left_out = so_far
        if name == "return":
            path.pop().result = result(values[0])
        elif name == "enter":
            _, function, origin, tails, replaces = numbers
            if replaces:
                path.pop().is_replaced = True
            (path[-1].inner if path else top).append(traced := Traced(report.call(function, origin, values, tails)))
            path.append(traced)
    return top, report


class Tally(NamedTuple):
    name: str
    calls: int
    samples: int  # how often the clock found it running
    all_samples: int  # or found that it had not yet returned
    bytes_allocated: int  # by itself


def profile(checkpoint: Checkpoint, listener: Listener) -> tuple[list[Tally], ReplayReport]:
    """The costliest first. The code is optimised as the session's is. A function that is inlined still counts."""
    replay = Replay(checkpoint, Detail.COUNTS, checkpoint.workspace.compiler.options.optimise)
    report = replay.run(listener, is_profile=True)
    rows = [(replay.observer.functions[number], counts) for (number, *counts), _ in report.named("tally")]
    labels = Counter(report.label(function) for function, _ in rows)
    tallies = []
    for function, counts in rows:
        name, (line, column) = report.label(function), function.span.position
        if labels[name] > 1 or (function.is_inner and not replay.observer.maker(function)):
            name += f" at {brief(function.span.source.name)}:{line}:{column}"
        tallies.append(Tally(name, *counts))
    is_timed = sum(tally.samples for tally in tallies) >= FEWEST_SAMPLES
    tallies.sort(key=lambda tally: (tally.samples if is_timed else 0, tally.calls), reverse=True)
    return tallies, report
