"""The programs of the student's own tests, with the answers that the course demands of them."""

from __future__ import annotations

from collections.abc import Iterator

from compiler.diagnostics import CompileError
from egg_check.generate.trees import parse, walk
from egg_check.oracle.answers import Oracle
from egg_check.oracle.reference import MODEL_STEPS, is_modelled
from egg_check.oracle.trials import Trial
from egg_check.suites.cases import Case, Suite
from egg_text.settings import parse_input


def suite_trials(oracle: Oracle, suite: Suite) -> Iterator[Trial]:
    """The shortest first. What the tests expect plays no part, since that may be wrong."""
    for case in sorted(suite.cases, key=lambda case: len(case.text or "")):
        yield from trials_of(oracle, case)


def trials_of(oracle: Oracle, case: Case) -> list[Trial]:
    """None, unless the model can follow the program, and it keeps to the words that are being tried."""
    dialect = oracle.dialect
    try:
        parse_input(case.input or dialect.default_input, dialect)
    except CompileError:
        return []
    if case.text is None or not is_modelled(case.text, dialect):
        return []
    words = {*walk(forms := parse(case.text))}
    if words & (dialect.keywords - oracle.vocabulary.words):
        return []
    input_ = case.input or None if "input" in words else None
    trials = [oracle.valid(forms, input_, MODEL_STEPS)]
    if case.heap_words is not None and dialect.counts_heap_words:
        trials.append(oracle.in_small_heap(forms, input_, MODEL_STEPS))
    return list(filter(None, trials))
