"""Where a compiler deals with one form of the language: the line that parses it, and the arms that translate it."""

from __future__ import annotations

import re

from egg_check.diagnose.locate.source.emitters import ARROW, VARIANT, Emitters
from egg_check.diagnose.locate.source.files import Lines, SourceLine
from egg_check.diagnose.locate.source.reach import Reach

FEWEST_KEYWORDS = 4  # on the lines of a list of them


class FormFinder:
    def __init__(self, emitters: Emitters, reach: Reach) -> None:
        self._emitters, self._sources, self._reach = emitters, emitters.sources, reach

    def parsers(self, word: str, is_any: bool = False) -> list[tuple[SourceLine, str]]:
        """The lines that know the word, each with the constructor that is made for it there.

        Unless it `is_any`, they are those that ran.
        """
        found, may_have_run = [], bool if is_any else self._reach.may_have_run
        for line in self._sources.compiler:
            if word in line.strings and any(map(may_have_run, block := self._sources.block(line, 60))):
                made = [
                    (each is line, bool(re.search("(?i)op|prim", enum)), name)
                    for each in block
                    if may_have_run(each)
                    for enum, name in VARIANT.findall(ARROW.split(each.code)[-1])
                    if name in self._emitters.enums and self._emitters.is_syntax(enum, name)
                ]
                if made:
                    found.append((len(block), line, max(made, key=lambda each: each[:2])[2]))
        return [(line, name) for _, line, name in sorted(found, key=lambda each: each[0])]

    def arms(self, constructor: str) -> list[Lines]:
        """Those that ran, of any match. The ones that write code come first."""
        arms = []
        earlier = ""  # the alternatives of a pattern that takes several lines
        for line in self._sources.compiler:
            earlier = f"{earlier} {line.code}" if line.code.lstrip().startswith("|") else line.code
            pattern = earlier[: arrow.start()] if (arrow := ARROW.search(earlier)) and ARROW.search(line.code) else ""
            names = [name for enum, name in VARIANT.findall(pattern) if self._emitters.is_syntax(enum, name)]
            if any(re.fullmatch(constructor, name) for name in names):
                block = self._sources.block(line)
                if any(map(self._reach.has_run, block)) or not self._reach.is_known:
                    arms.append(block)
        return sorted(arms, key=lambda block: (not self._translates(block), -len(block)))

    def arms_of(self, word: str) -> list[Lines]:
        """Those that translate the form."""
        return [arm for _, name in self.parsers(word)[:1] for arm in self.arms(name) if self._translates(arm)]

    def keyword_lists(self, keywords: frozenset[str]) -> list[Lines]:
        """Runs of lines that hold little but keywords. The longest list is first."""
        lists: list[Lines] = [[]]
        for line in self._sources.compiler:
            is_parsing = any(self._emitters.is_syntax(*each) for each in VARIANT.findall(line.code) if each[0])
            if keywords.intersection(line.strings) and not is_parsing:
                if not (lists[-1] and lists[-1][-1] in self._sources.near(line, -2, 0)):
                    lists.append([])
                lists[-1].append(line)

        def words(lines: Lines) -> set[str]:
            return {word for line in lines for word in line.strings if word in keywords and word[0].isalpha()}

        return sorted(
            (each for each in lists if len(words(each)) >= FEWEST_KEYWORDS), key=lambda each: -len(words(each))
        )

    def _translates(self, block: Lines) -> bool:
        header = self._sources.function_of(block[0])
        is_named_so = bool(header and re.search("compile|instr|gen|emit|translate", header.code))
        return is_named_so or any(map(self._emitters.writes_code, block))
