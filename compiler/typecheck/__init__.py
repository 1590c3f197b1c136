"""The type checker. It is a mode: it reads a parsed program, and nothing that it finds changes the program's code."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from compiler.diagnostics import Diagnostic
from compiler.dialects import Dialect
from compiler.front import types
from compiler.front.calls import Functions
from compiler.front.mistakes import MOST_REPORTED
from compiler.front.names import Names
from compiler.front.schemes import Printer
from compiler.front.syntax import Unit
from compiler.front.types import Type
from compiler.front.units import UnitParser
from compiler.inference import Inference
from compiler.parse import accepted, parse_program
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
    if dialect.infers_types:
        return _infer_program(source, dialect)
    unit = parse_program(source.whole(), dialect)
    return check_unit(unit, dialect, input_, unit.functions, {})


def _infer_program(source: Source, dialect: Dialect) -> Verdict:
    inferred = Inference(accepted(UnitParser(source.whole(), Names(dialect)), is_typed=False), dialect)
    return Verdict(Printer().scheme(inferred.result) if inferred.result else "", inferred.errors)


def check_unit(
    unit: Unit, dialect: Dialect, input_: int | None, functions: Functions, globals_: Mapping[str, Type]
) -> Verdict:
    """Checks a program or a cell. Of the `functions` that it does not define, only the annotations are read."""
    setting = Setting(dialect, None if input_ is None else types.of_word(input_, dialect), functions, globals_)
    checker = Checker(setting)
    found = checker.unit(unit)
    with deep_recursion():
        errors = list(islice(explain(checker.mismatches, checker.changes, setting), MOST_REPORTED + 1))
    if len(errors) > MOST_REPORTED:
        errors[-1] = Diagnostic(f"there are more type errors than these {MOST_REPORTED}")
    return Verdict(types.show(found, dialect), errors)
