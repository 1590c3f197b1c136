"""`egg explain`: from one program that a compiler gets wrong to a few tokens and a cause. `egg test` does so too."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice
from pathlib import Path

from compiler.diagnostics import brief
from compiler.error_codes import ErrorCode
from egg_check.diagnose.faults import Fault
from egg_check.dialect_fit.asking import settle
from egg_check.fuzz.calibration import Calibration, may_be_own_design
from egg_check.fuzz.confirming import Diagnoser
from egg_check.fuzz.directed import Directed, trials_of
from egg_check.fuzz.tester import Results, Tester
from egg_check.fuzz.triage import Triage
from egg_check.generate.trees import parse
from egg_check.generate.vocabulary import Vocabulary
from egg_check.judge.check import Check, run_check
from egg_check.judge.job import CheckJob
from egg_check.oracle.answers import MOST_STEPS, NEAR_MISS, Oracle
from egg_check.oracle.features import features_of
from egg_check.oracle.reference import is_modelled
from egg_check.oracle.trials import Trial
from egg_check.reports.findings import COMPILER_FAULTS, Finding
from egg_check.runs.outcomes import Outcome, judge
from egg_check.suites.cases import Case
from egg_text.decoding import read_source

SECONDS = 10  # for each failure of a suite
MOST_PROBES = 8  # invalid programs with the test's mistake that are tried in its place
# Each form or keyword has a check of its own for these, so only a program with the same one may stand in.
_OF_ONE_WORD = (ErrorCode.MALFORMED_FORM, ErrorCode.OPERAND_COUNT, ErrorCode.KEYWORD_AS_NAME, ErrorCode.BAD_NAME)


def explain(job: CheckJob, input_: str | None) -> int:
    options, file = job.options, Path(os.path.abspath(job.options.file))
    case = Case(file.stem, file, read_source(options.file).text, None, input_, options.heap_words, options.typecheck)
    return run_check("explain", job, lambda check: _explain_program(check, case), case)


def _explain_program(check: Check, case: Case) -> None:
    (verdict,) = check.examiner.examine([case], check.student)
    check.report.programs = 1
    if not (finding := verdict.finding):
        ours = check.examiner.answer(case)
        check.report.passed.append(case.name)
        if ours.is_open:
            check.report.unconfirmed.append(case.name)
            check.note(f"the answer is not judged, since the course does not settle it: {ours.left_open}")
        else:
            check.note(f"the compiler does as egg does: {brief(str(ours), 300)}")
        return
    try:
        finding = Explainer(check).explain(case, finding, check.options.seconds)
    finally:  # after Ctrl-C, what is known already is still worth showing
        small = finding.shrunk
        check.add(replace(small, place=finding.place) if small else finding)


class Explainer:
    """It remembers the causes that it has given."""

    def __init__(self, check: Check) -> None:
        self._check = check
        self._shares_design = False  # of the dialect's tuples

    def can_explain(self, finding: Finding) -> bool:
        """Whether the compiler does what no correct one could, and not merely what the test does not expect."""
        ours, actual = finding.ours, finding.actual
        ignores_case = self._check.examiner.ignores_case
        return bool(finding.kind in COMPILER_FAULTS and ours and actual and judge(ours, actual, ignores_case))

    def explain(self, case: Case, finding: Finding, seconds: float | None = None) -> Finding:
        """Gives it with its cause and location, and with a smaller program if there is one."""
        ours, actual = finding.ours, finding.actual
        if not (ours and actual and self.can_explain(finding)):
            return finding
        self._check.progress.show(f"shrinking {finding.name}")
        tester, explained = self._diagnoser.tester, [finding]
        tester.oracle.takes_any_name = actual.stage == "run"
        tester.deadline = time.monotonic() + (seconds or SECONDS)

        def report(fault: Fault) -> Fault | None:
            if not (diagnosis := self._diagnoser.diagnose(fault, lambda key: finding.name)):
                return None
            fault, small = diagnosis[0], replace(diagnosis[1], name=finding.name)
            cause = finding.cause if finding.cause and finding.frequency.is_steady == fault.is_steady else small.cause
            known = replace(finding, cause=cause, location=small.location, same_as=small.same_as)
            explained.append(known if _is_same_program(small, finding) else replace(known, shrunk=small))
            return fault

        tester.runs_if_right = 1 if finding.frequency.is_steady else finding.frequency.runs
        faults = (tester.alone(trial, bool(actual.flag)) for trial in self._trials(case, ours))
        suspect = next((fault for fault in faults if fault and fault.kind == finding.kind), None)
        tester.runs_if_right = 1
        if suspect:
            Triage(tester, report, self._is_same_fault).settle(suspect)
        return explained[-1]

    def _is_same_fault(self, larger: Fault, smaller: Fault) -> bool:
        """A compiler may have other faults, into which careless edits of the program would lead."""
        added = smaller.trial.features - larger.trial.features
        if smaller.trial.reason != larger.trial.reason or "truthy" in added:
            return False
        return self._shares_design or "build" not in smaller.trial.features or smaller.kind == larger.kind

    def _trials(self, case: Case, ours: Outcome) -> Iterator[Trial]:
        """Ways to put the test to the shrinker, the best first."""
        oracle = self._diagnoser.oracle
        if ours.ending == "rejected":
            # Most changes to an invalid program mend it or add a mistake, so small ones with its mistake stand in.
            probes = () if case.types else Directed(oracle).invalid()
            alike = (trial for trial in probes if trial.wanted.cause == ours.cause)
            is_any = ours.cause not in _OF_ONE_WORD
            yield from islice((trial for trial in alike if is_any or trial.wanted.word == ours.word), MOST_PROBES)
            whole = Trial(((case.text or "").rstrip(),), ours, case.input, types=case.types, is_fixed=True)
            yield replace(whole, reason=f"{ours.cause} {case.name}", mistake=f"this mistake ({ours.message})")
        elif is_modelled(case.text or "", oracle.dialect) and ours.cause != "input":
            forms = parse(case.text or "")
            yield from trials_of(oracle, case)
            if case.types:
                yield from filter(None, [oracle.typed(forms, NEAR_MISS)])
            # It is too long for the model, or needs its very heap. The smaller programs may not.
            whole = Trial(forms, ours, case.input, case.heap_words, reason=ours.cause, steps=MOST_STEPS)
            yield replace(whole, features=features_of(forms, oracle.dialect))
        elif ours.cause == "input" and "input" in oracle.vocabulary.words:
            yield replace(oracle.out_of_range(("input",), 0), input=case.input)

    @cached_property
    def _diagnoser(self) -> Diagnoser:
        check = self._check
        oracle = Oracle(Vocabulary(settle(check.dialect, check.student)), is_guess=may_be_own_design(check))
        tester = Tester(check, oracle)
        self._shares_design = not oracle.is_guess
        calibration = Calibration(tester)
        if not calibration.simplest_fault() or oracle.idle_input:
            calibration.choose_spellings()
            calibration.one_word_fault()
            calibration.find_dispatcher()
        if oracle.is_guess and tester.dispatcher:  # a compiler that gets these right has the dialect's own design
            probes = [trial for trial in Directed(oracle).first() if "build" in trial.features]
            self._shares_design = not probes or tester.run(tester.batch(probes)) == Results([], len(probes))
        return Diagnoser(tester)


def _is_same_program(a: Finding, b: Finding) -> bool:
    return a.source.split() == b.source.split() and (a.input, a.heap_words) == (b.input, b.heap_words)
