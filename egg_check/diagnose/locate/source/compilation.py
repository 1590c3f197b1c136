"""The compiler's source as it ran for one program: the lines that it reached, and those that deal with a form."""

from __future__ import annotations

import re
from collections.abc import Sequence

from egg_check.diagnose.faults import Sample
from egg_check.diagnose.locate.source.emitters import ARROW, VARIANT, Emitters, after_arrow
from egg_check.diagnose.locate.source.files import Lines, SourceLine
from egg_check.student.tracing.coverage import Coverage
from egg_check.student.tracing.support import CannotTrace

LONGEST_STATEMENT = 60  # lines


class Compilation:
    """Without a debug build in Rust, any line may have run."""

    def __init__(self, emitters: Emitters, coverage: Coverage | None, sample: Sample) -> None:
        self.emitters, self.sources, self._coverage = emitters, emitters.sources, coverage
        self._reached = set[tuple[str, int]]().union(*self._reached_by([sample]))
        self.is_known = bool(self._reached)

    def has_run(self, line: SourceLine) -> bool:
        return line.place in self._reached

    def may_have_run(self, line: SourceLine) -> bool:
        """A line may have no code of its own, as in a long string or a macro's call. It goes with the nearest line
        of its arm that has, or else with its function.
        """
        if not (self._coverage and self.is_known):
            return True
        if line.place in (with_code := self._coverage.table.addresses):
            return self.has_run(line)
        if not line.header or line not in line.header.block:
            return True  # a constant
        before = line.near(-LONGEST_STATEMENT, 0)[::-1]
        start = next((place for place, each in enumerate(before) if "=>" in each.code or each.function), None)
        if start is not None and line in (arm := before[start].block):
            before = [*before[: start + 1], *arm]
        return next((self.has_run(each) for each in (*before, line.header) if each.place in with_code), False)

    def may_enter(self, lines: Lines) -> bool:
        return not self.is_known or any(map(self.has_run, lines))

    def apart_from(self, passing: Sequence[Sample]) -> Lines:
        """The lines that ran for this program, and for none of these."""
        others = self._reached_by(passing) if self.is_known else []
        own = self._reached.difference(*others) if others and all(others) else set()
        return [line for line in self.sources.compiler if line.place in own and line.is_telling]

    def parser(self, word: str, is_any: bool = False) -> tuple[Lines, str]:
        """The shortest block that begins by naming the word, and the constructor that is made for it there, if any.

        Unless it `is_any`, it is one that ran.
        """
        found, may_have_run = [], bool if is_any else self.may_have_run
        for line in (line for line in self.sources.compiler if word in line.strings):
            made = [
                (each is line, bool(re.search("(?i)op|prim", enum)), name)
                for each in filter(may_have_run, line.block[: LONGEST_STATEMENT + 1])
                for enum, name in VARIANT.findall(after_arrow(each.code))
                if name in self.emitters.enums and self.emitters.is_syntax(enum, name)
            ]
            if made:
                found.append((line.block[: LONGEST_STATEMENT + 1], max(made, key=lambda each: each[:2])[2]))
        return min(found, key=lambda each: len(each[0]), default=([], ""))

    def arms(self, constructor: str) -> list[Lines]:
        """Those that ran, of any match. The ones that write code come first."""
        arms = []
        earlier = ""  # the alternatives of a pattern that takes several lines
        for line in self.sources.compiler:
            earlier = f"{earlier} {line.code}" if line.code.lstrip().startswith("|") else line.code
            pattern = earlier[: arrow.start()] if (arrow := ARROW.search(earlier)) and ARROW.search(line.code) else ""
            names = [name for enum, name in VARIANT.findall(pattern) if self.emitters.is_syntax(enum, name)]
            if any(re.fullmatch(constructor, name) for name in names) and self.may_enter(line.block):
                arms.append(line.block)
        return sorted(arms, key=lambda block: (not self._translates(block), -len(block)))

    def arms_of(self, word: str) -> list[Lines]:
        """Those that translate the form."""
        return [*filter(self._translates, self.arms(self.parser(word)[1]))]

    def _translates(self, block: Lines) -> bool:
        is_named_so = (header := block[0].header) and re.search("compile|instr|gen|emit|translate", header.code)
        return bool(is_named_so) or any(map(self.emitters.writes_code, block))

    def _reached_by(self, samples: Sequence[Sample]) -> list[set[tuple[str, int]]]:
        programs = [(sample.text, sample.types) for sample in samples]
        try:
            return [{*places} for places in self._coverage.of(programs)] if self._coverage else []
        except CannotTrace:
            return []
