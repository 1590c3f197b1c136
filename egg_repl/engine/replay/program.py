"""Explains the bad end of a whole program, by replaying it as the first cell of a session."""

from __future__ import annotations

import shlex
from collections.abc import Sequence

from compiler.diagnostics import printable
from compiler.parse import parse_program
from compiler.pipeline import Options
from egg_repl.engine.replay.incident import Incident
from egg_repl.engine.replay.stack import read_stack
from egg_repl.engine.runner import Run, Runner
from egg_repl.engine.workspace import Workspace
from egg_repl.failures import Interrupted, failure_of
from egg_repl.results import Listener
from runtime.image import Image
from runtime.toolchain import Toolchain


def explain_program(run: Run, input_: str | None, heap_limit: int, seconds: float, flags: Sequence[str]) -> str:
    """What the program has not said itself: all of an interrupt, and what follows the error of a failure.

    With the `flags`, `egg-repl` would run it in the same way.
    """
    failure, dialect = run.failure(), run.program.dialect
    if failure is None:
        stack = read_stack(run)
        return failure_of(Interrupted(stack.place, stack.backtrace())).text
    if failure.span is None:
        return ""
    source = failure.span.source
    unit = parse_program(source.whole(), dialect)
    session = Runner(Workspace(dialect, Options(), Image()), input_, heap_limit, Toolchain())
    incident = Incident(session, unit, run, seconds)
    if incident.is_out_of_memory and run.program.heap_words is not None:  # a cell has no such limit to meet
        return "\n".join(incident.stack.backtrace().lines)
    repl = shlex.join(["egg-repl", *flags, "-i", source.name, *filter(None, [input_])])
    found = incident.explain(Listener(), f"`{printable(repl)}`, then %where", "--input VALUE")
    return "\n".join(found.lines)
