"""What a suite leaves open about the dialect that was fitted to it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from compiler.diagnostics import brief
from compiler.dialects import Dialect
from egg_check.dialect_fit.guesses import FIRST_INDEX, NIL, NUMBER_BITS, SHARED, word_of
from egg_check.dialect_fit.meanings import CHANGED, FAR_FETCHED
from egg_check.dialect_fit.search import GuessSearch
from egg_check.dialect_fit.trials import OutOfTime
from egg_check.oracle.phrases import TUPLE_CAUSES


class Doubt(NamedTuple):
    points: list[str]  # for the file's `unsettled`
    remark: str = ""  # for the user, if it is worth one


def doubts(search: GuessSearch, dialect: Dialect) -> Iterator[Doubt]:
    for question in search.trials.questions:
        word = word_of(question)
        points = [word] if word in dialect.forms else []
        if dialect.has_tuples and question in (FIRST_INDEX, NUMBER_BITS, SHARED):
            points = ["print.shared" if question == SHARED else question]
        try:
            if (remark := _remark(search, question, dialect)) is not None:
                yield Doubt(points, remark)
        except OutOfTime:
            yield Doubt(points if dialect.has_tuples or word not in CHANGED else [])
    if dialect.has_tuples:
        yield Doubt(["unreserved"])  # a suite seldom shows that every word of its design is a keyword
        yield from _unseen(search, dialect)


def _remark(search: GuessSearch, question: str, dialect: Dialect) -> str | None:
    """None if the tests settle the question."""
    trials, guess = search.trials, search.guess
    answers, word = trials.questions[question], word_of(question)
    chosen = answers[guess[question]]
    tests = [test for test in trials.tests if question in trials.run(test, guess).consulted]
    is_tested = any(test.case.expected and trials.passes(test, guess) for test in tests)
    if word and word not in CHANGED and not is_tested:
        return f"{chosen.text} is a guess: no satisfied test uses it" if chosen.table else None
    if not dialect.has_tuples:
        return None
    if rivals := search.rivals(question, math.inf if question == SHARED else FAR_FETCHED):
        usual = [answers[it] for it in rivals if answers[it].is_usual][:3]
        others = [it.said[-1] if it.said[0] == chosen.said[0] else it.text for it in usual]
        is_worth_saying = others and tests and question != NUMBER_BITS
        return f"{chosen.text} fits, and so does {' or '.join(others)}" if is_worth_saying else ""
    # Few suites try a constructor with no operands, so they seldom tell (tuple e+) from (tuple e*).
    is_variadic = word in dialect.forms and dialect.forms[word].most is None
    is_tried_empty = any(test.case.expected and f"({word})" in (test.case.text or "") for test in tests)
    return "" if is_variadic and not is_tried_empty else None


def _unseen(search: GuessSearch, dialect: Dialect) -> Iterator[Doubt]:
    can_write = any("set-" in meaning for meaning in dialect.table["forms"].values())
    keys = ["open", "separator", "close", *([NIL] if dialect.nil else []), *(["cycle"] if can_write else [])]
    for section, known, wanted in (("print", search.style(), keys), ("errors", search.phrases(), TUPLE_CAUSES)):
        if missing := [key for key in wanted if key not in known]:
            remark = f"no test shows [{section}] {brief(', '.join(missing))}"
            yield Doubt([f"{section}.{key}" for key in missing], remark)
    if not can_write and "cycle" not in search.style():  # it may still stand for a shared tuple
        yield Doubt(["print.cycle"])
    if "empty" not in search.style() and dialect.smallest_size == 0 and _may_be_empty(dialect):
        yield Doubt(["print.empty"])


def _may_be_empty(dialect: Dialect) -> bool:
    meanings = dialect.table["forms"].items()
    return any("make" in meaning or ("*" in usage[2:] and meaning == "build") for usage, meaning in meanings)
