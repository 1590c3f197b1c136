"""The flags and operands of the commands that check compilers. Their `--help` says what each means."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class CheckOptions(NamedTuple):
    """Each field is named as its flag is. It keeps its default here only if the command has no such flag."""

    folder: str = "."  # the project; for `egg grade`, the suite
    suite: str | None = None
    dialect: str | None = None
    seed: int | None = None

    # How to build and run
    build: str | None = None
    timeout: float | None = None
    build_timeout: float | None = None
    jobs: int | None = None
    confine: bool | None = None
    share: Sequence[str] = ()

    # What to do with the findings
    explain: int = 0
    seconds: float = 0
    keep: str | None = None
    json: str | None = None
    junit: str | None = None

    # egg test
    reference: bool = False
    only: str = ""
    coverage: bool = False

    # egg fuzz
    directed: bool = False
    save: bool = False

    # egg explain
    file: str = ""
    heap_words: int | None = None
    typecheck: bool = False

    # egg grade
    submissions: Sequence[str] = ()
    points: float | None = None
    weight: Sequence[tuple[str, float]] = ()
    hidden: Sequence[str] = ()
    translate: bool = False
    deadline: float | None = None
    restart: bool = False
    csv: str | None = None
    html: str | None = None
    gradescope: str | None = None

    # egg init
    force: bool = False
