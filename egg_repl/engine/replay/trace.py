"""The tree of a cell's calls and their results."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

from compiler.observe.points import Detail
from egg_repl.engine.replay.replay import Replay, Scene
from egg_repl.engine.replay.report import RecordedCall, Report, result
from egg_repl.results import Listener

MOST_CALLS = 200
SECONDS_AFTER = 2  # of processor time, for the open calls to return in once the trace is full


@dataclass
class Traced:
    call: RecordedCall
    inner: list[Traced | int] = field(default_factory=list)  # a number stands for so many calls that are left out
    is_replaced: bool = False  # by a tail call, which is the next in the same list
    result: str | None = None


def trace(
    scene: Scene, names: Collection[str], listener: Listener, depth: int = MOST_CALLS, is_timed: bool = False
) -> tuple[list[Traced | int], Report]:
    """With no names, it follows every function. A name takes in the functions that are written inside that one.

    If it `is_timed`, the code has no longer to fill the trace than it has afterwards.
    """
    replay = Replay(scene, Detail.CALLS)
    functions = replay.observer.functions
    named = {member for function in functions.values() if function.name in names for member in function.family()}
    marks = [number for number, found in functions.items() if (found in named if names else found is not scene.main)]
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
