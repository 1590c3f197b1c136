"""The source lines for a fault that shows in the assembly.

The line that writes an instruction is not always the one to change. A missing check belongs beside it, a wrong slot
is computed elsewhere, and a wrong mnemonic may come from the function that prints instructions.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property

from egg_check.diagnose.faults import Sample
from egg_check.diagnose.locate.diagnosis import Blame, Diagnosis
from egg_check.diagnose.locate.source.compilation import Compilation
from egg_check.diagnose.locate.source.emitters import ARROW
from egg_check.diagnose.locate.source.files import Lines, SourceLine, functions
from egg_check.diagnose.locate.source.picks import ShownLines
from egg_check.runs.outcomes import Outcome
from egg_check.student.tracing.assembly import AsmLine, number_in, parse_line

AROUND = 3  # lines of code, before or after the one that writes an instruction
SHORT_HELPER, LONG_HELPER = 12, 40  # lines
_NARROW_TYPE = re.compile(r"\bas\s+[iu]32\b|\b[iu]32::|<[iu]32>")
_HOLDS_A_NUMBER = re.compile(r"\bI\(|Num|Int\b|Imm\(\s*\(?\*?n\b")
_COMPILES_A_PART = re.compile(r"(?:compile|translate)\w*\(")
_WRITES_A_LABEL = re.compile(r"(?i)label\w*\(.*name|\{\w*name\w*\}:|\{\}:.*name")
_COUNTS_SLOTS = re.compile(r"\b8\b|\b(?:si|\w*(?:offset|depth|stack|slot|local)\w*)\b\s*[-+]=?\s*\w", re.IGNORECASE)


class InstructionFinder:
    """`word` is that of the form which goes wrong, if that is known."""

    def __init__(self, compilation: Compilation, assembly: Sequence[AsmLine], word: str = "") -> None:
        self._compilation, self._emitters, self._sources = compilation, compilation.emitters, compilation.sources
        self._assembly, self._word, self._arms = assembly, word, compilation.arms_of(word) if word else []

    def pick(self, diagnosis: Diagnosis, picks: ShownLines) -> None:
        printers = self._printers(diagnosis)
        picks.add([line for line, is_misnamed in printers if is_misnamed])
        if diagnosis.key == "narrow literal":
            picks.add(self._narrowings())
        later: list[Lines] = []
        for blame in (blame for blame in diagnosis.blamed if blame.focus):
            lines, is_sure = self._writers(blame)
            for line in lines:
                picks.add(line.statement, is_guess=not is_sure or blame.focus == "slot")
            later += self._related(lines[0], blame) if lines else []
        if diagnosis.key == "refused" and not picks:  # a label that the program itself has named
            later.append(self._own_lines(_WRITES_A_LABEL))
        elif diagnosis.key == "lost value":
            later.insert(0, self._own_lines(_COMPILES_A_PART))
        elif diagnosis.key == "lost input":
            arm = [line for arm in self._compilation.arms("Input")[:1] for line in self._ran(arm)][-2:]
            later.insert(0, [*arm, *self._constants(arm)])
        if any(blame.focus == "slot" for blame in diagnosis.blamed):
            later.append(self._own_lines(_COUNTS_SLOTS))
        for lines in (*later, [line for line, _ in printers]):
            picks.add(lines, is_guess=True)
        if not picks and self._arms and len(ran := self._ran(self._arms[0])) <= 2 * AROUND:
            picks.add(ran, is_guess=True)

    def _writers(self, blame: Blame) -> tuple[Lines, bool]:
        """With whether that is sure. A helper that writes every move says nothing of one slot."""
        lines, is_sure = self._emitters.of(self._assembly, blame.line, self._compilation.may_have_run)
        if in_arm := [*filter(self._is_in_arm, lines)]:
            return in_arm, len(in_arm) == 1
        return ([] if blame.focus == "slot" and len(lines) > 2 else lines), is_sure

    def _is_in_arm(self, line: SourceLine) -> bool:
        return any(line in arm for arm in self._arms)

    def _related(self, line: SourceLine, blame: Blame) -> list[Lines]:
        callers = self._callers(line)
        match blame.focus:
            case "before":
                others = [each for arm in self._arms if line not in arm for each in self._ran(arm)[: 2 * AROUND]]
                return [self._beside(line, -1), callers, self._helper_of(line), others]
            case "after":
                return [self._beside(line, 1), callers]
            case "operands":
                return [self._beside(line, -1), callers, self._compilation.parser(self._word)[0][:1]]
            case "slot":
                return [self._beside(line, 1)[:2], callers, self._beside(line, -1)]
            case "constant":
                value = number_in(self._assembly[blame.line - 1].operands[-1])
                named = self._constants(line.statement)
                return [[each for each in named if value in self._emitters.operands(each).numbers], callers]
        return [callers] if self._assembly[blame.line - 1].mnemonic else [self._helper_of(line), self._beside(line, -1)]

    def _constants(self, lines: Lines) -> Lines:
        used = {word for line in lines for word in re.findall(r"\w+", line.text)}
        return [self._sources.constants[word] for word in sorted(used & self._sources.constants.keys())]

    def _ran(self, lines: Lines) -> Lines:
        return [line for line in lines if line.is_telling and self._compilation.has_run(line)]

    def _beside(self, line: SourceLine, direction: int) -> Lines:
        """The lines on one side, nearest first, until a few that ran or the edge of the arm."""
        found: Lines = []
        side = line.near(-2 * AROUND, -1)[::-1] if direction < 0 else line.near(1, AROUND)
        for each in side if direction > 0 or not ARROW.search(line.code) else ():
            is_edge = ARROW.search(each.code) or each.function
            is_foreign = each.is_telling and not is_edge and not self._compilation.may_have_run(each)
            if is_foreign or (is_edge and (direction > 0 or line not in each.block)):
                break
            found.append(each)
            if is_edge or sum(each.is_telling for each in found) > AROUND:
                break
        return found

    def _callers(self, line: SourceLine) -> Lines:
        """Where a helper wrote the instruction, the form's own arm chose its arguments and what goes around it."""
        if not (header := line.header) or self._is_in_arm(line) or len(header.block) > LONG_HELPER:
            return []
        if any(ARROW.search(each.code) for each in header.near(0, line.number - header.number)):
            return []  # it has arms of its own
        callers = [each for each in self._ran(self._sources.callers(header)) if each.header is not header]
        callers = [*filter(self._is_in_arm, callers)] or callers
        return [part for each in callers for part in each.statement] if len(callers) <= 2 else []

    def _helper_of(self, line: SourceLine) -> Lines:
        """The body of the function that the line hands its instruction to, if that writes more around it."""
        starts = [each for each in line.near(-AROUND, 0) if line in each.block[:9]]
        for name in (name for each in starts if not each.function for name in re.findall(r"(\w+)\(", each.code)):
            for body in functions(self._sources.compiler, f"^{name}$"):
                if AROUND < len(body) <= SHORT_HELPER:
                    return self._ran(body[1:])
        return []

    def _own_lines(self, pattern: re.Pattern[str]) -> Lines:
        """Those that match, and run for this program but not for every program. Too many say nothing."""
        lines = [line for line in self._beyond_the_simplest if pattern.search(line.text) and not line.function]
        return lines if len(lines) <= 2 * AROUND else []

    @cached_property
    def _beyond_the_simplest(self) -> Lines:
        return self._compilation.apart_from([Sample("(add1 41)", Outcome("value"))])

    def _printers(self, diagnosis: Diagnosis) -> list[tuple[SourceLine, bool]]:
        """Those that must change too, each with whether its constructor is named for another instruction."""
        if not diagnosis.edit or not diagnosis.blamed:
            return []
        place, change = diagnosis.edit.changes[0]
        old = self._assembly[place - 1]
        news = [parse_line(text).mnemonic for text in change(old)]
        if len(news) != 1 or news == [old.mnemonic]:
            return []
        found = []
        for name, line in self._emitters.printers(old.mnemonic):
            spellings = {name.lower(), name.lower().removeprefix("i")}
            is_missing = not self._emitters.printers(news[0])
            if self._compilation.may_have_run(line) and (is_missing or news[0] in spellings):
                found.append((line, old.mnemonic not in spellings))
        return found

    def _narrowings(self) -> Lines:
        """Those near to where a number is read or written."""
        lines = [line for line in self._sources.compiler if _NARROW_TYPE.search(line.code)]
        lines = [line for line in lines if any(_HOLDS_A_NUMBER.search(each.code) for each in line.near(-3, 1))]
        return [*filter(self._compilation.may_have_run, lines)][:AROUND]
