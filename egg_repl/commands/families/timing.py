"""How long code takes."""

from __future__ import annotations

import time

from compiler.diagnostics import plural
from egg_repl.commands.registry import Invocation, command
from egg_repl.engine.runner import Muted
from egg_repl.views.text import duration
from egg_text.assist.help import Takes
from runtime.mailbox import Task

TIMEIT_SECONDS = 1.0
TIMEIT_RUNS = range(3, 201)


@command("%time CODE", Takes.CODE)
def time_(call: Invocation) -> None:
    """Runs a cell, and shows where its time went."""
    call.engine.execute(call.operand, call.out)
    t = call.engine.timing
    assert t
    stages = {"compile": t.compile, "assemble": t.assemble, "link": t.link, "run": t.run}
    times = ", ".join(f"{stage} {duration(seconds)}" for stage, seconds in stages.items())
    memory = f"{plural(t.collections, 'collection')}, {plural(t.bytes_allocated, 'byte')} allocated"
    call.show("\n".join(_fitted(line, ", ", call.width) for line in (times, memory)))


@command("%timeit CODE", Takes.CODE)
def timeit(call: Invocation) -> None:
    """Runs code many times, and shows its run time. Changes nothing."""
    from statistics import median

    cell, times, silence = call.engine.compile(call.place), list[float](), Muted(call.out)
    deadline = time.monotonic() + TIMEIT_SECONDS
    linked = call.engine.link(cell.program)
    while len(times) < TIMEIT_RUNS[0] or (len(times) < TIMEIT_RUNS[-1] and time.monotonic() < deadline):
        times.append(call.engine.run(linked, Task.NOTHING, silence, cell.unit)["nanoseconds"] / 1e9)
    spread = f"median of {len(times)} runs; {duration(min(times))} to {duration(max(times))}"
    call.show(_fitted(f"{duration(median(times))} ({spread})", "; ", call.width))


def _fitted(line: str, separator: str, width: int | None) -> str:
    """A line that is too wide breaks between its parts, so that no figure loses its unit."""
    return line if width is None or len(line) <= width else line.replace(separator, f"{separator.strip()}\n")
