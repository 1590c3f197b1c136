"""Runs a test in the checker's model, which takes a hundredth of the time that compiling does.

It notes which answers the run consulted. To mend a test, one of those must change.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.diagnostics import CompileError
from compiler.dialects import Dialect, Form
from egg_check.dialect_fit.guesses import FIRST_INDEX, PRINTED_NIL, SHARED, form_question
from egg_check.generate.trees import Forms
from egg_check.model.interpreter import Interpreter
from egg_check.model.values import Fails, Items, NoAnswer, Scope, Value
from egg_check.runs.outcomes import Outcome
from egg_text.settings import parse_input

MOST_STEPS = 30_000


class Followed(NamedTuple):
    outcome: Outcome  # a timeout, if the program is too long for the model
    consulted: set[str]
    blamed: str = ""  # the question about the form that failed
    steps: int = 0


def follow(forms: Forms, dialect: Dialect, input_: str | None) -> Followed:
    """For a program that the front end accepts."""
    text = input_ or "false"
    try:
        number = parse_input(text, dialect) >> dialect.shift
    except CompileError as error:
        return Followed(Outcome("error", message=str(error), cause="input"), set())
    run = _Run(dialect, {"true": True, "false": False, dialect.nil: None}.get(text, number), MOST_STEPS)
    blamed = ""
    try:
        outcome = Outcome("value", run.run_program(forms).strip())
    except Fails as failure:
        cause = failure.reason if failure.reason in dialect.table["errors"] else ""
        outcome = Outcome("error", "".join(run.output).strip(), failure.phrase, cause=cause)
        blamed = form_question(failure.word)
    except NoAnswer:
        outcome = Outcome("timeout")
    return Followed(outcome, run.consulted, blamed, MOST_STEPS - run.steps_left)


class _Run(Interpreter):
    def __init__(self, dialect: Dialect, input_: Value, most_steps: int) -> None:
        super().__init__(dialect, input_, most_steps)
        self.consulted = {form_question(word) for word in dialect.synonyms}

    def apply(self, form: Form, operands: Forms, scope: Scope) -> Value:
        self.consulted.add(form_question(form.name))
        if form.body is not None and "t" in form.operands:  # its numbers may be indexes
            self.consulted.add(FIRST_INDEX)
        return super().apply(form, operands, scope)

    def position(self, items: Items, index: int) -> int:
        self.consulted.add(FIRST_INDEX)
        return super().position(items, index)

    def show(self, value: Value, path: tuple[int, ...] = ()) -> str:
        if value is None:
            self.consulted.add(PRINTED_NIL)
        elif path and id(value) in self.shown and id(value) not in path:
            self.consulted.add(SHARED)
        return super().show(value, path)
