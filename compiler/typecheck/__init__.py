"""The type checker. It is a mode: it reads a parsed program, and nothing that it finds changes the program's code."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from compiler.diagnostics import CompileError, Diagnostic
from compiler.dialects import Dialect
from compiler.front import types
from compiler.front.calls import Functions
from compiler.front.mistakes import MOST_REPORTED
from compiler.front.syntax import Unit
from compiler.front.types import Type
from compiler.parse import parse_program
from compiler.recursion import deep_recursion
from compiler.source import Source
from compiler.typecheck.checker import Checker
from compiler.typecheck.errors import explain
from compiler.typecheck.findings import Setting


class Verdict(NamedTuple):
    type: str  # of the last expression, as it prints
    errors: list[Diagnostic]  # in the order of the text


def check_program(source: Source, dialect: Dialect, input_: int | None = None) -> Verdict:
    """`input_` is the word of the value supplied, if one is. A program that does not parse is a `CompileError`."""
    unit = parse_program(source.whole(), dialect)
    return check_unit(unit, dialect, input_, unit.functions, {})


def require_types(source: Source, dialect: Dialect, input_: int | None = None) -> None:
    """Rejects a program at its first type error."""
    for error in check_program(source, dialect, input_).errors:
        raise CompileError(*error)


def check_unit(
    unit: Unit, dialect: Dialect, input_: int | None, functions: Functions, globals_: Mapping[str, Type]
) -> Verdict:
    """Checks a program or a cell. Of the `functions` that it does not define, only the annotations are read."""
    setting = Setting(dialect, None if input_ is None else types.of_word(input_, dialect), functions, globals_)
    checker = Checker(setting)
    with deep_recursion():
        found = [checker.expr(step).type for step in unit.steps]
        for function in unit.functions.values():
            checker.function(function)
        errors = list(islice(explain(checker.mismatches, checker.changes, setting), MOST_REPORTED + 1))
    if len(errors) > MOST_REPORTED:
        errors[-1] = Diagnostic(f"there are more type errors than these {MOST_REPORTED}")
    return Verdict(types.show(found[-1] if found else types.NOTHING, dialect), errors)
