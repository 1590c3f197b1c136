"""The type checker. It is a mode: it reads a parsed program, and nothing that it finds changes the program's code."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from compiler.diagnostics import MOST_REPORTED, Diagnostic
from compiler.dialects import Dialect
from compiler.front import types
from compiler.front.calls import Functions
from compiler.front.schemes import Printer
from compiler.front.syntax import Unit
from compiler.front.types import StaticType
from compiler.front.units import UnitParser
from compiler.inference import Inference
from compiler.parse import accepted
from compiler.recursion import deep_recursion
from compiler.source import Source
from compiler.typecheck.checker import Checker
from compiler.typecheck.errors import explain


class Typing(NamedTuple):
    type: str  # of the last expression, as it prints
    errors: list[Diagnostic]  # in the order of the text


def check_program(source: Source, dialect: Dialect, input_: int | None = None) -> Typing:
    """`input_` is the word of the value supplied, if one is. A program that does not parse is a `CompileError`."""
    unit = accepted(UnitParser(source.whole(), dialect), is_typed=False)
    if not dialect.infers_types:
        return check_unit(unit, dialect, input_, unit.functions, {})
    inferred = Inference(unit, dialect)
    return Typing(Printer().scheme(inferred.result) if inferred.result else "", inferred.errors)


def check_unit(
    unit: Unit, dialect: Dialect, input_: int | None, functions: Functions, globals_: Mapping[str, StaticType]
) -> Typing:
    checker = Checker(unit, dialect, input_, functions, globals_)
    with deep_recursion():
        errors = list(islice(explain(checker, "Type error"), MOST_REPORTED + 1))
    if len(errors) > MOST_REPORTED:
        errors[-1] = Diagnostic(f"there are more type errors than these {MOST_REPORTED}")
    return Typing(types.show(checker.result, dialect), errors)
