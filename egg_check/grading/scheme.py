"""What every submission is asked: the suite's tests that can be marked, and some programs that nobody has seen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from compiler.diagnostics import brief, plural
from compiler.dialects import BASE_DIALECT, Dialect
from egg_check.generate.generator import Generator
from egg_check.generate.grammar import TOPICS
from egg_check.generate.trees import walk
from egg_check.generate.vocabulary import MissingForm, Vocabulary
from egg_check.judge.check import Check
from egg_check.oracle.answers import Oracle
from egg_check.oracle.reference import is_right
from egg_check.runs.outcomes import ORDERLY, CannotRun, Outcome
from egg_check.suites.cases import Case

UNSEEN_PROGRAMS = 20
LARGEST_UNSEEN_NUMBER = 1 << 20  # they ask whether there is a compiler at all, and leave its corners to `egg fuzz`
_MOST_ATTEMPTS = 1000

Tests = dict[Case, Outcome]  # with what is wanted of each


@dataclass(frozen=True)
class MarkingScheme:
    tests: Tests
    hidden: frozenset[str]  # names
    unseen: Tests


def marking_scheme(check: Check, cases: list[Case], hidden: frozenset[str]) -> MarkingScheme:
    """The suite decides each mark. Our compiler only warns of expectations that it disputes, or stands in for none."""
    tests, disputed, left_out = Tests(), [], []
    for number, case in enumerate(cases, 1):
        check.progress.show(f"checking the suite: {number} of {len(cases)} tests")
        ours = None if case.why_unusable else check.examiner.answer(case)
        if not ours or (not case.expected and (ours.is_open or ours.ending not in ORDERLY)):
            left_out.append(case.name)
            continue
        if case.expected and is_right(case.expected, ours, check.dialect) is False:
            disputed.append(case.name)
        tests[case] = case.expected or ours
    if left_out:
        check.note(f"left out {_listed(left_out)}; the program cannot be read or run, or has no settled answer")
    if disputed:
        advice = "the marks follow the suite, and `egg test --reference` shows why"
        check.note(f"egg disputes {_listed(disputed)}; {advice}")
    if not tests:
        raise CannotRun(f"{check.suite.folder} has no test that can be marked")
    unseen = unseen_programs(check.dialect, [*tests], Random(check.report.seed))
    return MarkingScheme(tests, hidden, unseen)


def _listed(names: list[str]) -> str:
    return f"{plural(len(names), 'test')} ({brief(', '.join(names), 300)})"


def unseen_programs(dialect: Dialect, cases: Sequence[Case], random: Random) -> Tests:
    """Small ones that give a value. They use only forms that the suite does, and none that students design."""
    used = {word for case in cases for word in case.words}
    allowed = (used & BASE_DIALECT.keywords) - {"input"} | {"add1", "sub1"}  # which every course has
    vocabulary = Vocabulary(dialect, only=allowed)
    oracle = Oracle(vocabulary, is_guess=True, knows_range=False)
    texts = {case.text for case in cases}
    tests: Tests = {}
    for _ in range(_MOST_ATTEMPTS):
        try:
            forms = Generator(vocabulary, {TOPICS["base"]: 1}, random).program(random.uniform(4, 12))
        except MissingForm:
            continue
        parts = [*walk(forms)]
        is_small = all(abs(part) < LARGEST_UNSEEN_NUMBER for part in parts if isinstance(part, int))
        trial = oracle.valid(forms) if is_small and isinstance(forms[-1], tuple) else None
        if not trial or trial.wanted.ending != "value" or trial.wanted.alternative or oracle.text(forms) in texts:
            continue
        if all(wanted.output != trial.wanted.output for wanted in tests.values()):  # so that no one guess does well
            texts.add(text := oracle.text(trial.forms))
            tests[Case(f"unseen_{len(tests) + 1}", cases[0].path, text)] = trial.wanted
        if len(tests) == UNSEEN_PROGRAMS:
            break
    return tests
