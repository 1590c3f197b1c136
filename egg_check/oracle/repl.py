"""What the REPL of autumn 2025 should print for a test's commands, as the model has it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from compiler.diagnostics import CompileError
from compiler.dialects import Dialect
from compiler.front import types
from compiler.front.calls import Functions
from compiler.front.names import Environment
from compiler.parse import parse_cell
from compiler.recursion import deep_recursion
from compiler.source import Source
from compiler.typecheck import check_unit
from egg_check.generate.trees import Tree, defined_name, parse, words_in
from egg_check.model.latitude import CautiousInterpreter
from egg_check.model.values import Box, Fails, NoAnswer, TooLong
from egg_check.runs.outcomes import Outcome, judge

FAREWELLS = ("exit", "quit")
MOST_STEPS = 300_000
_PLAIN_VALUE = re.compile(r"-?\d+|true|false|")


def repl_answer(text: str, dialect: Dialect, checks_types: bool, expected: Outcome | None) -> Outcome:
    """Its pieces are the values. The words of an error, and what a failed entry leaves behind, are the student's."""
    try:
        replies = list(_ModelRepl(dialect, checks_types).replies(text))
    except NoAnswer as reason:
        return Outcome("value", left_open=str(reason))
    shown = "\n".join(filter(None, (reply.output if reply.ending == "value" else reply.message for reply in replies)))
    values = [line for reply in replies if reply.ending == "value" for line in reply.output.split("\n") if line]
    ours = Outcome("value", shown, pieces=tuple(values))
    has_errors = any(reply.ending != "value" for reply in replies)
    wants_words = expected and not all(map(_PLAIN_VALUE.fullmatch, expected.pieces or ()))
    if expected and judge(expected, ours) and (has_errors or wants_words):
        return replace(ours, left_open="a REPL has its own words, and its own ways after an error")
    return ours


def repl_accepts(text: str, dialect: Dialect) -> bool:
    with suppress(NoAnswer):
        return all(reply.ending != "rejected" for reply in _ModelRepl(dialect, False, steps=1000).replies(text))
    return True


class _ModelRepl:
    def __init__(self, dialect: Dialect, checks_types: bool, steps: int = MOST_STEPS) -> None:
        self._dialect, self._checks_types = dialect, checks_types
        self._model = CautiousInterpreter(dialect, False, steps)
        self._functions: Functions = {}
        self._types: dict[str, types.StaticType] = {}  # of each variable that is defined

    def replies(self, text: str) -> Iterator[Outcome]:
        for line in filter(None, map(str.strip, text.split("\n"))):
            if line in FAREWELLS:
                return
            try:
                yield self._enter(line)
            except CompileError as error:
                yield Outcome("rejected", message=error.diagnostic.message)
            except Fails as failure:
                yield Outcome("error", message=failure.phrase)

    def _enter(self, line: str) -> Outcome:
        unit = parse_cell(Source("entry", line).whole(), self._dialect, Environment(self._types, self._functions))
        if len(forms := parse(line)) != 1 or "input" in words_in(line):
            raise NoAnswer("an entry is not one form, or uses input")
        if self._dialect.has_strings and '"' in line:
            raise TooLong("the model knows only the courses' forms")
        functions = {**self._functions, **unit.functions}
        if self._checks_types:
            for error in check_unit(unit, self._dialect, None, functions, self._types).errors:
                raise CompileError(*error)
        self._model.output.clear()
        if unit.functions:
            if (name := defined_name(forms[0])) in self._functions:
                raise CompileError(f"Invalid: Duplicate function {name}")
            self._model.define(forms[0])
            self._functions = functions
        else:
            self._evaluate(forms[0])
        return Outcome("value", "".join(self._model.output).strip())

    def _evaluate(self, form: Tree) -> None:
        with deep_recursion():
            match form:
                case ("define", str(name), _) if name in self._types:
                    raise CompileError("Duplicate binding")
                case ("define", str(name), expression):
                    value = self._model.eval(expression, {})
                    self._model.globals[name] = Box(value)
                    self._types[name] = {int: types.NUM, bool: types.BOOL}.get(
                        type(value), types.any_type(self._dialect)
                    )
                case _:
                    self._model.print(self._model.eval(form, {}))
