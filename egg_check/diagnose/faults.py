"""A program with the outcome that is wanted of it, and one that a compiler got wrong."""

from __future__ import annotations

import re
from typing import NamedTuple

from egg_check.oracle.trials import Trial
from egg_check.reports.findings import Frequency
from egg_check.runs.outcomes import Outcome


class Sample(NamedTuple):
    """A program as the locator takes it."""

    text: str
    wanted: Outcome  # for `judge`
    input: str | None = None
    heap_words: int | None = None
    types: bool = False  # whether the compiler is asked to check types


class Fault(NamedTuple):
    trial: Trial
    actual: Outcome
    kind: str
    is_alone: bool = True  # or else it was seen in a build that it shared
    has_passing_twin: bool = False  # a program like it reported its error, so the way to do that works
    frequency: Frequency = Frequency()
    assembly: str | None = None  # of the program alone, once the fault is confirmed

    @property
    def is_steady(self) -> bool:
        return self.frequency.is_steady

    @property
    def is_in_build(self) -> bool:
        return self.actual.stage == "build"

    @property
    def symptom(self) -> tuple[str, str]:
        """The kind, and the first words of the message, which are the same whatever the program."""
        return self.kind, " ".join(re.findall(r"(?<![\w`'])[A-Za-z]{3,}\b", self.actual.message)[:3])
