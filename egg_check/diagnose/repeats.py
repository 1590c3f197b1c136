"""Whether a fault shows every time."""

from __future__ import annotations

import time
from collections.abc import Callable

from egg_check.reports.findings import Frequency
from egg_check.runs.outcomes import ENDLESS, Outcome

FIRST_RUNS = 10  # a fault that shows one time in two is taken for steady once in 500
MOST_RUNS = 30  # to say how often an unsteady one shows
SECONDS = 1.0


def repeat(actual: Outcome, fails_again: Callable[[], object]) -> Frequency:
    """Runs a program that has just gone wrong again, unless that would be slow."""
    failures = runs = 1
    end = time.monotonic() + SECONDS
    while actual.stage == "run" and actual.ending not in ENDLESS and runs < MOST_RUNS:
        failures, runs = failures + bool(fails_again()), runs + 1
        if (failures == runs >= FIRST_RUNS) or time.monotonic() > end:
            break
    return Frequency(failures, runs)
