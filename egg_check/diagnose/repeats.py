"""Whether a fault shows every time."""

from __future__ import annotations

import time
from collections.abc import Callable
from statistics import mode

from egg_check.reports.findings import Frequency
from egg_check.runs.outcomes import ENDLESS, Outcome

STEADY_RUNS = 10  # a fault that shows one time in two is taken for steady once in 500
MOST_RUNS = 30  # to say how often an unsteady one shows
SECONDS = 1.0


def repeat(
    run: Callable[[], Outcome],
    is_wrong: Callable[[Outcome], object],
    if_right: int = 1,
    if_wrong: int = STEADY_RUNS,
    *,
    counts: bool = True,
) -> tuple[Outcome, Frequency]:
    """Runs a program so many times if every run is right, or if every run is wrong, unless that would be slow.

    If they differ and it `counts`, it goes on to find how often. Gives the commonest wrong outcome, if there is any.
    """
    wrong: list[Outcome] = []
    end = time.monotonic() + SECONDS
    for runs in range(1, MOST_RUNS + 1):
        if is_wrong(outcome := run()):
            wrong.append(outcome)
        is_mixed = 0 < len(wrong) < runs
        is_enough = not counts if is_mixed else runs >= (if_wrong if wrong else if_right)
        if is_enough or outcome.stage == "build" or outcome.ending in ENDLESS or time.monotonic() > end:
            break
    return mode(wrong or [outcome]), Frequency(len(wrong), runs)
