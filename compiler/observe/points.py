"""The places in a program that a replay reports, and the nodes that report them, its start and its end."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

from compiler.events import EVENT_VALUES, Event, event_word
from compiler.front import syntax
from compiler.front.syntax import Expr, FunctionDef, Variable
from compiler.layout import ROUTINES, UNBOUND_WORD
from compiler.source import Span

EVALUATION = "<evaluation>"


class Detail(IntEnum):
    """How much is observed. Each takes in the one before."""

    COUNTS = 0  # which function runs
    CALLS = 1  # its arguments, and where it was called
    STEPS = 2  # its variables, and each place where a debugger can stop


class Binding(NamedTuple):
    """A variable in sight, with the slot that mirrors it, and those bound before it."""

    variable: Variable
    slot: int
    outer: Binding | None

    def chain(self) -> list[Binding]:
        """The earliest first."""
        found = [self]
        while outer := found[-1].outer:
            found.append(outer)
        return found[::-1]


class Point(NamedTuple):
    span: Span
    function: syntax.FunctionDef
    scope: Binding | None
    head: str = ""  # of a call, if that is a name
    opens_line: bool = False  # it is a step by which the program can arrive on its line

    def visible(self) -> list[Binding]:
        chain = self.scope.chain() if self.scope else []
        return list({binding.variable.name: binding for binding in chain}.values())


def observe(span: Span, event: Event, count: int = 0, number: int = 0, values: Sequence[Expr] = ()) -> Expr:
    padding = [syntax.Constant(span, UNBOUND_WORD)] * (EVENT_VALUES - len(values))
    word = syntax.Constant(span, event_word(event, count, number))
    return syntax.Runtime(span, ROUTINES["observe"], [word, *values, *padding])


def before(events: list[Expr], node: Expr) -> Expr:
    return syntax.Sequence(node.span, [*events, node]) if events else node


def after(node: Expr, events: Callable[[Expr], list[Expr]]) -> Expr:
    """Has the value of `node`, and makes events of that value first."""
    value = syntax.Local(node.span, Variable("observed"))
    return syntax.Let(node.span, [(value.variable, node)], before(events(value), value))


def calling(main: FunctionDef, names: Iterable[str]) -> FunctionDef:
    """The same, but known to reach these functions."""
    return replace(
        main, uses=replace(main.uses, calls=[*main.uses.calls, *[call_of(main.span, name) for name in names]])
    )


def entry(main: FunctionDef, evaluates: bool, reports: bool = True) -> FunctionDef:
    """An observed `main` between the first event and the last. It can be diverted to the function EVALUATION.

    Unless it `reports` the value of that, it returns it as any cell does.
    """
    span = main.span
    begin, whole = observe(span, Event.BEGIN), observe(span, Event.END, values=[main.body])
    if not evaluates:
        return replace(main, body=before([begin], whole))
    diversion = observe(span, Event.END, values=[call_of(span, EVALUATION)]) if reports else call_of(span, EVALUATION)
    return replace(main, body=syntax.If(span, begin, diversion, whole))


def call_of(span: Span, name: str) -> syntax.Apply:
    return syntax.Apply(span, name, span, [])
