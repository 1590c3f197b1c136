"""A program as the locator takes it."""

from __future__ import annotations

from typing import NamedTuple

from egg_check.runs.outcomes import Outcome


class Sample(NamedTuple):
    text: str
    wanted: Outcome  # for `judge`
    input: str | None = None
    heap_words: int | None = None
    types: bool = False  # whether the compiler is asked to check types
