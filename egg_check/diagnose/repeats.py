"""Whether a fault shows every time."""

from __future__ import annotations

import math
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
    The quickest run says how slow the program is, since a busy machine can hold up any one of them.
    """
    wrong: list[Outcome] = []
    quickest = math.inf
    for runs in range(1, MOST_RUNS + 1):
        started, outcome = time.monotonic(), run()
        quickest = min(quickest, time.monotonic() - started)
        if is_wrong(outcome):
            wrong.append(outcome)
        is_slow = runs > 1 and runs * quickest > SECONDS
        is_mixed = 0 < len(wrong) < runs
        is_enough = not counts if is_mixed else runs >= (if_wrong if wrong else if_right)
        if is_enough or outcome.stage == "build" or outcome.ending in ENDLESS or is_slow:
            break
    return mode(wrong or [outcome]), Frequency(len(wrong), runs)
