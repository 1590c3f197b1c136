"""From a folder of tests to a dialect file, and an account of what the tests settle."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from typing import NamedTuple

from compiler.diagnostics import brief, plural
from compiler.dialects import BASE_DIALECT, DIALECTS, Dialect, Table, make_dialect
from compiler.dialects.loader import KEYS
from egg_check.dialect_fit.guesses import FIRST_INDEX, NIL, NUMBER_BITS, SHARED, ask, word_of
from egg_check.dialect_fit.meanings import CHANGED, FAR_FETCHED
from egg_check.dialect_fit.printing import MARKS
from egg_check.dialect_fit.search import EFFORTS, GuessSearch
from egg_check.dialect_fit.survey import UNTESTED, Survey, take_survey
from egg_check.dialect_fit.trials import Example, OutOfTime, Trials
from egg_check.dialect_fit.wording import DEFAULTS
from egg_check.generate.trees import readable_trees
from egg_check.oracle.phrases import TUPLE_CAUSES
from egg_check.oracle.reference import Reference, accepts, is_right
from egg_check.runs.outcomes import ORDERLY, CannotRun
from egg_check.suites.cases import Case
from egg_check.suites.reading import loose_programs, read_suite
from runtime.host import host

SECONDS = 60
# The shares of that time by which each stage ends, however much is left to try.
SEARCH_ENDS, TEXTS_END, DOUBTS_END, COUNT_ENDS = 0.5, 0.6, 0.65, 0.88
RUN_SECONDS = 2  # for each test that is compiled
MOST_LOOSE_PROGRAMS = 40


class Fit(NamedTuple):
    table: Table
    tests: int
    unsatisfied: list[str]
    unsettled: list[str]

    def account(self, file: str = "FILE") -> str:
        lines = [f"this dialect satisfies {self.tests - len(self.unsatisfied)} of {plural(self.tests, 'test')}"]
        if self.unsatisfied:
            why = f"`egg test --reference --dialect {file}` shows why"
            lines.append(f"not satisfied: {brief(', '.join(self.unsatisfied), 400)}; {why}")
        return "\n".join([*lines, *(f"not settled: {remark}" for remark in self.unsettled)])


class Doubt(NamedTuple):
    points: list[str]  # for the file's `unsettled`
    remark: str = ""  # for the user, if it is worth one


def fit_folder(
    folder: str | os.PathLike[str], show: Callable[[str], None] = lambda status: None, seconds: float = SECONDS
) -> Fit:
    started = time.monotonic()
    host()
    suite = read_suite(folder)
    tests = [case for case in suite.cases if case.expected and not case.is_repl]
    loose = sorted(loose_programs(suite), key=lambda case: len(case.text or ""))
    programs = {case: readable_trees(case.text) for case in [*tests, *loose] if case.text is not None}
    if not programs:
        raise CannotRun(f"{suite.folder} has no programs to learn from; name a project, or its tests folder")
    survey = take_survey(list({programs[case]: _trust(case) for case in sorted(programs, key=_trust)}.items()))
    questions = ask(survey, [case.input or "" for case in programs if _trust(case) == 1])
    telling = [case for case in loose if case in programs and not survey.uses.keys().isdisjoint(case.words)]
    searched = [case for case in tests if not (case.types and _trust(case) == 0)]  # the search checks no types
    programs = {case: programs[case] for case in [*searched, *telling[:MOST_LOOSE_PROGRAMS]] if case in programs}
    with closing(Reference(RUN_SECONDS)) as reference:
        search = GuessSearch(trials := Trials(_base_table(survey, tests), questions, programs, reference))
        unsettled = list(suite.notes)
        show(f"trying meanings for {plural(len(survey.uses), 'form')} on {plural(len(programs), 'program')}")
        trials.deadline = started + SEARCH_ENDS * seconds
        try:
            _search(search)
        except OutOfTime:
            unsettled.append("the search ran out of time, so a better dialect may exist")
        trials.deadline = started + TEXTS_END * seconds
        table = _with_texts(search)
        smaller = _smaller_language(tests, make_dialect(table))
        trials.deadline = started + DOUBTS_END * seconds
        open_points = list(_doubts(search, make_dialect(table)))
        table["unsettled"] = [point for doubt in open_points for point in doubt.points]
        unsettled += [doubt.remark for doubt in open_points if doubt.remark]
        show("running the tests in the dialect found")
        slow = {test.case for test in trials.tests if test.long_runs}
        foreseen = {test.case: _seems_satisfied(search, test) for test in trials.tests}
        ordered = sorted(tests, key=slow.__contains__)
        verdicts = _verdicts(ordered, smaller or make_dialect(table), reference, started + COUNT_ENDS * seconds)
    if untried := len(tests) - len(verdicts):
        unsettled.append(f"there was no time to compile {plural(untried, 'test')}, so the count is an estimate")
    unsatisfied = [case.name for case in tests if not verdicts.get(case, foreseen.get(case))]
    written = {"extends": smaller.name} if smaller else _tidy(table)
    return Fit(written, len(tests), unsatisfied, unsettled)


def _trust(case: Case) -> float:
    """How far a program can be trusted to use its forms rightly."""
    return {"value": 1, "error": 0.3, "rejected": 0}[case.expected.ending] if case.expected else UNTESTED


def _base_table(survey: Survey, tests: list[Case]) -> Table:
    """What can be read off the programs, with no need to try."""
    return {
        "extends": BASE_DIALECT.name,
        "types": survey.has_types or any(case.types for case in tests),
        "closures": survey.has_closures,
        "course-heap": any(case.heap_words is not None for case in tests),
        "unreserved": sorted(survey.names & {*survey.uses, *BASE_DIALECT.forms}),
        "synonyms": survey.synonyms,
    }


def _search(search: GuessSearch) -> None:
    """At first any print style will do. The one that then fits most tests tells more answers apart."""
    trials = search.trials
    search.improve(EFFORTS[:2])
    for efforts in (EFFORTS[:1], EFFORTS):
        trials.try_long_runs(search.guess)
        trials.adopt(search.style())
        search.improve(efforts)


def _with_texts(search: GuessSearch) -> Table:
    table, style = search.trials.table(search.guess), search.style()
    printing = {key: style[key] for key in MARKS if key in style} | table.get("print", {})
    return table | {"print": printing, "errors": search.phrases()}


def _doubts(search: GuessSearch, dialect: Dialect) -> Iterator[Doubt]:
    """What the suite leaves open about the dialect that was fitted to it."""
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


def _smaller_language(tests: list[Case], fitted: Dialect) -> Dialect | None:
    """The search only adds to the base language, but an earlier assignment's tests want some of that rejected."""

    def agreement(dialect: Dialect) -> int:
        return sum(accepts(case.text, dialect) == bool(_trust(case)) for case in tests if case.text is not None)

    if fitted.has_tuples or fitted.has_types or fitted.forms.keys() - BASE_DIALECT.forms.keys() - {"negate"}:
        return None
    best = max([fitted, *(DIALECTS[name] for name in ("cobra", "boa", "adder"))], key=agreement)
    return best if best.is_built_in else None


def _seems_satisfied(search: GuessSearch, test: Example) -> bool:
    with suppress(OutOfTime):
        return search.trials.passes(test, search.guess)
    return False


def _verdicts(tests: list[Case], dialect: Dialect, reference: Reference, deadline: float) -> dict[Case, bool]:
    """Whether each is satisfied: compiled by the file as it is written, and judged as by `egg test --reference`."""
    verdicts = {}
    for case in tests:
        if time.monotonic() > deadline:
            break
        verdicts[case] = False
        if case.expected and case.text is not None:
            ours = reference.answer(case.text, dialect, case.input, case.heap_words, types=case.types)
            is_sound = is_right(case.expected, replace(ours, left_open=""), dialect) is not False
            verdicts[case] = ours.ending in ORDERLY and is_sound
    return verdicts


def _tidy(table: Table) -> Table:
    """Without what the base language says already, and in the documented order."""
    base = BASE_DIALECT.table
    kept = [FIRST_INDEX] if make_dialect(table).has_tuples else []
    table = table | {
        "forms": {usage: meaning for usage, meaning in table["forms"].items() if base["forms"].get(usage) != meaning},
        "errors": {cause: text for cause, text in table["errors"].items() if text != DEFAULTS.get(cause)},
    }
    return {key: table[key] for key in KEYS if key in kept or (table.get(key) and table[key] != base.get(key))}
