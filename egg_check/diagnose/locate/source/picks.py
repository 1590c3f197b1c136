"""The few lines that a finding shows."""

from __future__ import annotations

from egg_check.diagnose.locate.source.files import Lines, SourceLine
from egg_check.reports.findings import SourceLines

MOST_LINES = 12


class Picks:
    """What is added first is kept, when there is no room for all."""

    def __init__(self) -> None:
        self._lines: dict[SourceLine, int] = {}  # each with the rank of the group that brought it
        self.is_guess = False

    def __bool__(self) -> bool:
        return bool(self._lines)

    @property
    def first(self) -> SourceLine | None:
        return next(iter(self._lines), None)

    def add(self, lines: Lines, is_guess: bool = False) -> None:
        """The whole is a guess if the first lines are."""
        said = [line for line in lines if line.code.strip(" \t{}()[];,") or line.strings]
        if not self._lines:
            self.is_guess = is_guess and bool(said)
        rank = len(self._lines)
        for line in said[: MOST_LINES - len(self._lines)]:
            self._lines.setdefault(line, rank)

    def ranges(self) -> tuple[SourceLines, ...]:
        runs: list[Lines] = []
        for line in sorted(self._lines, key=lambda line: line.place):
            if not (runs and runs[-1][-1].place == (line.file, line.number - 1)):
                runs.append([])
            runs[-1].append(line)
        runs.sort(key=lambda run: min(self._lines[line] for line in run))
        return tuple(
            SourceLines(run[0].file, run[0].number, run[-1].number, "\n".join(line.text for line in run))
            for run in runs
        )
