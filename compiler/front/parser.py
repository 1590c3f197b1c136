"""Text to a syntax tree with its variables resolved and its calls checked, or to advice on its mistakes."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import count

from compiler.diagnostics import CompileError, Diagnostic
from compiler.dialects import Dialect
from compiler.front.calls import Functions
from compiler.front.names import Names, Promised
from compiler.front.syntax import Unit
from compiler.front.units import UnitParser
from compiler.source import Span


def parse_program(span: Span, dialect: Dialect) -> Unit:
    return _accepted(UnitParser(span, Names(dialect, (), {}, ()), count(1), is_cell=False))


def parse_cell(
    span: Span,
    dialect: Dialect,
    globals_: Collection[str],
    functions: Functions,
    promised: Promised = (),
    serials: Iterator[int] | None = None,
) -> Unit:
    """`serials` numbers the inner functions, so that no two in a session have one name.

    The calls in the cell's own functions are left to `check`, since a later cell may put them right.
    """
    return _accepted(UnitParser(span, Names(dialect, globals_, functions, promised), serials or count(1), is_cell=True))


def find_mistakes(span: Span, dialect: Dialect) -> list[Diagnostic]:
    """All that is wrong with a program, in the order of the text."""
    parsed = UnitParser(span, Names(dialect, (), {}, ()), count(1), is_cell=False)
    if not parsed.mistakes:
        return []
    from compiler.hints import explain  # only errors need it

    return sorted(explain(parsed), key=lambda found: found.span.start if found.span else span.end)


def _accepted(parsed: UnitParser) -> Unit:
    if parsed.mistakes:
        from compiler.hints import explain

        raise CompileError(*next(explain(parsed)))
    return parsed.unit
