"""The source lines for a fault that shows in the assembly."""

from __future__ import annotations

import re
from collections.abc import Sequence

from egg_check.diagnose.locate.diagnosis import Blame, Diagnosis
from egg_check.diagnose.locate.source.emitters import ARROW, Emitters
from egg_check.diagnose.locate.source.files import Lines, SourceLine, function_name
from egg_check.diagnose.locate.source.forms import FormFinder
from egg_check.diagnose.locate.source.picks import Picks
from egg_check.diagnose.locate.source.reach import Reach
from egg_check.student.tracing.assembly import Line, number_in, parse_line

AROUND = 3  # lines of code, before or after the one that writes an instruction
_NARROW_TYPE = re.compile(r"\bas\s+[iu]32\b|\b[iu]32::|<[iu]32>")


class InstructionFinder:
    def __init__(self, emitters: Emitters, reach: Reach, assembly: Sequence[Line]) -> None:
        self._emitters, self._sources, self._reach, self._assembly = emitters, emitters.sources, reach, assembly

    def pick(self, diagnosis: Diagnosis, word: str, picks: Picks) -> None:
        """`word` is that of the form which goes wrong, if that is known."""
        forms = FormFinder(self._emitters, self._reach)
        arm = forms.arm_of(word) if word else []
        picks.add(self._misprinted(diagnosis))
        for blame in (blame for blame in diagnosis.blamed if blame.focus):
            if blame.focus == "literal":
                picks.add(self._narrowings())
            if not (emitter := self._emitters.of(self._assembly, blame.line, self._reach)):
                continue
            lines = [line for line in emitter.lines if line in arm] or emitter.lines
            is_sure = (emitter.is_sure or lines != emitter.lines) and blame.focus != "slot"
            for line in lines:
                picks.add(self._statement(line), is_guess=not is_sure)
            picks.add(self._around(lines[0], blame))
            if lines[0] not in arm:
                picks.add(self._callers(lines[0], arm))
            if blame.focus == "operands":
                picks.add([line for line, _ in forms.parsers(word)[:1]])
        if not picks and len(ran := [*filter(self._reach.has_run, arm)]) <= 2 * AROUND:
            picks.add(ran, is_guess=True)

    def _statement(self, line: SourceLine) -> Lines:
        is_open = not line.strings and line.code.count("(") > line.code.count(")")
        return self._sources.block(line, 3) if is_open else [line]

    def _around(self, line: SourceLine, blame: Blame) -> Lines:
        match blame.focus:
            case "before" | "operands":
                return self._beside(line, -1, AROUND)
            case "after":
                return self._beside(line, 1, 1)
            case "slot":
                return [*self._beside(line, 1, 2), *self._beside(line, -1, AROUND)]
            case "constant":
                used = {word for each in self._statement(line) for word in re.findall(r"\w+", each.text)}
                value = number_in(self._assembly[blame.line - 1].operands[-1])
                named = [self._sources.constants[word] for word in sorted(used & self._sources.constants.keys())]
                return [each for each in named if value in self._emitters.operands(each).numbers]
        return []

    def _beside(self, line: SourceLine, direction: int, count: int) -> Lines:
        """The nearest lines that ran on one side, as far as the start or the end of the arm."""
        if direction < 0 and ARROW.search(line.code):
            return []
        found: Lines = []
        for each in self._sources.near(line, -12, -1)[::-1] if direction < 0 else self._sources.near(line, 1, 12):
            is_edge = ARROW.search(each.code) or function_name(each)
            if len(found) == count or (is_edge and (direction > 0 or line not in self._sources.block(each))):
                break
            if (each.code.strip(" \t{}()[];,") or each.strings) and (is_edge or self._reach.may_have_run(each)):
                found.append(each)
            if is_edge:
                break
        return found

    def _callers(self, line: SourceLine, arm: Lines) -> Lines:
        """Where a helper wrote the instruction, the form's own arm chose its arguments and what goes around it."""
        header = self._sources.function_of(line)
        if not header or (arm and self._sources.function_of(arm[0]) is header):
            return [each for each in arm if self._reach.has_run(each)][:AROUND]
        call = re.compile(rf"\b{function_name(header)}\(")
        callers = [each for each in arm or self._sources.compiler if call.search(each.code) and each is not header]
        callers = [
            each for each in callers if self._reach.has_run(each) and self._sources.function_of(each) is not header
        ]
        is_helper = len(self._sources.block(header)) < 40
        return callers if is_helper and len(callers) <= 2 else []

    def _misprinted(self, diagnosis: Diagnosis) -> Lines:
        """Where the constructor has the name of the right instruction, it is its printing that is wrong."""
        if not diagnosis.edit or not diagnosis.blamed:
            return []
        place, change = diagnosis.edit.changes[0]
        old = self._assembly[place - 1]
        news = {parse_line(text).mnemonic for text in change(old)} - {old.mnemonic}
        printers = self._emitters.printers(old.mnemonic) if old.mnemonic else []
        ran = [(name, line) for name, line in printers if self._reach.may_have_run(line)]
        wrong = [line for name, line in ran if news & {name.lower(), name.lower().removeprefix("i")}]
        if not wrong and len(printers) > 1 and len(news) == 1 and not self._emitters.printers(*news):
            return [line for _, line in ran][:2]  # two constructors print alike, and none as is needed
        return wrong

    def _narrowings(self) -> Lines:
        """Those near to where a number is read or written."""
        lines = [line for line in self._sources.compiler if _NARROW_TYPE.search(line.code)]
        about_numbers = re.compile(r"\bI\(|Num|Int\b|Imm\(\s*\(?\*?n\b")
        return [
            line
            for line in filter(self._reach.may_have_run, lines)
            if any(about_numbers.search(each.code) for each in self._sources.near(line, -3, 1))
        ][:AROUND]
