"""The questions that a dialect file must answer, each with its possible answers, the likeliest first.

A word's name, its operands and its place only order the answers. Running the tests decides.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import NamedTuple

from compiler.dialects import EMPTY_LIST, Form, Table
from compiler.dialects.forms import ASSIGN
from compiler.primitives import DEFINED
from egg_check.dialect_fit.meanings import (
    BUILDING,
    CHANGED,
    FAR_FETCHED,
    MAKING,
    MEANINGS,
    NEVER_EMPTY,
    NOTHING,
    Candidate,
)
from egg_check.dialect_fit.survey import BOOLEAN, NUMBER, UNTESTED, Survey, Use

FIRST_INDEX, NUMBER_BITS, NIL, SHARED, PRINTED_NIL = "first-index", "number-bits", "nil", "shared", "printed nil"
NO_FORM = 9  # the cost of taking a word for a mistake in a test
_BLOCKS = ("begin", "do", "progn")


class Answer(NamedTuple):
    cost: float
    table: Table  # what it adds to the dialect file
    said: tuple[str, ...]  # for a report: what it is about and what that is, as in a file, or else a phrase
    shape: Hashable = None  # answers of one shape accept the same programs

    @property
    def text(self) -> str:
        return " = ".join(self.said)

    @property
    def is_usual(self) -> bool:
        return self.cost < FAR_FETCHED and not any("(" in meaning for meaning in self.table.get("forms", {}).values())

    @property
    def operands(self) -> list[str]:
        return [operand for usage in self.table.get("forms", {}) for operand in Form(usage, DEFINED).operands]


Questions = dict[str, list[Answer]]


def form_question(word: str) -> str:
    """The question of what a word means. It cannot be mistaken for one of the constants above."""
    return f"({word}"


def word_of(question: str) -> str:
    """Empty if the question is about a setting."""
    return question[1:] if question.startswith("(") else ""


def ask(survey: Survey, inputs: Iterable[str]) -> Questions:
    nils = survey.constants + Counter(word for word in inputs if word.isalpha() and word not in ("true", "false"))
    likely = sorted(nils, key=lambda word: (not _is_like_nil(word), -nils[word]))
    likely = [word for word in likely if _is_like_nil(word) or (nils[word] >= 0.3 and word not in survey.names)]
    likely = [word for word in likely if word not in survey.synonyms]
    builders = {word for word, uses in survey.uses.items() if _surely_builds(word, uses)}
    builders -= {word for word in builders if _seems_to_fill(word, survey.uses[word]) and len(builders) > 1}
    questions: Questions = {}
    for word, uses in survey.uses.items():
        if word not in survey.synonyms and not _is_stray(word, builders, survey):
            answers = sorted(_answers(word, uses, builders, bool(likely), survey), key=lambda answer: answer.cost)
            questions[form_question(word)] = [answer._replace(cost=answer.cost - answers[0].cost) for answer in answers]
    for word, meanings in CHANGED.items():
        questions[form_question(word)] = [_form(word, it, it.cost) for it in sorted(meanings, key=lambda it: it.cost)]
    if likely:
        questions[NIL] = [*_settings(NIL, likely[:4]), Answer(NO_FORM, {}, ("no nil",))]
    questions[FIRST_INDEX] = _settings(FIRST_INDEX, [1, 0] if _counts_from_1(survey, questions) else [0, 1])
    questions[NUMBER_BITS] = _settings(NUMBER_BITS, [63, 62])
    questions[SHARED] = [Answer(0, {}, ("shared", "false")), _printing(SHARED, True)]
    questions[PRINTED_NIL] = [Answer(0, {}, ("a text for nil",)), *(_printing(NIL, it) for it in ("false", "0", ""))]
    return questions


def _is_like_nil(word: str) -> bool:
    return word == EMPTY_LIST or bool(re.fullmatch(rf"(?i)\W*({NOTHING})(ptr)?", word))


def _settings(key: str, values: list[int] | list[str]) -> list[Answer]:
    return [
        Answer(cost, {key: value}, (key, str(value)), value if key != FIRST_INDEX else None)
        for cost, value in enumerate(values)
    ]


def _printing(key: str, value: str | bool) -> Answer:
    return Answer(FAR_FETCHED + (key == NIL), {"print": {key: value}}, (f"printing with {key}", str(value)))


def _form(word: str, meaning: Candidate, cost: float, grouped_from: int | None = None) -> Answer:
    parts = meaning.operands.split()
    if grouped_from is not None:
        parts[grouped_from:] = [f"({' '.join(parts[grouped_from:])})"]
    form = Form(f"({' '.join([word, *parts])})", DEFINED)
    table = {"forms": {form.usage: meaning.definition}}
    return Answer(cost, table, (form.usage, meaning.definition), (form.fewest, form.most))


def _share(uses: list[Use], holds: Callable[[Use], bool]) -> float:
    """It stays below 1 by more where there is less to go on."""
    return sum(use.weight for use in uses if holds(use)) / (sum(use.weight for use in uses) + 0.3)


def _is_named(word: str, names: str) -> bool:
    return bool(re.search(names, word.lower()))


def _surely_builds(word: str, uses: list[Use]) -> bool:
    counts = {len(use.operands) for use in uses}
    only_numbers = _share(uses, lambda use: set(use.looks) <= {NUMBER, BOOLEAN} and use.place != "test")
    return len(counts) > 2 or max(counts) > 3 or _is_named(word, BUILDING) or (max(counts) > 1 and only_numbers > 0.5)


def _is_stray(word: str, builders: set[str], survey: Survey) -> bool:
    """A program with no test may be a wrong one. Such programs make a word a form only if something else speaks too."""
    uses = survey.uses[word]
    is_named = any(_is_named(word, meaning.names) for meaning in MEANINGS) or word in (*builders, *_BLOCKS)
    meets_a_form = any(look in survey.uses for use in uses for look in use.looks if look != word) or any(
        word in use.looks for other, others in survey.uses.items() if other != word for use in others
    )
    return len(uses) < 3 and all(use.weight == UNTESTED for use in uses) and not (is_named or meets_a_form)


def _seems_to_fill(word: str, uses: list[Use]) -> bool:
    """As make-vec does, beside vec."""
    return _is_named(word, MAKING) and len({len(use.operands) for use in uses}) == 1 and len(uses[0].operands) < 3


def _answers(word: str, uses: list[Use], builders: set[str], has_nil: bool, survey: Survey) -> Iterator[Answer]:
    grouped_from = survey.grouped.get(word)
    counts = sorted({len(use.operands) for use in uses})
    building = list(_ways_to_build(word, uses, counts, word in builders, has_nil))
    tested, dropped = (_share(uses, lambda use: use.place == place) for place in ("test", "step"))  # noqa: B023
    for meaning in building if grouped_from is not None else [*building, *MEANINGS]:
        form = Form(f"(form {meaning.operands})", DEFINED)
        fitting = [use for use in uses if form.takes(len(use.operands))]
        if not fitting or len(form.operands) < (grouped_from or 0) or (word == ASSIGN and meaning.place != "step"):
            continue
        cost = meaning.cost - 4 * _is_named(word, meaning.names) + 8 * (1 - _weight(fitting) / _weight(uses))
        cost += 3 * (meaning in building and bool(builders) and word not in builders)
        cost += 3 * tested * (-1 if meaning.place == "test" else 1) - 2 * dropped * (meaning.place == "step")
        cost += sum(_doubt(role, position, fitting, builders) for position, role in enumerate(form.operands))
        yield _form(word, meaning, cost, grouped_from)
    if counts[0] > 0 and word != ASSIGN and grouped_from is None:
        yield Answer(-5 if word in _BLOCKS else 7, {"synonyms": {word: "block"}}, (word, "block"), "block")
    yield Answer(NO_FORM if _weight(uses) >= 0.3 else 0, {}, (f"no form {word}",))


def _weight(uses: list[Use]) -> float:
    return sum(use.weight for use in uses)


def _ways_to_build(word: str, uses: list[Use], counts: list[int], is_sure: bool, has_nil: bool) -> Iterator[Candidate]:
    cost = 1 - 2 * is_sure
    if counts == [0]:
        yield Candidate("", "build-or-nil", 1, NOTHING)
    yield Candidate("e+", "build", cost, BUILDING)
    yield Candidate("e*", "build", cost + 0.2 + FAR_FETCHED * (counts[0] > 0), BUILDING)
    if counts[0] == 0:  # with no word for nil, the empty tuple most likely plays it
        yield Candidate("e*", "build-or-nil", cost + (0.5 if has_nil else 0), BUILDING)
        yield Candidate("e*", NEVER_EMPTY, cost + 6, BUILDING)
    for count in {*counts, 2} & {1, 2, 3}:
        is_named = counts == [count] and _is_named(word, "pair|cons|triple|box")
        yield Candidate(" ".join("abc"[:count]), "build", cost + (-0.1 if is_named else FAR_FETCHED), BUILDING)
    if counts[-1] > 2 and counts[0] < 2:
        yield Candidate("a b+", "build", cost + FAR_FETCHED, BUILDING)
    sized = _share(uses, lambda use: use.operands[:1] == (len(use.operands) - 1,))
    if sized:  # the length comes first
        checked = "(if (same n (length (build e*))) (build e*) (fail))"
        for extra, definition in ((0, "(build e*)"), (FAR_FETCHED, checked)):
            for more, elements in ((0, "e+"), (0.2, "e*")):
                total = cost + extra + more + 7 - 7 * sized
                yield Candidate(f"n {elements}", definition.replace("e*", elements), total, BUILDING)


def _doubt(role: str, position: int, uses: list[Use], builders: set[str]) -> float:
    """How badly the operands at one position fit the role of tuple, index or number."""
    if role not in ("t", "i", "n", "m"):
        return 0
    numbers = _share(uses, lambda use: use.looks[position] == NUMBER)
    booleans = _share(uses, lambda use: use.looks[position] == BOOLEAN)
    tuples = _share(uses, lambda use: use.looks[position] in builders)
    if role == "t":
        return 6 * (numbers + booleans) - 2 * tuples
    large = _share(uses, lambda use: use.looks[position] == NUMBER and use.operands[position] not in range(5))
    return 6 * (tuples + booleans) + 2 * large * (role == "i") - numbers


def _counts_from_1(survey: Survey, questions: Questions) -> bool:
    indexes: set[object] = set()
    for word, uses in survey.uses.items():
        for best in questions.get(form_question(word), [])[:1]:
            if "i" in (roles := best.operands):
                sound = (use for use in uses if len(use.operands) == len(roles) and use.weight == 1)
                indexes.update(use.operands[roles.index("i")] for use in sound)
    return 1 in indexes and 0 not in indexes
