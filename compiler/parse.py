"""Text to a syntax tree with its variables resolved and its calls checked, or to advice on its mistakes.

In a dialect that infers types, a type error is one of those mistakes.
"""

from __future__ import annotations

from collections.abc import Iterator

from compiler.diagnostics import CompileError, Diagnostic
from compiler.dialects import Dialect
from compiler.front.names import Environment
from compiler.front.syntax import Unit
from compiler.front.units import UnitParser
from compiler.recursion import deep_recursion
from compiler.source import Source, Span


def parse_program(span: Span, dialect: Dialect) -> Unit:
    return accepted(UnitParser(span, dialect))


def parse_cell(span: Span, dialect: Dialect, environment: Environment, serials: Iterator[int] | None = None) -> Unit:
    """`serials` numbers the inner functions, so that no two in a session have one name.

    The calls in the cell's own functions are left to `call_graph`, since a later cell may put them right.
    """
    return accepted(UnitParser(span, dialect, environment, serials))


def first_mistake(text: str, dialect: Dialect) -> Diagnostic | None:
    """None if the text parses as a program. It has no advice, which takes far longer to find than the mistake."""
    parsed = UnitParser(Source("program", text).whole(), dialect)
    return parsed.mistakes[0].diagnostic if parsed.mistakes else next(iter(type_errors(parsed)), None)


def find_mistakes(span: Span, dialect: Dialect, is_cell: bool = False) -> list[Diagnostic]:
    return all_mistakes(UnitParser(span, dialect, Environment() if is_cell else None))


def all_mistakes(parsed: UnitParser) -> list[Diagnostic]:
    """All that is wrong with a program or a cell, in the order of the text."""
    if not parsed.mistakes:
        return type_errors(parsed)
    from compiler.hints import explain  # only errors need it

    with deep_recursion():
        return sorted(explain(parsed), key=lambda found: found.span.start if found.span else parsed.span.end)


def accepted(parsed: UnitParser, is_typed: bool = True) -> Unit:
    """Raises the first mistake, with advice."""
    if parsed.mistakes:
        from compiler.hints import explain

        with deep_recursion():
            raise CompileError(*next(explain(parsed)))
    for error in type_errors(parsed) if is_typed else ():
        raise CompileError(*error)
    return parsed.unit


def type_errors(parsed: UnitParser) -> list[Diagnostic]:
    """Those of a dialect that infers types. It leaves the schemes of the new globals in the unit."""
    if not parsed.dialect.infers_types:
        return []
    from compiler.inference import Inference

    inferred = Inference(parsed.unit, parsed.dialect, parsed.names.old_functions, parsed.names.schemes)
    parsed.unit.schemes = {name: inferred.globals[name] for name in parsed.unit.defined if name in inferred.globals}
    return inferred.errors
