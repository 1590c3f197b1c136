"""Runs trials on the student's compiler, and remembers how the small ones went."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from egg_check.diagnose.faults import Fault
from egg_check.fuzz import batching
from egg_check.generate.trees import Forms, substitute
from egg_check.oracle.answers import Oracle
from egg_check.oracle.trials import Trial
from egg_check.runs.outcomes import ENDLESS, Outcome, judge
from egg_check.student.compiler import StudentCompiler

QUICK_SECONDS = 0.5  # no trial needs a hundredth of this, once it has started
PATIENCE = 6  # times as long, before a time-out is reported
SMALL_TOKENS = 60


class Batch(NamedTuple):
    """Trials that share a build, or one program with several inputs."""

    trials: Sequence[Trial]
    evaluates: bool = False  # whether the flag -e is tried too, where there is one
    is_summed: bool = False

    @property
    def is_shared(self) -> bool:
        return any(trial.forms != self.trials[0].forms for trial in self.trials)

    def of(self, trials: Sequence[Trial]) -> Batch:
        return self._replace(trials=trials)

    def halves(self) -> tuple[Batch, Batch]:
        half = len(self.trials) // 2
        return self.of(self.trials[:half]), self.of(self.trials[half:])


class Results(NamedTuple):
    faults: list[Fault]
    tried: int = 0  # the rest were not reached
    failed_whole: bool = False  # the whole did not build, or its sum was wrong, and so nothing is known of its parts


class Bench:
    def __init__(self, student: StudentCompiler, oracle: Oracle, ignore_case: bool) -> None:
        self.student, self.oracle, self.ignore_case = student, oracle, ignore_case
        self.dispatcher: batching.Dispatcher | None = None
        self.unbatchable: set[str] = set()  # the features of programs that build alone, but not in a batch
        self.seconds = QUICK_SECONDS
        self.deadline = float("inf")
        self.builds = 0
        self.sound: set[frozenset[str]] = set()  # the features of programs that built and came to an end
        self._reported: set[tuple[str, int]] = set()  # the sorts of programs that reported their errors
        self._seen: dict[tuple[Hashable, bool], Fault | None] = {}

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self.deadline

    def can_batch(self, trial: Trial) -> bool:
        if self.dispatcher:
            return not trial.stands_alone and self.unbatchable.isdisjoint(trial.features)
        added = ["if"] * trial.gives_boolean  # which makes it a number
        is_harmless = self.unbatchable.isdisjoint([*trial.features, *added])
        return is_harmless and batching.can_be_summed(self.oracle.vocabulary, trial)

    def batch(self, trials: Sequence[Trial], evaluates: bool = False) -> Batch:
        return Batch(trials, evaluates, is_summed=not self.dispatcher)

    def whole(self, batch: Batch) -> Forms:
        if not batch.is_shared:
            return batch.trials[0].forms
        if batch.is_summed:
            return batching.summed(batch.trials)
        assert self.dispatcher
        forms = batching.dispatched(self.oracle.vocabulary, self.dispatcher, [trial.forms for trial in batch.trials])
        return substitute(forms, {"input": ("cast", "Num", "input")}) if batch.trials[0].types else forms

    def has_seen(self, trial: Trial, evaluates: bool) -> bool:
        return (trial.key, evaluates) in self._seen

    def recall(self, trial: Trial, evaluates: bool) -> Fault | None:
        return self._with_twin(fault) if (fault := self._seen.get((trial.key, evaluates))) else None

    def run(self, batch: Batch, stops: Callable[[Fault], bool] = lambda _: False, patient: bool = False) -> Results:
        """Builds once. It stops at a run that does not end, since the next may cost as much."""
        trials, is_shared = batch.trials, batch.is_shared
        seconds = min(self.seconds * (PATIENCE if patient else 1), self.student.settings.run_seconds)
        faults: list[Fault] = []
        self.builds += 1
        with self.student.build(self.oracle.text(self.whole(batch)), trials[0].types) as built:
            if is_shared and built.failure:
                return Results([], failed_whole=True)
            if is_shared and batch.is_summed:
                zero = Outcome("value", "0")
                actual = built.run(self.oracle.idle_input, None, zero if batch.evaluates else None, seconds)
                failed_whole = judge(zero, actual)
                for trial in () if failed_whole else trials:
                    self._remember(trial, batch.evaluates, None)
                return Results([], 0 if failed_whole else len(trials), bool(failed_whole))
            for number, trial in enumerate(trials):
                input_ = str(number) if is_shared else trial.input
                actual = built.run(input_, trial.heap_words, trial.wanted if batch.evaluates else None, seconds)
                kind = trial.judge(actual, self.ignore_case)
                fault = Fault(trial, actual, kind, not is_shared) if kind else None
                self._remember(trial, batch.evaluates, fault)
                if actual.ending == "error":
                    self._reported.add(trial.sort)
                faults += filter(None, [fault])
                if self.is_late or (fault and (stops(fault) or kind in ENDLESS)):
                    break
        return Results(list(map(self._with_twin, faults)), number + 1)

    def alone(self, trial: Trial, evaluates: bool = False, patient: bool = False) -> Fault | None:
        return next(iter(self.run(Batch([trial], evaluates), patient=patient).faults), None)

    def first_fault(self, batch: Batch, fits: Callable[[Fault], bool]) -> Fault | None:
        """The first that fits, in as few builds as it can."""
        while batch.trials and not self.is_late:
            results = self.run(batch, stops=fits)
            if results.failed_whole:
                first, second = batch.halves()
                return self.first_fault(first, fits) or self.first_fault(second, fits)
            if found := next(filter(fits, results.faults), None):
                return found
            batch = batch.of(batch.trials[results.tried :])
        return None

    def _with_twin(self, fault: Fault) -> Fault:
        return fault._replace(has_sound_twin=fault.trial.sort in self._reported)

    def _remember(self, trial: Trial, evaluates: bool, fault: Fault | None) -> None:
        if trial.tokens <= SMALL_TOKENS:
            self._seen[trial.key, evaluates] = fault
            if not (trial.is_invalid or trial.wanted.alternative or fault):
                self.sound.add(trial.features)
