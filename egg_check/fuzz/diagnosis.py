"""The last step for a shrunk fault, in `egg fuzz`, `egg test` and `egg explain` alike: confirm it and say why."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from egg_check.diagnose.causes import likely_causes
from egg_check.diagnose.faults import Fault
from egg_check.fuzz.bench import Bench
from egg_check.oracle.reference import Reference
from egg_check.reports.findings import Finding
from egg_check.runs.outcomes import judge
from egg_text.formatting import format_code

WIDTH = 80
TELLING_TOKENS = 150


class Diagnosis(NamedTuple):
    fault: Fault  # as it was confirmed
    finding: Finding  # with `same_as` if its cause has been met before


class Diagnoser:
    def __init__(self, bench: Bench, reference: Reference) -> None:
        self.bench, self.oracle, self.reference = bench, bench.oracle, reference
        self._earlier: dict[str, Finding] = {}  # by the keys of their causes

    def diagnose(self, suspect: Fault, name_for: Callable[[str], str]) -> Diagnosis | None:
        """None unless our compiler does what the model demands, and the student's own recipe shows the fault."""
        trial, dialect = suspect.trial, self.oracle.dialect
        text = self.oracle.text(trial.forms)
        if not trial.is_invalid:
            text = format_code(text, WIDTH, dialect)
        is_ill_typed = trial.types and trial.is_invalid
        ours = trial.wanted if is_ill_typed else self.reference.run(text, dialect, trial.input, trial.heap_words)
        if judge(replace(trial.wanted, alternative=None), ours) or not (confirmed := self.bench.confirm(suspect, text)):
            return None
        fault, files = confirmed
        key, sentence, is_specific = likely_causes(fault, dialect)[0]
        if not (is_specific or fault.is_in_build):
            # Among the many features of a large program, none stands out.
            key, sentence = (key, f"{sentence} (a guess)") if trial.tokens <= TELLING_TOKENS else (text, "")
        finding = Finding(fault.kind, "", text, trial.input, trial.heap_words, ours, fault.actual, types=trial.types)
        cause = f"{sentence} (with -tc)" if trial.types else sentence
        finding = replace(finding, cause=cause, frequency=fault.frequency, files=files)
        if earlier := self._earlier.get(key):
            return Diagnosis(fault, replace(finding, same_as=earlier.name, location=earlier.location))
        self._earlier[key] = finding = replace(finding, name=name_for(key if sentence else "large"))
        return Diagnosis(fault, finding)
