"""Shrinks a fault in few builds."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import takewhile

from egg_check.diagnose.faults import Fault
from egg_check.diagnose.repeats import STEADY_RUNS
from egg_check.fuzz.bench import Bench
from egg_check.fuzz.excerpts import excerpts
from egg_check.fuzz.known import Known
from egg_check.generate.shrinker import shrink
from egg_check.generate.trees import Forms, text_of
from egg_check.oracle.reference import accepts
from egg_check.oracle.trials import Trial
from egg_check.runs.outcomes import ENDLESS

CANDIDATE_TOKENS = 2000  # to a build
FEW_TOKENS = 25
MOST_BUILDS = 80

Allows = Callable[[Fault, Fault], bool]  # whether the second, smaller fault may take the place of the first


class Shrinking:
    """Candidates share builds. Only if it `is_careful` must each that is taken also fail in a build of its own."""

    def __init__(self, bench: Bench, known: Known, fault: Fault, is_careful: bool, allows: Allows) -> None:
        self.bench, self.known, self.is_careful = bench, known, is_careful
        self.smallest, self._allows = fault, allows
        self._evaluates = bool(fault.actual.flag)
        self._last_build = bench.builds + max(MOST_BUILDS, fault.trial.tokens)

    def run(self) -> Fault:
        trial = self.smallest.trial
        if not trial.is_fixed:
            self.bench.runs_if_right = 1 if self.smallest.is_steady else STEADY_RUNS
            oracle = self.bench.oracle
            if trial.tokens > FEW_TOKENS:
                self._search(each for each in excerpts(oracle, trial) if accepts(text_of(each), oracle.dialect))
            shrink(self.smallest.trial.forms, oracle.dialect, self._search, lambda _: self.smallest.trial.literals)
            self.bench.runs_if_right = 1
        return self.smallest

    def _goes_on(self) -> bool:
        return not self.bench.is_late and self.bench.builds < self._last_build

    def _fits(self, fault: Fault) -> bool:
        """It may turn into another fault, but not into a known one that looks different: that would hide this one."""
        current = self.smallest
        if (fault.is_in_build, fault.is_steady) != (current.is_in_build, current.is_steady):
            return False
        if fault.kind in ENDLESS and current.kind not in ENDLESS:
            return False
        if not self._allows(current, fault):
            return False
        starts_to_fail = current.trial.wanted.ending == "value" != fault.trial.wanted.ending and not fault.is_in_build
        return (fault.symptom == current.symptom and not starts_to_fail) or not (
            fault.is_in_build or self.known.covers(fault)
        )

    def _search(self, candidates: Iterable[Forms]) -> Forms | None:
        if self.known.covers(self.smallest):
            return None
        some: list[Trial] = []
        alone: list[Trial] = []
        found = None
        for trial in filter(None, (self.bench.oracle.like(self.smallest.trial, forms) for forms in candidates)):
            if self.bench.has_seen(trial, self._evaluates):
                found = self._taken(self.bench.recall(trial, self._evaluates))
            elif self.bench.can_batch(trial):
                some.append(trial)
                if sum(trial.tokens + 8 for trial in some) > CANDIDATE_TOKENS:
                    found, some = self._among(some), []
            else:
                alone.append(trial)
            if found or not self._goes_on():
                break
        if found := found or self._among(some) or self._one_by_one(alone):
            self.smallest = found
        return found.trial.forms if found else None

    def _among(self, trials: list[Trial]) -> Fault | None:
        while trials and self._goes_on():
            if not (suspect := self.bench.first_fault(self.bench.batch(trials, self._evaluates), self._fits)):
                break
            if fault := self._taken(suspect):
                return fault
            trials = trials[[trial.key for trial in trials].index(suspect.trial.key) + 1 :]
        return None

    def _one_by_one(self, trials: list[Trial]) -> Fault | None:
        wanted = takewhile(lambda _: self._goes_on(), trials)
        faults = self.bench.student.map(lambda trial: self.bench.alone(trial, self._evaluates), wanted)
        return next(filter(None, map(self._taken, faults)), None)

    def _taken(self, fault: Fault | None) -> Fault | None:
        if fault and self._fits(fault) and self.is_careful and not fault.is_alone:
            fault = self.bench.alone(fault.trial, self._evaluates)
        return fault if fault and self._fits(fault) else None
