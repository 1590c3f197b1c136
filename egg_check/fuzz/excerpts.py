"""Single steps of a run, each as a program: an operation or a call, with the values that it got as literals.

A search tree that fails because of `<=` comes down to `(<= 0 -4)` at once, where edits would take dozens of builds.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from compiler.dialects import Form
from egg_check.generate.shrinker import weight
from egg_check.generate.trees import Forms, Tree, defined_name, head, parse, reached, substitute
from egg_check.generate.vocabulary import MissingForm
from egg_check.model.interpreter import Interpreter
from egg_check.model.values import Fails, Items, NoAnswer, Scope, Value
from egg_check.oracle.answers import Oracle, input_value
from egg_check.oracle.trials import Trial

MOST_STEPS = 100_000
MOST_VALUES = 30  # in the operands of one
EACH_END = 25  # of the uses of one word, so many of the first and of the last are kept
_SAME = "giveback"
_IDENTITY = ("fun", (_SAME, "x"), "x")


def excerpts(oracle: Oracle, trial: Trial) -> list[Forms]:
    """The smallest first."""
    run = _Recorder(oracle, trial)
    with suppress(Fails, NoAnswer):
        run.run_program(trial.forms)
    definitions = (*trial.forms[:-1], _IDENTITY)
    ends = (dict.fromkeys([*uses][:EACH_END] + [*uses][-EACH_END:]) for uses in run.uses.values())
    found = [(*_needed(definitions, use), use) for uses in ends for use in uses]
    if "input" in trial.features:  # without it, smaller programs can share builds
        literal = trial.input or oracle.dialect.default_input
        found.append(substitute(trial.forms, {"input": parse(literal)[0]}))
    limit = weight(trial.forms)
    return sorted((forms for forms in found if weight(forms) <= limit), key=weight)


def _needed(definitions: Forms, use: Tree) -> Forms:
    needed = reached(use, {defined_name(form): form for form in definitions})
    return tuple(form for form in definitions if form in needed)


class _Recorder(Interpreter):
    def __init__(self, oracle: Oracle, trial: Trial) -> None:
        super().__init__(oracle.dialect, input_value(trial.input, oracle.dialect), MOST_STEPS)
        self._vocabulary, self._room = oracle.vocabulary, 0
        self._calls: list[bool] = []  # which of the latest operands were calls
        self.uses: dict[Tree, dict[Tree, None]] = {}

    def operands(self, forms: Forms, scope: Scope, of: Form | None = None) -> list[Value]:
        values = super().operands(forms, scope, of)
        self._calls = [isinstance(form, tuple) and head(form) in self.functions for form in forms]
        return values

    def operate(self, form: Form, written: Sequence[Value]) -> Value:
        self._record(form.name, written)
        return super().operate(form, written)

    def call(self, function: Value, values: Sequence[Value]) -> Value:
        for name in (name for name, defined in self.functions.items() if defined is function):
            self._record(name, values)
        return super().call(function, values)

    def _record(self, word: Tree, values: Sequence[Value]) -> None:
        self._room = MOST_VALUES
        with suppress(MissingForm):
            literals = [self._vocabulary.spell(self._literal(value)) for value in values]
            # A call may lose a value that waits for it, so there is a second version in which calls stay calls.
            called = [(_SAME, each) if is_call else each for each, is_call in zip(literals, self._calls, strict=False)]
            self.uses.setdefault(word, {}).update({(word, *literals): None, (word, *called): None})

    def _literal(self, value: Value) -> Tree:
        self._room -= 1
        if self._room < 0 or not (value is None or isinstance(value, int | Items)):
            raise MissingForm
        if isinstance(value, Items):
            return "tuple", *map(self._literal, value)
        return "nil" if value is None else str(value).lower() if isinstance(value, bool) else value
