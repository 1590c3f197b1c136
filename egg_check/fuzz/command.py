"""Sets a search up for a student's project, and passes on what it finds."""

from __future__ import annotations

from random import Random

from compiler.dialects import BASE_DIALECT, DIALECTS
from egg_check.dialect_fit.asking import settle
from egg_check.fuzz.bench import Bench
from egg_check.fuzz.search import Fuzzer
from egg_check.fuzz.starter import oracle_for_starter
from egg_check.fuzz.triage import Triage
from egg_check.fuzz.write_up import Writer
from egg_check.generate.vocabulary import Vocabulary
from egg_check.judge.check import Check
from egg_check.oracle.answers import Oracle


def fuzz(check: Check, seconds: float, saves: bool = False, is_random: bool = True) -> None:
    bench = Bench(check.student, _oracle(check), check.examiner.ignores_case)
    writer = Writer(check, bench, saves)
    Fuzzer(check, bench, Triage(bench, writer.report)).run(seconds, Random(check.report.seed) if is_random else None)


def _oracle(check: Check) -> Oracle:
    dialect = settle(check.dialect, check.student)
    if points := sorted(point for point in dialect.unsettled if not point.startswith("errors.")):
        check.report.untried.append(f"what the dialect marks as unsettled ({', '.join(points)})")
    if dialect.infers_types:
        return oracle_for_starter(dialect, check)
    if not may_be_own_design(check):
        return Oracle(Vocabulary(dialect))
    cure = f"--dialect {dialect.name} or `egg init`" if dialect.is_built_in else "`egg init`"
    check.note(f"students design their own tuples, so those are left out; {cure} brings them in")
    check.report.untried.append("tuples")
    base = BASE_DIALECT
    vocabulary = Vocabulary(dialect, without=tuple({*dialect.keywords, *dialect.forms} - base.keywords))
    return Oracle(vocabulary, is_guess=True, knows_range=dialect.shift == base.shift)


def may_be_own_design(check: Check) -> bool:
    """Whether the suite merely resembles a dialect with tuples. Later courses fix theirs, and are told by their use."""
    dialect, cases = check.dialect, check.suite.cases
    is_plain = dialect.name in DIALECTS and not dialect.has_tuples
    if not check.is_inferred or is_plain or dialect.function_values == "copied":
        return False
    texts = [case.text or "" for case in cases]
    collects = any(case.heap_words for case in cases) or any("(gc)" in text for text in texts)
    is_declared = any(text.startswith("; dialect:") for text in texts)
    return bool(cases) and not (is_declared or (dialect.counts_heap_words and collects))
