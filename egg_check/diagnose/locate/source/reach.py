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
        """A line may have no code of its own, as in a long string or a macro's call. It goes with the nearest line
        of its arm that has, or else with its function.
        """
        if not (self._coverage and self.is_known):
            return True
        if line.place in self._coverage.table.addresses:
            return self.has_run(line)
        before = self.sources.near(line, -LONGEST_STATEMENT, 0)[::-1]
        start = next((place for place, each in enumerate(before) if "=>" in each.code or each.function), None)
        if start is not None and line in (arm := self.sources.block(before[start])):
            before = [*before[: start + 1], *arm]
        header = self.sources.function_of(line)
        if not header or line not in self.sources.block(header):
            return True  # a constant
        return next(
            (self.has_run(each) for each in (*before, header) if each.place in self._coverage.table.addresses), False
        )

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
