"""From programs that went wrong to findings: shrunk, confirmed in a build of their own, and one for each cause."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import takewhile

from egg_check.diagnose.faults import Fault
from egg_check.diagnose.repeats import MOST_RUNS, STEADY_RUNS
from egg_check.fuzz.batching import FRAME_TOKENS
from egg_check.fuzz.excerpts import excerpts
from egg_check.fuzz.known import Features, Known
from egg_check.fuzz.tester import Batch, Tester
from egg_check.generate.shrinker import shrink, weight
from egg_check.generate.trees import Forms, text_of
from egg_check.oracle.features import features_of
from egg_check.oracle.reference import accepts
from egg_check.oracle.trials import Trial
from egg_check.runs.outcomes import ENDLESS

MOST_TOKENS = 1000  # a larger program would take too long to shrink, and may just be past a compiler's limits
CANDIDATE_TOKENS = 2000  # to a build
FEW_TOKENS = 25
MOST_BUILDS = 80
MOST_CHASES = 3  # of batches that went wrong in some runs only

Allows = Callable[[Fault, Fault], bool]  # whether the second, smaller fault may take the place of the first


class Triage:
    """`report` gives the fault back if it stands up to a last check."""

    def __init__(
        self, tester: Tester, report: Callable[[Fault], Fault | None], allows: Allows = lambda a, b: True
    ) -> None:
        self.tester, self.oracle, self.report, self.allows = tester, tester.oracle, report, allows
        self.known = Known(self.oracle.dialect, tester.sound)
        self.put_off: list[Fault] = []
        self._chases = 0

    def examine(self, faults: Iterable[Fault]) -> None:
        """What looks like a known fault can wait. So can a lacking phrase, since the message may be about something
        else. A loop that runs on past its error is a poor test, as is an invalid program that only sometimes fails.
        """
        for suspect in sorted(faults, key=_urgency):
            if self.known.covers(suspect):
                if suspect.is_in_build and not self.known.avoids(suspect.trial):
                    self.known.learn(suspect)  # so that its likes stay out of batches
                continue
            is_alike = self.known.resembles(suspect) and not suspect.is_in_build
            runs_on = suspect.kind in ENDLESS and suspect.trial.wanted.ending == "error"
            is_poor_test = runs_on or (suspect.trial.is_invalid and not suspect.is_steady)
            if is_alike or is_poor_test or _is_only_worded_wrongly(suspect):
                self.put_off.append(suspect)
            elif suspect.is_alone or not self.tester.is_late:
                self.settle(suspect)

    def catch_up(self, has_time: Callable[[], bool]) -> None:
        self._chase_unsteady(has_time)
        self.put_off.sort(key=_urgency, reverse=True)
        while self.put_off:
            suspect = self.put_off.pop()
            if not self.known.covers(suspect) and (has_time() or _is_only_worded_wrongly(suspect)):
                self.settle(suspect)

    def _chase_unsteady(self, has_time: Callable[[], bool]) -> None:
        """An intermittent fault may have shown only in a sum, or hidden when it was confirmed: look with more runs."""
        tester = self.tester
        for batch in tester.unsteady[self._chases : MOST_CHASES]:
            if self.known.has_intermittent or not has_time():
                return
            self._chases += 1
            tester.runs_if_right = MOST_RUNS
            suspect = tester.first_fault(batch, lambda fault: not fault.is_steady)
            tester.runs_if_right = 1
            if suspect:
                self.settle(suspect)

    def settle(self, suspect: Fault) -> None:
        """Most faults show just as well in a shared build, so only the end of the shrinking is confirmed at first."""
        smallest = _Shrinking(self, suspect, is_careful=False).run()
        if self.known.explains(smallest):
            added = smallest.trial.features - suspect.trial.features  # by shrinking, so they did not spoil the build
            self.known.learn(smallest, added if suspect.is_in_build else frozenset())
        elif self.conclude(smallest) or smallest.is_alone or not smallest.is_steady:
            return
        elif smallest is not suspect and (alone := self.tester.alone(suspect.trial, bool(suspect.actual.flag))):
            self.conclude(_Shrinking(self, alone, is_careful=True).run())
        else:
            self.examine_batch(self.tester.batch([smallest.trial], bool(smallest.actual.flag)))
            self.known.dismiss(smallest, smallest.trial.features)

    def examine_batch(self, batch: Batch) -> None:
        """Each is right alone, but not in a batch. That is a program too, and may show a fault."""
        zero = self.oracle.valid((0,))
        assert zero
        other = (batch.trials[0].gives_boolean and self.oracle.valid(("true",))) or zero
        if len(batch.trials) == 1:
            ways = [([*batch.trials, other], "0"), ([other, *batch.trials], "1")]
        else:
            ways = [([*batch.trials], "0")]
        for trials, input_ in ways:
            whole = self._as_one(batch.of(trials), input_)
            if whole and not self.tester.is_late and (fault := self.tester.alone(whole, batch.evaluates)):
                frame = features_of(self.tester.whole(batch.of([zero, Trial((1,), zero.wanted)])), self.oracle.dialect)
                self.conclude(_Shrinking(self, fault, is_careful=True).run(), frame | {"ifs"})
                return

    def _as_one(self, batch: Batch, input_: str) -> Trial | None:
        if batch.is_summed and not all(map(self.tester.can_batch, batch.trials)):
            return None
        whole = self.oracle.valid(self.tester.whole(batch), None if batch.is_summed else input_)
        return whole if whole and whole.tokens <= MOST_TOKENS else None

    def conclude(self, fault: Fault, incidental: Features = frozenset()) -> bool:
        if confirmed := fault if self.known.explains(fault) else self.report(fault):
            self.known.learn(confirmed, incidental)
        return bool(confirmed)


class _Shrinking:
    """Candidates share builds. Only if it `is_careful` must each that is taken also fail in a build of its own."""

    def __init__(self, triage: Triage, fault: Fault, is_careful: bool) -> None:
        self.triage, self.tester, self.known = triage, triage.tester, triage.known
        self.smallest, self.is_careful, self._evaluates = fault, is_careful, bool(fault.actual.flag)
        self._last_build = self.tester.builds + max(MOST_BUILDS, fault.trial.tokens)

    def run(self) -> Fault:
        trial, oracle = self.smallest.trial, self.tester.oracle
        if trial.is_fixed:
            return self.smallest
        self.tester.runs_if_right = 1 if self.smallest.is_steady else STEADY_RUNS
        try:
            if trial.tokens > FEW_TOKENS:
                self._search(each for each in excerpts(oracle, trial) if accepts(text_of(each), oracle.dialect))
            shrink(self.smallest.trial.forms, oracle.dialect, self._search, lambda _: self.smallest.trial.literals)
        except KeyboardInterrupt:
            if self.smallest.is_alone and self.smallest.kind != "timeout":
                self.triage.conclude(self.smallest)
            raise
        self.tester.runs_if_right = 1
        return self.smallest

    def _goes_on(self) -> bool:
        return not self.tester.is_late and self.tester.builds < self._last_build

    def _fits(self, fault: Fault) -> bool:
        """It may turn into another fault, but not into a known one that looks different: that would hide this one."""
        current = self.smallest
        is_alike = (fault.is_in_build, fault.is_steady) == (current.is_in_build, current.is_steady)
        becomes_endless = fault.kind in ENDLESS and current.kind not in ENDLESS
        if not is_alike or becomes_endless or not self.triage.allows(current, fault):
            return False
        if fault.is_in_build:
            return fault.symptom == current.symptom
        starts_to_fail = current.trial.wanted.ending == "value" != fault.trial.wanted.ending
        return (fault.symptom == current.symptom and not starts_to_fail) or not self.known.covers(fault)

    def _search(self, candidates: Iterable[Forms]) -> Forms | None:
        if self.known.covers(self.smallest):
            return None
        some: list[Trial] = []
        alone: list[Trial] = []
        found = None
        for trial in filter(None, (self.tester.oracle.like(self.smallest.trial, forms) for forms in candidates)):
            if self.tester.has_seen(trial, self._evaluates):
                found = self._taken(self.tester.recall(trial, self._evaluates))
            elif self.tester.can_batch(trial):
                some.append(trial)
                if sum(trial.tokens + FRAME_TOKENS for trial in some) > CANDIDATE_TOKENS:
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
            if not (suspect := self.tester.first_fault(self.tester.batch(trials, self._evaluates), self._fits)):
                break
            if fault := self._taken(suspect):
                return fault
            trials = trials[[trial.key for trial in trials].index(suspect.trial.key) + 1 :]
        return None

    def _one_by_one(self, trials: list[Trial]) -> Fault | None:
        wanted = takewhile(lambda _: self._goes_on(), trials)
        faults = self.tester.student.map(lambda trial: self.tester.alone(trial, self._evaluates), wanted)
        return next(filter(None, map(self._taken, faults)), None)

    def _taken(self, fault: Fault | None) -> Fault | None:
        if fault and self._fits(fault) and self.is_careful and not fault.is_alone:
            fault = self.tester.alone(fault.trial, self._evaluates)
        return fault if fault and self._fits(fault) else None


def _is_only_worded_wrongly(fault: Fault) -> bool:
    return fault.trial.is_invalid and fault.kind == "wrong-message"


def _urgency(fault: Fault) -> tuple[bool, tuple[int, ...], int]:
    """Wrong values come first, since they can make a right check look wrong."""
    return fault.trial.wanted.ending != "value", weight(fault.trial.forms), len(fault.trial.features)
