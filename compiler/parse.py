"""Text to a syntax tree with its variables resolved and its calls checked, or to advice on its mistakes."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from compiler.diagnostics import CompileError, Diagnostic
from compiler.dialects import Dialect
from compiler.front.calls import Functions
from compiler.front.names import Names, Promised
from compiler.front.syntax import Unit
from compiler.front.units import UnitParser
from compiler.recursion import deep_recursion
from compiler.source import Source, Span


def parse_program(span: Span, dialect: Dialect) -> Unit:
    return accepted(UnitParser(span, Names(dialect)))


def parse_cell(
    span: Span,
    dialect: Dialect,
    globals_: Collection[str],
    functions: Functions,
    promised: Promised = (),
    serials: Iterator[int] | None = None,
) -> Unit:
    """`serials` numbers the inner functions, so that no two in a session have one name.

    The calls in the cell's own functions are left to `call_graph`, since a later cell may put them right.
    """
    return accepted(UnitParser(span, Names(dialect, globals_, functions, promised), is_cell=True, serials=serials))


def first_mistake(text: str, dialect: Dialect) -> Diagnostic | None:
    """None if the text parses as a program. It has no advice, which takes far longer to find than the mistake."""
    mistakes = UnitParser(Source("program", text).whole(), Names(dialect)).mistakes
    return mistakes.all()[0].diagnostic if mistakes else None


def find_mistakes(span: Span, dialect: Dialect, is_cell: bool = False) -> list[Diagnostic]:
    """All that is wrong with a program or a cell, in the order of the text."""
    parsed = UnitParser(span, Names(dialect), is_cell)
    if not parsed.mistakes:
        return []
    from compiler.hints import explain  # only errors need it

    with deep_recursion():
        return sorted(explain(parsed), key=lambda found: found.span.start if found.span else span.end)


def accepted(parsed: UnitParser) -> Unit:
    """Raises the first mistake, with advice."""
    if parsed.mistakes:
        from compiler.hints import explain

        with deep_recursion():
            raise CompileError(*next(explain(parsed)))
    return parsed.unit
