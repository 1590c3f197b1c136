"""Which lines of the compiler ran for a program, where that can be known."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from egg_check.diagnose.locate.source.files import Lines, SourceLine, Sources
from egg_check.diagnose.samples import Sample
from egg_check.student.tracing.coverage import Coverage
from egg_check.student.tracing.support import CannotTrace

LONGEST_STATEMENT = 60  # lines


class Reach:
    """Without a debug build in Rust, any line may have run."""

    def __init__(self, sources: Sources, coverage: Coverage | None, sample: Sample) -> None:
        self.sources, self._coverage = sources, coverage
        self._reached = self._of([sample])[0] if coverage else set()
        self.is_known = bool(self._reached)

    def has_run(self, line: SourceLine) -> bool:
        return line.place in self._reached

    def may_have_run(self, line: SourceLine) -> bool:
        """A line with no code of its own, as inside a long string, goes with the last line before it that has."""
        if not (self._coverage and self.is_known):
            return True
        for each in reversed(self.sources.near(line, -LONGEST_STATEMENT, 0)):
            if each.place in self._coverage.table.addresses:
                return self.has_run(each) or (each is not line and each.code.startswith("}"))
        return False

    def apart_from(self, passing: Sequence[Sample]) -> Lines:
        """The lines that ran for the failing program, and for none of these."""
        others = self._of(passing) if self.is_known else []
        if not others or not all(others):
            return []
        own = self._reached.difference(*others)
        return [line for line in self.sources.compiler if line.place in own and line.is_telling]

    def _of(self, samples: Sequence[Sample]) -> list[set[tuple[str, int]]]:
        assert self._coverage
        with suppress(CannotTrace):
            return [{*places} for places in self._coverage.of((sample.text, sample.types) for sample in samples)]
        return [set() for _ in samples]
