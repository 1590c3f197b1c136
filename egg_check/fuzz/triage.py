"""From programs that went wrong to findings: shrunk, confirmed in a build of their own, and one for each cause."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from egg_check.diagnose.faults import Fault
from egg_check.fuzz.bench import Batch, Bench
from egg_check.fuzz.known import Features, Known
from egg_check.fuzz.shrinking import Allows, Shrinking
from egg_check.generate.shrinker import weight
from egg_check.oracle.features import features_of
from egg_check.oracle.trials import Trial
from egg_check.runs.outcomes import ENDLESS

MOST_TOKENS = 1000  # a larger program would take too long to shrink, and may just be past a compiler's limits


class Triage:
    """`report` gives the fault back if it stands up to a last check."""

    def __init__(
        self, bench: Bench, report: Callable[[Fault], Fault | None], allows: Allows = lambda a, b: True
    ) -> None:
        self.bench, self.oracle, self.report, self._allows = bench, bench.oracle, report, allows
        self.known = Known(self.oracle.dialect, bench.sound)
        self._put_off: list[Fault] = []

    def examine(self, faults: Iterable[Fault]) -> None:
        """What looks like a known fault can wait. So can a lacking phrase, since the message may be about something
        else, and a loop that runs on past its error, since a program that ends makes a better test.
        """
        for suspect in sorted(faults, key=_urgency):
            if self.known.covers(suspect):
                if suspect.is_in_build and not self.known.avoids(suspect.trial):
                    self.known.learn(suspect)  # so that its likes stay out of batches
                continue
            is_alike = self.known.resembles(suspect) and not suspect.is_in_build
            runs_on = suspect.kind in ENDLESS and suspect.trial.wanted.ending == "error"
            if is_alike or runs_on or _is_only_worded_wrongly(suspect):
                self.put_off(suspect)
            elif suspect.is_alone or not self.bench.is_late:
                self.settle(suspect)

    def put_off(self, fault: Fault) -> None:
        self._put_off.append(fault)

    def catch_up(self, has_time: Callable[[], bool]) -> None:
        self._put_off.sort(key=_urgency, reverse=True)
        while self._put_off:
            suspect = self._put_off.pop()
            if not self.known.covers(suspect) and (has_time() or _is_only_worded_wrongly(suspect)):
                self.settle(suspect)

    def settle(self, suspect: Fault) -> None:
        """Most faults show just as well in a shared build, so only the end of the shrinking is confirmed at first."""
        smallest = self._shrunk(suspect, is_careful=False)
        if self.known.explains(smallest):
            added = smallest.trial.features - suspect.trial.features  # by shrinking, so they did not spoil the build
            self.known.learn(smallest, added if suspect.is_in_build else frozenset())
        elif self._conclude(smallest) or smallest.is_alone or not smallest.is_steady:
            return
        elif smallest is not suspect and (alone := self.bench.alone(suspect.trial, bool(suspect.actual.flag))):
            self._conclude(self._shrunk(alone, is_careful=True))
        else:
            self.examine_batch(self.bench.batch([smallest.trial], bool(smallest.actual.flag)))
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
            if whole and not self.bench.is_late and (fault := self.bench.alone(whole, batch.evaluates)):
                frame = features_of(self.bench.whole(batch.of([zero, Trial((1,), zero.wanted)])), self.oracle.dialect)
                self._conclude(self._shrunk(fault, is_careful=True), frame | {"ifs"})
                return

    def _as_one(self, batch: Batch, input_: str) -> Trial | None:
        if batch.is_summed and not all(map(self.bench.can_batch, batch.trials)):
            return None
        whole = self.oracle.valid(self.bench.whole(batch), None if batch.is_summed else input_)
        return whole if whole and whole.tokens <= MOST_TOKENS else None

    def _shrunk(self, fault: Fault, is_careful: bool) -> Fault:
        shrinking = Shrinking(self.bench, self.known, fault, is_careful, self._allows)
        try:
            return shrinking.run()
        except KeyboardInterrupt:
            if shrinking.smallest.is_alone and shrinking.smallest.kind != "timeout":
                self._conclude(shrinking.smallest)
            raise

    def _conclude(self, fault: Fault, incidental: Features = frozenset()) -> bool:
        if confirmed := fault if self.known.explains(fault) else self.report(fault):
            self.known.learn(confirmed, incidental)
        return bool(confirmed)


def _is_only_worded_wrongly(fault: Fault) -> bool:
    return fault.trial.is_invalid and fault.kind == "wrong-message"


def _urgency(fault: Fault) -> tuple[bool, tuple[int, ...], int]:
    """Wrong values come first, since they can make a right check look wrong."""
    return fault.trial.wanted.ending != "value", weight(fault.trial.forms), len(fault.trial.features)
