"""Runs trials on the student's compiler, and remembers how the small ones went."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from heapq import nsmallest
from typing import NamedTuple

from egg_check.diagnose.faults import Fault
from egg_check.diagnose.repeats import MOST_RUNS, STEADY_RUNS, repeat
from egg_check.fuzz import batching
from egg_check.generate.trees import Forms, substitute, walk
from egg_check.judge.check import Check
from egg_check.judge.keeping import ASSEMBLY, files_of
from egg_check.oracle.answers import Oracle
from egg_check.oracle.features import OF_INPUT
from egg_check.oracle.trials import Trial
from egg_check.runs.outcomes import ENDLESS, Outcome
from egg_check.student.built import Built

QUICK_SECONDS = 0.5  # no trial needs a hundredth of this, once it has started
PATIENCE = 6  # times as long, before a time-out is reported
SMALL_TOKENS = 60
SUM_RUNS = 5  # a sum stands for many programs, so one run would rarely meet a crash that comes and goes
NEIGHBOURS = 3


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


class Tester:
    def __init__(self, check: Check, oracle: Oracle) -> None:
        self.check, self.student, self.oracle = check, check.student, oracle
        self.ignore_case = check.examiner.ignores_case
        self.dispatcher: batching.Dispatcher | None = None
        self.unbatchable: set[str] = set()  # the features of programs that build alone, but not in a batch
        self.seconds = QUICK_SECONDS
        self.deadline = float("inf")
        self.builds = 0
        self.runs_if_right, self.runs_if_wrong = 1, 3  # the first is raised while an intermittent fault is sought
        self.unsteady: list[Batch] = []  # those that went wrong in some runs only
        self.messages: dict[str, str] = {}  # what the compiler says, for each reason that it has rightly failed for
        self.sound: set[frozenset[str]] = set()  # the features of programs that built and came to an end
        self._reported: set[tuple[str, int]] = set()  # the sorts of programs that reported their errors
        self._seen: dict[tuple[Hashable, bool], tuple[Trial, Fault | None]] = {}

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self.deadline

    @property
    def _sums_have_one_if(self) -> bool:
        return batching.needs_one_if(self.oracle.vocabulary, self.unbatchable)

    def can_batch(self, trial: Trial) -> bool:
        if self.dispatcher:
            return not trial.stands_alone and self.unbatchable.isdisjoint(trial.features)
        needs_if = trial.gives_boolean and not self._sums_have_one_if  # to make it a number
        added = ["sum", "product", "if"] if needs_if else ["sum", "product"]
        is_harmless = self.unbatchable.isdisjoint([*trial.features, *added])
        return is_harmless and batching.can_be_summed(self.oracle.vocabulary, trial)

    def batch(self, trials: Sequence[Trial], evaluates: bool = False) -> Batch:
        return Batch(trials, evaluates, is_summed=not self.dispatcher)

    def whole(self, batch: Batch) -> Forms:
        if not batch.is_shared:
            return batch.trials[0].forms
        if batch.is_summed:
            return batching.summed(batch.trials, self._sums_have_one_if)
        assert self.dispatcher
        forms = batching.dispatched(self.oracle.vocabulary, self.dispatcher, [trial.forms for trial in batch.trials])
        return substitute(forms, {"input": ("cast", "Num", "input")}) if batch.trials[0].types else forms

    def has_seen(self, trial: Trial, evaluates: bool) -> bool:
        return self.runs_if_right == 1 and (trial.key, evaluates) in self._seen

    def recall(self, trial: Trial, evaluates: bool) -> Fault | None:
        return self._with_twin(fault) if (fault := self._seen[trial.key, evaluates][1]) else None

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
                total = Trial((0,), Outcome("value", "0"))
                runs = 1 if batch.evaluates else SUM_RUNS
                fault = self.observe(built, total, self.oracle.idle_input, batch.evaluates, seconds, runs)
                if fault and (fault.is_steady or self.runs_if_right > 1):
                    return Results([], failed_whole=True)
                self.note_if_unsteady(fault, batch)
                for trial in trials:
                    self._remember(trial, batch.evaluates, None)
                return Results([], len(trials))
            for number, trial in enumerate(trials):
                fault = self.observe(built, trial, str(number) if is_shared else trial.input, batch.evaluates, seconds)
                fault = fault and fault._replace(is_alone=not is_shared)
                self._remember(trial, batch.evaluates, fault)
                self.note_if_unsteady(fault, batch.of([trial]))
                faults += filter(None, [fault])
                if self.is_late or (fault and (stops(fault) or fault.kind in ENDLESS)):
                    break
        return Results(list(map(self._with_twin, faults)), number + 1)

    def note_if_unsteady(self, fault: Fault | None, batch: Batch) -> None:
        """A busy machine is enough to make one run late, so that does not count."""
        if fault and not fault.is_steady and fault.kind not in ENDLESS and self.runs_if_right == 1:
            self.unsteady.append(batch)

    def observe(
        self, built: Built, trial: Trial, input_: str | None, evaluates: bool, seconds: float, runs: int = 1
    ) -> Fault | None:
        """Runs it, and again if it goes wrong: a crash that comes and goes says nothing about the program."""
        run = partial(built.run, input_, trial.heap_words, trial.wanted if evaluates else None, seconds)
        judge = partial(trial.judge, ignore_case=self.ignore_case)
        actual, frequency = repeat(run, judge, max(runs, self.runs_if_right), self.runs_if_wrong, counts=False)
        if not frequency.is_steady:
            self.runs_if_wrong = STEADY_RUNS
        if actual.ending == "error":
            self._reported.add(trial.sort)
        if not (kind := judge(actual)):
            if actual.ending == "error" and trial.reason:
                self.messages.setdefault(trial.reason, actual.message)
            return None
        if actual.stage == "build":
            trial = replace(trial, features=trial.features - OF_INPUT)
        return Fault(trial, actual, kind, frequency=frequency)

    def confirm(self, fault: Fault, text: str) -> tuple[Fault, dict[str, bytes]] | None:
        """Builds the very text that will be shown, by the project's own recipe. Gives the build's files too."""
        trial, judge = fault.trial, partial(fault.trial.judge, ignore_case=self.ignore_case)
        seconds = min(self.seconds * PATIENCE, self.student.settings.run_seconds)
        with self.student.build(text, trial.types, is_real=True) as built:
            wanted = trial.wanted if fault.actual.flag else None
            run = partial(built.run, trial.input, trial.heap_words, wanted, seconds)
            actual, frequency = repeat(run, judge, if_right=STEADY_RUNS if fault.is_steady else MOST_RUNS)
            files = files_of(built)
        if (kind := judge(actual)) and actual.stage == fault.actual.stage:
            assembly = files[ASSEMBLY].decode(errors="replace") if ASSEMBLY in files else None
            return fault._replace(actual=actual, kind=kind, frequency=frequency, assembly=assembly), files
        if fault.kind == "timeout" and fault.is_alone:
            self.seconds *= 2  # this compiler's programs are merely slow
        elif not kind and fault.is_steady and self.student.has_short_cut and self.alone(trial, bool(wanted)):
            self.student.drop_short_cut()
            self._seen.clear()
        return None

    def neighbours(self, trial: Trial, failing: bool) -> list[Trial]:
        """The small programs most like it that passed, or that failed."""

        def distance(other: Trial) -> tuple[int, int]:
            return len(other.features ^ trial.features), len({*walk(other.forms)} ^ {*walk(trial.forms)})

        seen = (other for other, fault in list(self._seen.values()) if bool(fault) == failing)
        alike = (other for other in seen if (other.is_invalid, other.types) == (trial.is_invalid, trial.types))
        return nsmallest(NEIGHBOURS, (other for other in alike if other.key != trial.key), key=distance)

    def alone(self, trial: Trial, evaluates: bool = False) -> Fault | None:
        return next(iter(self.run(Batch([trial], evaluates)).faults), None)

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
        return fault._replace(has_passing_twin=fault.trial.sort in self._reported)

    def _remember(self, trial: Trial, evaluates: bool, fault: Fault | None) -> None:
        if trial.tokens <= SMALL_TOKENS:
            self._seen[trial.key, evaluates] = trial, fault
            if not (trial.is_invalid or trial.wanted.alternative or fault):
                self.sound.add(trial.features)
