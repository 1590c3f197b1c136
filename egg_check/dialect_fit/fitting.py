"""From a folder of tests to a dialect file, and an account of what the tests settle."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from typing import NamedTuple

from compiler.diagnostics import brief, plural
from compiler.dialects import DIALECTS, Dialect, Table, make_dialect
from compiler.dialects.built_in import BASE
from compiler.dialects.loader import KEYS
from egg_check.dialect_fit.guesses import FIRST_INDEX, NIL, NUMBER_BITS, about, ask
from egg_check.dialect_fit.meanings import CHANGED
from egg_check.dialect_fit.printing import MARKS, Style, solve_style
from egg_check.dialect_fit.search import EFFORTS, Search
from egg_check.dialect_fit.survey import Survey, read_trees, take_survey
from egg_check.dialect_fit.trials import OutOfTime, Test, Trials
from egg_check.dialect_fit.wording import DEFAULTS, solve_phrases
from egg_check.oracle.phrases import TUPLE_CAUSES
from egg_check.oracle.reference import Reference, accepts
from egg_check.runs.outcomes import CannotRun, Outcome, judge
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


def fit_folder(
    folder: str | os.PathLike[str], show: Callable[[str], None] = lambda status: None, seconds: float = SECONDS
) -> Fit:
    started = time.monotonic()
    host()
    suite = read_suite(folder)
    tests = [case for case in suite.cases if case.expected]
    loose = sorted(loose_programs(suite), key=lambda case: len(case.text or ""))
    programs = {case: read_trees(case.text) for case in [*tests, *loose] if case.text is not None}
    if not programs:
        raise CannotRun(f"{suite.folder} has no programs to learn from; name a project, or its tests folder")
    survey = take_survey(list({forms: _trust(case) for case, forms in sorted(programs.items(), key=_order)}.items()))
    questions = ask(survey, [case.input or "" for case in programs if _trust(case) == 1])
    telling = [case for case in loose if case in programs and not survey.uses.keys().isdisjoint(_words(case))]
    programs = {case: programs[case] for case in [*tests, *telling[:MOST_LOOSE_PROGRAMS]] if case in programs}
    with closing(Reference(RUN_SECONDS)) as reference:
        search = Search(trials := Trials(_base_table(survey, tests), questions, programs, reference))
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
        with suppress(OutOfTime):
            unsettled += _doubts(search)
        show("running the tests in the dialect found")
        slow = {test.case for test in trials.tests if test.long_runs}
        foreseen = {test.case: _seems_satisfied(search, test) for test in trials.tests}
        ordered = sorted(tests, key=slow.__contains__)
        verdicts = _verdicts(ordered, smaller or make_dialect(table), reference, started + COUNT_ENDS * seconds)
    if untried := len(tests) - len(verdicts):
        unsettled.append(f"there was no time to compile {plural(untried, 'test')}, so the count is an estimate")
    unsatisfied = [case.name for case in tests if not verdicts.get(case, foreseen.get(case))]
    written = {"extends": smaller.name} if smaller else _tidy(table)
    return Fit(written, len(tests), unsatisfied, [*unsettled, *_unseen(table)])


def _trust(case: Case) -> float:
    """How far a program can be trusted to use its forms rightly."""
    return {"value": 1, "error": 0.3, "rejected": 0}[case.expected.ending] if case.expected else 0.2


def _order(pair: tuple[Case, object]) -> float:
    return _trust(pair[0])


def _words(case: Case) -> list[str]:
    return (case.text or "").replace("(", " ").replace(")", " ").split()


def _base_table(survey: Survey, tests: list[Case]) -> Table:
    """What can be read off the programs, with no need to try."""
    return {
        "extends": BASE,
        "types": survey.has_types,
        "closures": survey.has_closures,
        "course-heap": any(case.heap_words is not None for case in tests),
        "unreserved": sorted(survey.names & {*survey.uses, *DIALECTS[BASE].forms}),
        "synonyms": survey.synonyms,
    }


def _search(search: Search) -> None:
    """At first any print style will do. The one that then fits most tests tells more answers apart."""
    trials = search.trials
    search.improve(EFFORTS[:2])
    for efforts in (EFFORTS[:1], EFFORTS):
        trials.try_long_runs(search.guess)
        trials.adopt(_style(search))
        search.improve(efforts)


def _results(search: Search) -> Iterator[tuple[Outcome, Outcome]]:
    """Ours, and what each test expects."""
    for test in search.trials.tests:
        with suppress(OutOfTime):
            if test.case.expected:
                yield search.trials.run(test, search.guess).outcome, test.case.expected


def _style(search: Search) -> Style:
    values = [(ours.output, it.output) for ours, it in _results(search) if ours.ending == it.ending == "value"]
    return solve_style(values, search.trials.table(search.guess).get(NIL, ""))


def _with_texts(search: Search) -> Table:
    table, style = search.trials.table(search.guess), _style(search)
    printing = {key: style[key] for key in MARKS if key in style} | table.get("print", {})
    return table | {"print": printing, "errors": solve_phrases(_results(search))}


def _smaller_language(tests: list[Case], fitted: Dialect) -> Dialect | None:
    """The search only adds to the base language, but an earlier assignment's tests want some of that rejected."""

    def agreement(dialect: Dialect) -> int:
        return sum(accepts(case.text, dialect) == bool(_trust(case)) for case in tests if case.text is not None)

    if fitted.has_tuples:
        return None
    best = max([fitted, *(DIALECTS[name] for name in ("cobra", "boa", "adder"))], key=agreement)
    return best if best.is_built_in else None


def _doubts(search: Search) -> Iterator[str]:
    trials, guess = search.trials, search.guess
    has_tuples = make_dialect(trials.table(guess)).has_tuples
    for question, answers in trials.questions.items():
        tests = [test for test in trials.tests if question in trials.run(test, guess).consulted]
        chosen = answers[guess[question]]
        is_own = question.startswith(about("")) and question not in map(about, CHANGED)
        if is_own and not any(test.case.expected and trials.passes(test, guess) for test in tests):
            yield f"{chosen.text} is a guess: no satisfied test uses it"
        elif has_tuples and tests and question != NUMBER_BITS and (rivals := search.rivals(question)):
            usage = chosen.text.partition(" = ")[0]
            others = [answers[choice].text.removeprefix(f"{usage} = ") for choice in rivals[:3]]
            yield f"{chosen.text} fits, and so does {' or '.join(others)}"


def _seems_satisfied(search: Search, test: Test) -> bool:
    with suppress(OutOfTime):
        return search.trials.passes(test, search.guess)
    return False


def _verdicts(tests: list[Case], dialect: Dialect, reference: Reference, deadline: float) -> dict[Case, bool]:
    """Whether each is satisfied: compiled by the file as it is written, and judged as the course judges."""
    verdicts = {}
    for case in tests:
        if time.monotonic() > deadline:
            break
        ours = case.text is not None and reference.run(case.text, dialect, case.input, case.heap_words)
        verdicts[case] = bool(ours and case.expected and not judge(case.expected, ours))
    return verdicts


def _unseen(table: Table) -> list[str]:
    if not make_dialect(table).has_tuples:
        return []
    keys = ["open", "separator", "close", *[NIL] * bool(table.get(NIL)), *["cycle"] * ("set-" in str(table["forms"]))]
    missing = {
        "[print]": [key for key in keys if key not in table["print"]],
        "[errors]": [key for key in TUPLE_CAUSES if key not in table["errors"]],
    }
    return [f"no test shows {section} {brief(', '.join(keys))}" for section, keys in missing.items() if keys]


def _tidy(table: Table) -> Table:
    """Without what the base language says already, and in the documented order."""
    base = DIALECTS[BASE].table
    kept = [FIRST_INDEX] * make_dialect(table).has_tuples
    table = table | {
        "forms": {usage: meaning for usage, meaning in table["forms"].items() if base["forms"].get(usage) != meaning},
        "errors": {cause: text for cause, text in table["errors"].items() if text != DEFAULTS.get(cause)},
    }
    return {key: table[key] for key in KEYS if key in kept or (table.get(key) and table[key] != base.get(key))}
