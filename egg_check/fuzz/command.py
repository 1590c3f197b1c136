"""Sets a search up for a student's project, and passes on what it finds."""

from __future__ import annotations

from random import Random

from compiler.diagnostics import plural
from compiler.dialects import DIALECTS
from compiler.dialects.built_in import BASE
from egg_check.diagnose.causes import Cause
from egg_check.diagnose.faults import Fault
from egg_check.fuzz.bench import Bench
from egg_check.fuzz.search import Fuzzer, Listener
from egg_check.fuzz.triage import Triage
from egg_check.fuzz.write_up import Writer
from egg_check.generate.vocabulary import Vocabulary
from egg_check.judge.check import Check
from egg_check.judge.verdicts import Examiner
from egg_check.oracle.answers import Oracle


def fuzz(check: Check, seconds: float, saves: bool = False, is_random: bool = True) -> None:
    report, oracle = check.report, _oracle(check)
    bench = Bench(check.student, oracle, Examiner(check.suite, check.dialect, check.reference).ignores_case)
    writer = Writer(check.suite, oracle, check.reference, saves)

    def add(fault: Fault, cause: Cause) -> bool:
        if finding := writer.finding(fault, cause):
            check.add(finding)
            count(0)
        return bool(finding)

    def count(programs: int) -> None:
        report.programs += programs
        check.progress.show(
            f"{plural(report.programs, 'program')}, {plural(len(report.findings), 'finding')}; "
            f"trying {'directed' if search.is_directed else 'random'} ones, {search.seconds_left:.0f} s left"
        )

    search = Fuzzer(bench, Triage(bench, add), Listener(count, check.note))
    search.run(seconds, Random(report.seed) if is_random else None, check.is_inferred)


def _oracle(check: Check) -> Oracle:
    dialect = check.dialect
    if not _may_be_own_design(check):
        return Oracle(Vocabulary(dialect))
    choice = dialect.name if dialect.is_built_in else "FILE"
    check.note(f"students design their own tuples, so those are left out; --dialect {choice} tries them")
    base = DIALECTS[BASE]
    vocabulary = Vocabulary(dialect, without=tuple(dialect.keywords - base.keywords))
    return Oracle(vocabulary, is_guess=True, knows_range=dialect.shift == base.shift)


def _may_be_own_design(check: Check) -> bool:
    """Whether the suite merely resembles a dialect with tuples. Later courses fix theirs, and are told by their use."""
    dialect, cases = check.dialect, check.suite.cases
    is_plain = dialect.is_built_in and not dialect.has_tuples
    if not check.is_inferred or is_plain or dialect.function_values == "copied":
        return False
    texts = [case.text or "" for case in cases]
    collects = any(case.heap_words for case in cases) or any("(gc)" in text for text in texts)
    is_declared = any(text.startswith("; dialect:") for text in texts)
    return bool(cases) and not (is_declared or (dialect.counts_heap_words and collects))
