"""Where a replay starts and ends."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from compiler.events import Event
from compiler.front import syntax
from compiler.front.syntax import Function
from compiler.observe.points import before, observe
from compiler.source import Span

EVALUATION = "<evaluation>"


def calling(main: Function, names: Iterable[str]) -> Function:
    """The same, but known to reach these functions."""
    return replace(main, uses=replace(main.uses, calls=[*main.uses.calls, *[call(main.span, name) for name in names]]))


def entry(main: Function, evaluates: bool, reports: bool = True) -> Function:
    """An observed `main` between the first event and the last. It can be diverted to the function EVALUATION.

    Unless it `reports` the value of that, it returns it as any cell does.
    """
    span = main.span
    begin, whole = observe(span, Event.BEGIN), observe(span, Event.END, values=[main.body])
    if not evaluates:
        return replace(main, body=before([begin], whole))
    diversion = observe(span, Event.END, values=[call(span, EVALUATION)]) if reports else call(span, EVALUATION)
    return replace(main, body=syntax.If(span, begin, diversion, whole))


def call(span: Span, name: str) -> syntax.Apply:
    return syntax.Apply(span, name, span, [])
