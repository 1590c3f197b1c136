"""The few lines that a finding shows."""

from __future__ import annotations

from itertools import pairwise

from egg_check.diagnose.locate.source.files import Lines
from egg_check.reports.findings import SourceLines

MOST_LINES = 12
WIDEST_GAP = 3


class ShownLines:
    """What is added first is kept, when there is no room for all."""

    def __init__(self) -> None:
        self.lines: Lines = []
        self.is_guess = False

    def __bool__(self) -> bool:
        return bool(self.lines)

    def add(self, lines: Lines, is_guess: bool = False) -> None:
        """The whole is a guess if the first lines are. Blank ones count only as the way to others."""
        last = max((place for place, line in enumerate(lines, 1) if line.is_telling), default=0)
        new = [line for line in dict.fromkeys(lines[:last]) if line not in self.lines]
        if new and not self.lines:
            self.is_guess = is_guess
        self.lines += new[: MOST_LINES - len(self.lines)]

    def ranges(self) -> tuple[SourceLines, ...]:
        """The likeliest first. Small gaps are closed while there is room, since what is missing may belong there."""
        lines = [*self.lines]
        for before, after in pairwise(sorted(lines, key=lambda line: line.place)):
            gap = after.number - before.number - 1
            if before.file == after.file and 0 < gap <= min(WIDEST_GAP, MOST_LINES - len(lines)):
                lines += before.near(1, gap)
        runs: list[Lines] = []
        for line in sorted(lines, key=lambda line: line.place):
            if not (runs and runs[-1][-1].place == (line.file, line.number - 1)):
                runs.append([])
            runs[-1].append(line)
        runs.sort(key=lambda run: min(map(lines.index, run)))
        texts = ("\n".join(line.text for line in run) for run in runs)
        return tuple(SourceLines(run[0].file, run[0].number, run[-1].number, next(texts)) for run in runs)
