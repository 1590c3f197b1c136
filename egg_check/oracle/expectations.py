"""Whether what a test expects is what the course demands."""

from __future__ import annotations

from compiler.dialects import Dialect
from egg_check.oracle.phrases import STATIC_PHRASES, all_run_phrases
from egg_check.runs.outcomes import Outcome, judge, says


def is_right(expected: Outcome, ours: Outcome, dialect: Dialect) -> bool | None:
    """`ours` is from `Reference.answer`. None if the course leaves it open, or the test looks for its own words."""
    if ours.is_open:
        return None
    if not judge(expected, ours) or (ours.alternative and is_right(expected, ours.alternative, dialect) is not False):
        return True
    if judge(expected, ours) != "wrong-message" and not (expected.alternative and ours.ending == "error"):
        return False
    if ours.phrases and says(expected.message, ours.phrases):
        return True
    others = STATIC_PHRASES[:-1] if ours.ending == "rejected" else all_run_phrases(dialect)
    return False if ours.phrases and says(expected.message, others) else None
