"""The last step for a shrunk fault, in `egg fuzz`, `egg test` and `egg explain` alike: confirm it and say why."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

from egg_check.diagnose.causes import ADVICE, likely_causes
from egg_check.diagnose.faults import Fault, Sample
from egg_check.diagnose.locate.locator import Locator
from egg_check.diagnose.symptoms import Cause
from egg_check.fuzz.tester import Tester
from egg_check.oracle.trials import Trial
from egg_check.reports.findings import Finding, Location
from egg_check.runs.outcomes import judge
from egg_text.formatting import format_code

WIDTH = 80
TELLING_TOKENS = 150  # among the features of a larger program, none stands out


class Diagnoser:
    def __init__(self, tester: Tester) -> None:
        self.tester, self.oracle, self.reference = tester, tester.oracle, tester.check.reference
        self._locator = Locator(tester.student, self.oracle.dialect)
        self._earlier: list[tuple[Cause, Finding]] = []

    def diagnose(self, suspect: Fault, name_for: Callable[[str], str]) -> tuple[Fault, Finding] | None:
        """The fault as it was confirmed, and its finding, which has `same_as` if its cause has been met before.

        None unless our compiler does what the model demands, and the student's own recipe shows the fault.
        """
        trial, dialect = suspect.trial, self.oracle.dialect
        text = self.oracle.text(trial.forms)
        if not trial.is_invalid:
            text = format_code(text, WIDTH, dialect)
        is_ill_typed = trial.types and trial.is_invalid
        ours = trial.wanted if is_ill_typed else self.reference.run(text, dialect, trial.input, trial.heap_words)
        if judge(replace(trial.wanted, alternative=None), ours) or not (
            confirmed := self.tester.confirm(suspect, text)
        ):
            return None
        fault, files = confirmed
        cause, sample = self._guess(fault), self._sample(trial)._replace(text=text)
        finding = Finding(fault.kind, "", text, trial.input, trial.heap_words, ours, fault.actual, types=trial.types)
        started = time.monotonic()
        location = self._locate(fault, sample)
        self.tester.deadline += time.monotonic() - started  # or a compiler with many faults would be searched least
        finding = replace(finding, cause=cause.sentence, location=location, frequency=fault.frequency, files=files)
        for other, earlier in self._earlier:
            is_alike = other.key == cause.key and not _are_apart(earlier.location, location)
            if is_alike or (fault.is_steady and self._locator.mends(earlier.location, sample)):
                return fault, replace(finding, same_as=earlier.name)
        self._earlier.append((cause, finding := replace(finding, name=name_for(cause.key))))
        return fault, finding

    def _guess(self, fault: Fault) -> Cause:
        cause = likely_causes(fault, self.oracle.dialect)[0]
        is_guess = not (cause.is_specific or fault.is_in_build)
        if cause.key in ADVICE and is_guess and fault.trial.tokens > TELLING_TOKENS:
            return Cause(f"large {len(self._earlier)}", "")
        sentence = f"{cause.sentence} (with -tc)" if fault.trial.types else cause.sentence
        return cause._replace(sentence=f"{sentence} (a guess)" if is_guess else sentence)

    def _locate(self, fault: Fault, sample: Sample) -> Location:
        if not fault.is_steady:  # any edit would seem to mend it now and then
            return Location()
        passing, failing = ([*map(self._sample, self.tester.neighbours(fault.trial, fails))] for fails in (False, True))
        return self._locator.locate(sample, passing, failing)

    def _sample(self, trial: Trial) -> Sample:
        return Sample(self.oracle.text(trial.forms), trial.wanted, trial.input, trial.heap_words, trial.types)


def _are_apart(a: Location, b: Location) -> bool:
    """Whether the evidence says that two faults which look alike are different ones."""
    return bool(a.source_lines and b.source_lines) and {*a.source_lines}.isdisjoint(b.source_lines)
