"""Runs tests under a guess at the dialect, and scores them. No test is run twice under the same answers.

They run in the checker's model, which takes a hundredth of the time that compiling does. A run notes which answers it
consulted. To mend a test, one of those must change.
"""

from __future__ import annotations

import time
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from compiler.diagnostics import CompileError
from compiler.dialects import EMPTY_LIST, WRONG_COUNT, Dialect, Form, Table, make_dialect
from compiler.dialects.forms import name_of
from compiler.error_codes import ErrorCode
from compiler.parse import first_mistake
from egg_check.dialect_fit.guesses import FIRST_INDEX, NIL, NUMBER_BITS, PRINTED_NIL, SHARED, Questions, form_question
from egg_check.dialect_fit.meanings import counting_from
from egg_check.dialect_fit.printing import MARKS, Style, likeness
from egg_check.dialect_fit.wording import plausibility
from egg_check.generate.trees import Forms, walk
from egg_check.model.interpreter import Interpreter
from egg_check.model.values import Fails, Items, NoAnswer, Scope, Value
from egg_check.oracle.answers import bad_input, input_value
from egg_check.oracle.reference import Reference
from egg_check.runs.outcomes import ORDERLY, Outcome, says
from egg_check.suites.cases import Case

Guess = dict[str, int]  # which answer each question has
MOST_STEPS = 30_000  # of one run in the model
MOST_LONG_RUNS = 8  # for each test
PASSING = 0.85
UNFINISHED = 0.2  # the score of a test that expects a value and is still running: more than any failure has


class OutOfTime(Exception):
    pass


class Followed(NamedTuple):
    outcome: Outcome  # a timeout, if the program is too long for the model
    consulted: set[str]
    blamed: str = ""  # the question about the form that failed
    steps: int = 0


def follow(forms: Forms, dialect: Dialect, input_: str | None) -> Followed:
    """For a program that the front end accepts."""
    if refusal := bad_input(input_, dialect):
        return Followed(refusal, set())
    run = _RecordingInterpreter(dialect, input_value(input_, dialect))
    blamed = ""
    try:
        outcome = Outcome("value", run.run_program(forms).strip())
    except Fails as failure:
        cause = failure.reason if failure.reason in dialect.table["errors"] else ""
        outcome = Outcome("error", "".join(run.output).strip(), failure.phrase, cause=cause, index=failure.index)
        blamed = form_question(failure.word)
    except NoAnswer:
        outcome = Outcome("timeout")
    return Followed(outcome, run.consulted, blamed, MOST_STEPS - run.steps_left)


class _RecordingInterpreter(Interpreter):
    def __init__(self, dialect: Dialect, input_: Value) -> None:
        super().__init__(dialect, input_, MOST_STEPS)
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


@dataclass(eq=False)
class Example:
    case: Case
    forms: Forms
    questions: list[str]  # those whose answers can change its outcome
    weight: float
    long_runs: int = 0  # more than none once compiling has shown that it is just too long for the model
    is_endless: bool = False
    rejections: dict[tuple[Hashable, ...], Outcome | None] = field(default_factory=dict)  # by the answers' shapes
    # By the questions that they consulted, and then by the answers to those.
    runs: dict[tuple[str, ...], dict[tuple[int, ...], Followed]] = field(default_factory=dict)


class Trials:
    def __init__(self, base: Table, questions: Questions, programs: dict[Case, Forms], reference: Reference):
        self.base, self.questions, self.reference = base, questions, reference
        self.deadline = float("inf")
        self.steps = 0  # of all runs: a measure of work that, unlike time, is the same on every machine
        ordered = sorted(programs.items(), key=lambda pair: len(pair[0].text or ""))
        self.tests = [Example(case, forms, self._questions_of(case, forms), _weight(case)) for case, forms in ordered]
        self._dialects: dict[tuple[int, ...], Dialect | None] = {}
        self._shaping = {key for key, answers in questions.items() if len({answer.shape for answer in answers}) > 1}
        self.adopt(None)

    def adopt(self, style: Style | None) -> None:
        """From now on, a test has its full score only if it prints rightly in this style."""
        self.style = style
        self._scores: dict[tuple[Example, Outcome], float] = {}

    def table(self, guess: Guess) -> Table:
        table = dict(self.base)
        for question, choice in guess.items():
            for key, value in self.questions[question][choice].table.items():
                table[key] = table.get(key, {}) | value if isinstance(value, dict) else value
        table["forms"] = forms = {usage: counting_from(table[FIRST_INDEX], it) for usage, it in table["forms"].items()}
        free = {name_of(usage) for usage in forms if "(" not in usage[1:]}
        table["unreserved"] = [word for word in table["unreserved"] if word in free or form_question(word) not in guess]
        return table

    def first_guess(self) -> Guess:
        """The likeliest answers, but for those that claim a word which has a meaning already."""
        guess = {
            question: next((choice for choice, answer in enumerate(answers) if not answer.table), 0)
            for question, answers in self.questions.items()
        }
        for question in sorted(guess, key=lambda question: question != NIL):
            if guess[question] and self.dialect(guess | {question: 0}):
                guess[question] = 0
        return guess

    def score(self, test: Example, guess: Guess) -> float:
        key = test, self.run(test, guess).outcome
        if key not in self._scores:
            self._scores[key] = _score(test.case, key[1], self.style)
        return test.weight * self._scores[key]

    def passes(self, test: Example, guess: Guess) -> bool:
        return self.score(test, guess) >= PASSING * test.weight

    def run(self, test: Example, guess: Guess) -> Followed:
        shapes = tuple(self.questions[question][guess[question]].shape for question in test.questions)
        if shapes not in test.rejections:
            test.rejections[shapes] = self._rejection(test, guess)
        if rejection := test.rejections[shapes]:
            return Followed(rejection, self._shaping.intersection(test.questions))
        for consulted, runs in test.runs.items():
            if found := runs.get(tuple(guess[question] for question in consulted)):
                return found
        return self._remember(test, guess, self._run_anew(test, guess))

    def try_long_runs(self, guess: Guess) -> None:
        """Compiles the tests that the model gave up on. They may be long, or endless, or the guess may make them so."""
        for test in self.tests:
            if test.long_runs == 0 and not test.is_endless and self.run(test, guess).outcome.ending == "timeout":
                run = self._compile(test, guess)
                test.is_endless = run.outcome.ending not in ORDERLY
                if not test.is_endless:
                    test.runs.clear()
                    self._remember(test, guess, run)

    def _remember(self, test: Example, guess: Guess, run: Followed) -> Followed:
        consulted = tuple(it for it in test.questions if it in run.consulted or it in (NIL, NUMBER_BITS))
        run = run._replace(consulted={*consulted})
        test.runs.setdefault(consulted, {})[tuple(guess[it] for it in consulted)] = run
        return run

    def _run_anew(self, test: Example, guess: Guess) -> Followed:
        if not (dialect := self.dialect(guess)):
            return Followed(Outcome("rejected"), {*test.questions})
        run = follow(test.forms, dialect, test.case.input) if test.forms else Followed(Outcome("timeout"), set())
        self.steps += run.steps + 100
        is_long = run.outcome.ending == "timeout" and test.long_runs and not test.is_endless
        return self._compile(test, guess) if is_long else run

    def _compile(self, test: Example, guess: Guess) -> Followed:
        case, outcome = test.case, Outcome("timeout")
        if test.long_runs < MOST_LONG_RUNS and (dialect := self.dialect(guess)):
            test.long_runs += 1
            outcome = self.reference.run(case.text or "", dialect, case.input, case.heap_words)
        return Followed(outcome, {*test.questions})

    def _rejection(self, test: Example, guess: Guess) -> Outcome | None:
        if not (dialect := self.dialect(guess)):
            return Outcome("rejected")
        self.steps += len(test.case.text or "")
        if not (mistake := first_mistake(test.case.text or "", dialect)):
            return None
        is_count = mistake.code is ErrorCode.OPERAND_COUNT
        return Outcome("rejected", message=mistake.message, cause=WRONG_COUNT if is_count else "")

    def dialect(self, guess: Guess) -> Dialect | None:
        """None if two answers claim one word. Every run begins here, so this is where time runs out."""
        if time.monotonic() > self.deadline:
            raise OutOfTime
        if (key := tuple(guess.values())) not in self._dialects:
            table, self._dialects[key] = self.table(guess), None
            self.steps += 200
            with suppress(CompileError):
                self._dialects[key] = make_dialect(table | {"print": MARKS | table.get("print", {})})
        return self._dialects[key]

    def _questions_of(self, case: Case, forms: Forms) -> list[str]:
        words = {str(part) or EMPTY_LIST for part in walk(forms) if not (isinstance(part, tuple) and part)}
        words.add(case.input or "")
        expected = f"{case.expected.output} {case.expected.message}" if case.expected else ""
        is_wide = "overflow" in expected.lower() or any(len(word) > 15 for word in {*words, *expected.split()})
        found = [question for question in self.questions if question in map(form_question, words)]
        if any(answer.table.get(NIL) in words for answer in self.questions.get(NIL, [])):
            found.append(NIL)
        return found + ([FIRST_INDEX, SHARED, PRINTED_NIL] if found else []) + ([NUMBER_BITS] if is_wide else [])


def _weight(case: Case) -> float:
    """An error comes of many wrong guesses too, so it says less than a value. A program with no test says least."""
    return 0.15 if not case.expected else 1 if case.expected.ending == "value" else 0.7


def _score(case: Case, ours: Outcome, style: Style | None) -> float:
    expected = case.expected
    if not expected:
        is_named_as_failing = any(sign in case.name.lower() for sign in ("err", "fail", "bad", "invalid", "bound"))
        return ours.ending == "value" or (ours.ending == "error" and is_named_as_failing)
    if expected.ending == "value" and ours.ending in ("value", "error"):
        alike = likeness(ours.output, expected.output, style)
        return (0.1 + 0.9 * alike) if ours.ending == "value" else 0.02 + min(alike, 0.3) / 2
    if (expected.ending, ours.ending) == ("value", "timeout"):
        return UNFINISHED
    if ours.ending == "error" and "error" in (expected.ending, expected.alternative and expected.alternative.ending):
        return plausibility(expected.message, ours)
    if ours.ending == expected.ending == "rejected":
        return 1 if says(ours.message, expected.phrases) else 0.9 if ours.cause else 0.5
    return 0
