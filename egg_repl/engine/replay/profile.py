"""Calls, time and allocation by function."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from compiler.diagnostics import brief
from compiler.observe.points import Detail
from egg_repl.engine.replay.replay import Replay, Scene
from egg_repl.engine.replay.report import Report
from egg_repl.results import Listener

FEWEST_SAMPLES = 10  # fewer say nothing of where the time goes


class Tally(NamedTuple):
    name: str
    calls: int
    samples: int  # how often the clock found it running
    all_samples: int  # or found that it had not yet returned
    bytes_allocated: int  # by itself


def profile(scene: Scene, listener: Listener) -> tuple[list[Tally], Report]:
    """The costliest first. The code is optimised as the session's is. A function that is inlined still counts."""
    replay = Replay(scene, Detail.COUNTS, scene.workspace.compiler.options.optimise)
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
