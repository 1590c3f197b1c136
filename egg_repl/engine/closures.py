"""How functions and generators are named, and what the words of a closure stand for."""

from __future__ import annotations

from compiler.diagnostics import brief
from compiler.front import syntax
from compiler.ir import ops
from compiler.lower.records import Record
from compiler.recursion import deep_recursion
from compiler.source import Span
from egg_repl.engine.heap import ClosureFields

_STATES = {ops.NOT_STARTED: "not started", ops.RUNNING: "running", ops.ENDED: "ended"}
LONGEST_NAME = 40
MOST_CAPTURES = 4


def describe(name: str, definition: syntax.FunctionDef | None, state: int) -> ClosureFields:
    """`state` matters only for a generator."""
    if definition is None:
        return ClosureFields(title_of(name, None), "(forgotten)", "", ["code"], frozenset())
    with deep_recursion():
        record = Record(definition)
    fields = ["code", "state"] if definition.is_generator else ["code"]
    fields += [brief(field.name, 20) for field in record.fields.values()]
    waits = {
        number: f"waits at line {y.span.position[0]}: {one_line(y.span, 20)}" for y, number in record.states.items()
    }
    boxed = [holder.name for holder in record.fields if isinstance(holder, syntax.Variable) and holder.boxed]
    shown = (_STATES | waits)[state] if definition.is_generator else ""
    return ClosureFields(title_of(name, definition), one_line(definition.span, 28), shown, fields, frozenset(boxed))


def title_of(name: str, definition: syntax.FunctionDef | None) -> str:
    """What a person would call a function. An inner one has no name of its own, so it gets its place."""
    if definition and definition.is_inner:
        return f"{brief(name.partition('#')[0], LONGEST_NAME)} at {place_of(definition.span)}"
    return "the main expression" if name == syntax.MAIN else brief(name, LONGEST_NAME)


def one_line(span: Span, width: int = LONGEST_NAME) -> str:
    return brief(" ".join(span.source.text[span.start : min(span.end, span.start + 20 * width)].split()), width)


def in_a_trace(function: syntax.FunctionDef, held: list[str]) -> str:
    """What follows the noun in `<function at tree.snek:3, n = 5>`."""
    if not function.is_inner:
        return f" {brief(function.name, LONGEST_NAME)}"
    parts = [f" at {place_of(function.span)}"]
    for variable, text in zip(function.captures, held[1:] if function.is_generator else held, strict=False):
        value = text.removeprefix("(& ").removesuffix(")") if variable.boxed else text
        parts.append(f"{brief(variable.name, LONGEST_NAME)} = {value}")
    return ", ".join([*parts[: MOST_CAPTURES + 1], "..."] if parts[MOST_CAPTURES + 1 :] else parts)


def place_of(span: Span) -> str:
    return f"{brief(span.source.name[-LONGEST_NAME:])}:{span.position[0]}"
