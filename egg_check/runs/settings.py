"""What a user can choose about a check."""

from __future__ import annotations

from typing import NamedTuple


class Settings(NamedTuple):
    """For building and running with a student's compiler."""

    command: str | None = None  # --build
    run_seconds: float = 10
    build_seconds: float = 30
    jobs: int | None = None  # by default, one for each processor if that is safe
    confine: bool = False
    shared: tuple[str, ...] = ()  # paths that confined code may read, besides the system's and the tools'
    private: tuple[str, ...] = ()  # real paths that it must not, even if they lie among those
