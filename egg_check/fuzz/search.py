"""The course of `egg fuzz`: the directed programs, and then random ones until the time is up."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from random import Random

from compiler.diagnostics import plural
from egg_check.fuzz.batching import FRAME_TOKENS, alternate, can_be_summed, varied
from egg_check.fuzz.calibration import Calibration, oracle_for
from egg_check.fuzz.directed import Directed
from egg_check.fuzz.random_trials import random_trials
from egg_check.fuzz.tester import Batch, Results, Tester
from egg_check.fuzz.triage import Triage
from egg_check.fuzz.write_up import WriteUp
from egg_check.judge.check import Check
from egg_check.oracle.trials import Trial

# nasm's time grows with the square of a batch, so the best size depends on what the rest of a build costs.
BATCH_TOKENS, SHORT_CUT_TOKENS = 3000, 1000
EVALUATED = 12  # trials to a batch, when each needs a run of the compiler
INVALID_TO_A_BATCH = 6  # a rejection is quick
FIRST_INPUTS = 2  # of the programs that read input, those that are tried with the first ones
EARLY_RANDOM = 300  # programs that a type checker gets before the directed ones for the rest of the compiler
GRACE_SECONDS = 10  # past the end, to finish shrinking what has been found
_RISKS = ("wide", "ill-typed", "truthy", "name", "shadowing")  # what most often keeps a program from building


def fuzz(check: Check) -> None:
    random = None if check.options.directed else Random(check.report.seed)
    Fuzzer(Tester(check, oracle_for(check))).run(check.options.seconds, random)


class Fuzzer:
    def __init__(self, tester: Tester) -> None:
        self.check, self.tester, self.oracle = tester.check, tester, tester.oracle
        self.triage = Triage(tester, WriteUp(tester).report)
        self._is_directed = True
        self._grace = 0.0
        self._batch_tokens = SHORT_CUT_TOKENS if tester.student.has_short_cut else BATCH_TOKENS
        self._put_back: deque[Batch] = deque()

    @property
    def seconds_left(self) -> float:
        return max(self.tester.deadline - self._grace - time.monotonic(), 0)

    def run(self, seconds: float, random: Random | None) -> None:
        """With no `random`, it ends after the directed programs."""
        self._grace = min(GRACE_SECONDS, seconds)
        self.tester.deadline = time.monotonic() + seconds + self._grace
        try:
            self._run(random)
        finally:
            self.triage.catch_up(lambda: False)
            if self.tester.unsteady and not self.triage.known.has_intermittent:
                why = "a program went wrong in some of its runs only, and that could not be confirmed"
                self.check.note(why, untried=["a fault that comes and goes"])
            if self.triage.known.avoided or self.triage.known.clashing:
                self.check.report.untried.append("programs like those that do not build or do not end")

    def _run(self, random: Random | None) -> None:
        calibration, note = Calibration(self.tester), self.check.note
        self._count(1)
        simplest = calibration.simplest_fault()
        if self.check.is_inferred:
            calibration.look_for_a_later_language()
        calibration.choose_spellings()
        directed = Directed(self.oracle)
        invalid: Iterator[Batch] = (Batch([trial]) for trial in directed.invalid())
        if simplest:
            self.triage.settle(simplest)
        if simplest and not self.oracle.idle_input:
            why = "no valid program can be judged until that is mended, so only invalid ones are tried"
            note(why, untried=["valid programs"])
            self._try(invalid)
            return
        for fault in filter(None, [calibration.one_word_fault(), calibration.find_unbatchable()]):
            self.triage.settle(fault)
        self.triage.known.clashing = self.tester.unbatchable  # not before, or the clash itself would count as known
        self.triage.put_off += calibration.find_dispatcher()  # a smaller program usually shows the cause
        inputs = (Batch(trials, evaluates=True) for trials in directed.with_inputs())
        if calibration.checks_types():
            invalid = chain(invalid, self._batched(directed.typed()))
        seconds = self.seconds_left
        if self.oracle.dialect.infers_types:  # the type checker is all that the student wrote, so it comes first
            self._try(invalid)
            mixed = random_trials(self.oracle, random, lambda: self.seconds_left > seconds / 2) if random else ()
            self._try(self._batched(islice(mixed, EARLY_RANDOM)))
        tests = self._batched(directed.of_suite(self.check.suite))
        first = alternate(self._valid(directed.first()), islice(inputs, FIRST_INPUTS))
        rest = self._valid(directed.valid())
        if self.tester.dispatcher:  # which leaves few builds, and each is worth many of any other
            batches: Iterator[Batch] = chain(first, alternate(tests, rest, inputs, *[invalid] * INVALID_TO_A_BATCH))
        else:
            batches = alternate(*[chain(first, rest)] * 3, tests, inputs, invalid)
        if not self._try(batches):
            why = "the time ended before all the directed programs were tried; --seconds gives more"
            note(why, untried=["the rest of the directed programs"])
            return
        self.triage.catch_up(lambda: self.seconds_left > 0)
        if self.seconds_left:
            calibration.note_operand_order()
        is_again = self.tester.student.recipe.evaluate and self.tester.dispatcher
        again = self._evaluated(chain(directed.first(), directed.valid())) if is_again else iter(())
        self._is_directed = not random
        trials = random_trials(self.oracle, random, lambda: self.seconds_left > 0) if random else ()
        self._try(alternate(again, self._batched(trials)), catches_up=True)
        if next(again, None):
            self.check.report.untried.append("the rest of the directed programs with -e")

    def _count(self, programs: int) -> None:
        report = self.check.report
        report.programs += programs
        self.check.progress.show(
            f"{plural(report.programs, 'program')}, {plural(len(report.findings), 'finding')}; "
            f"trying {'directed' if self._is_directed else 'random'} ones, {self.seconds_left:.0f} s left"
        )

    def _valid(self, trials: Iterable[Trial]) -> Iterator[Batch]:
        """Those that need a build each come last, and in varied order, since there may be no time for all."""
        alone: list[Trial] = []
        for batch in self._batched(trials):
            if len(batch.trials) > 1:
                yield batch
            else:
                alone += batch.trials
        yield from self._batched(varied(alone))

    def _evaluated(self, trials: Iterable[Trial]) -> Iterator[Batch]:
        """With -e each run compiles anew, so programs are summed where they can be."""
        is_summable = partial(can_be_summed, self.oracle.vocabulary)
        trials = [trial for trial in trials if trial.heap_words is None]
        sums = self._batched(filter(is_summable, trials), evaluates=True, is_summed=True)
        return alternate(sums, self._batched(varied(t for t in trials if not is_summable(t)), evaluates=True))

    def _batched(self, trials: Iterable[Trial], evaluates: bool = False, is_summed: bool = False) -> Iterator[Batch]:
        is_summed = is_summed or not self.tester.dispatcher
        evaluates = bool(self.tester.student.recipe.evaluate) and (evaluates or is_summed)
        # Booleans go apart, since a compiler that checks types would refuse to choose between them and numbers.
        waiting: dict[bool, list[Trial]] = {False: [], True: []}
        tokens = dict.fromkeys(waiting, 0)
        for trial in trials:
            if self.triage.known.avoids(trial, evaluates):
                continue
            if not self.tester.can_batch(trial):
                yield Batch([trial], evaluates)
                continue
            sort = not is_summed and trial.gives_boolean
            (some := waiting[sort]).append(trial)
            tokens[sort] += trial.tokens + FRAME_TOKENS
            if tokens[sort] > self._batch_tokens or (evaluates and not is_summed and len(some) == EVALUATED):
                yield Batch(some, evaluates, is_summed)
                waiting[sort], tokens[sort] = [], 0
        yield from (Batch(some, evaluates, is_summed) for some in waiting.values())

    def _try(self, batches: Iterator[Batch], catches_up: bool = False) -> bool:
        """Whether there was time for them all."""

        def in_turn() -> Iterator[Batch]:
            while self.seconds_left and (batch := self._put_back.popleft() if self._put_back else next(batches, None)):
                if (batch := self._worthwhile(batch)).trials:
                    yield batch

        while self.seconds_left:
            for batch, results in self.tester.student.map(lambda batch: (batch, self.tester.run(batch)), in_turn()):
                self._account(batch, results)
                if catches_up:
                    self.triage.catch_up(lambda: self.seconds_left > 0)
                if self.tester.is_late:
                    break
            if not self._put_back and self.seconds_left:
                return True
        return False

    def _worthwhile(self, batch: Batch) -> Batch:
        return batch.of([trial for trial in batch.trials if not self.triage.known.avoids(trial, batch.evaluates)])

    def _account(self, batch: Batch, results: Results) -> None:
        if results.failed_whole:
            self._bisect(batch)
            return
        self._put_back.append(batch.of(batch.trials[results.tried :]))
        self._count(results.tried)
        self.triage.examine(results.faults)

    def _bisect(self, failed: Batch) -> None:
        """Follows the half that fails, down to one culprit. The rest is put back, to be tried without its likes."""
        if len(self._worthwhile(failed).trials) < len(failed.trials):
            self._put_back.append(failed)
            return
        risky_first = sorted(failed.trials, key=lambda trial: [risk not in trial.features for risk in _RISKS])
        first, second = failed.of(risky_first).halves()
        for half, untried in ((first, second), (second, failed.of([]))):
            if self.tester.is_late:
                return
            self._account(half, results := self.tester.run(half))
            if results.failed_whole or (results.faults and not half.is_shared):
                self._put_back.append(untried)
                return
        # Neither half fails alone, so some programs do together, or the batch is too large for this compiler.
        self.triage.examine_batch(failed)
        if len(self._worthwhile(failed).trials) == len(failed.trials):
            self._batch_tokens = min(self._batch_tokens, sum(t.tokens + FRAME_TOKENS for t in failed.trials)) // 2
