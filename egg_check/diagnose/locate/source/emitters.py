"""Which line of a compiler wrote an instruction.

A line can have written `sar rax, 1` if it holds that text, or a constructor such as `Instr::Sar(RAX, Imm(1))`. Of
those that ran, the best names the same operands, and has beside it the lines that wrote the instructions beside it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from egg_check.diagnose.locate.source.files import Lines, SourceLine, SourceTree
from egg_check.student.tracing.assembly import AsmLine, full_name, number_in

SYNTAX = re.compile(r"(?i)^(?:.*(?:expr|ast|prim|defn|definition).*|(?:un|bin|unary|binary)?_?op(?:erator)?[12]?|exp)$")
VARIANT = re.compile(r"(?:\b(\w+)::)?\b([A-Z]\w*)\b(?!::)")
ARROW = re.compile(r"=>|^\s*\|.*?->")
_WORD = re.compile(r"(?<![\w.])(?:0b[01_]+|0x[\da-fA-F_]+|\d+)(?=(?:_?[iu](?:32|64|size))?\b)|[A-Za-z_]\w*")
_CONDITIONAL = re.compile(r"(cmov|set|j)(n?[abglezos]e?)")
CONTEXT = 4  # instructions on each side
NEARBY = 7  # lines of source
CLEAR_LEAD = 0.4

MayHaveRun = Callable[[SourceLine], bool]


class Operands(NamedTuple):
    registers: set[str]
    numbers: set[int]
    words: set[str]  # in lower case, and split at underscores


class Emitters:
    def __init__(self, sources: SourceTree) -> None:
        self.sources, self._with_strings = sources, [line for line in sources.compiler if line.strings]
        self.operands, self._lines_for = cache(self._find_operands), cache(self._find_lines_for)
        self.enums: dict[str, list[str]] = {}  # for each constructor, the types that have one of that name
        for line in sources.compiler:
            if declared := re.search(r"\benum\s+(\w+)", line.code):
                body = " ".join(each.code for each in line.block).partition("{")[2]
                for name in re.findall(r"(?:^|,)\s*([A-Z]\w*)", re.sub(r"\([^()]*\)|\{[^{}]*\}", "", body)):
                    self.enums.setdefault(name, []).append(declared[1])
        in_enums = {each for line in sources.compiler if re.search(r"\benum\b", line.code) for each in line.block}
        self._outside_enums = [line for line in sources.compiler if line not in in_enums]

    def of(self, assembly: Sequence[AsmLine], place: int, may_have_run: MayHaveRun) -> tuple[Lines, bool]:
        """For a line of the assembly. There are several if they cannot be told apart. With whether it is sure."""
        code = [at for at, line in enumerate(assembly, 1) if line.mnemonic or at == place]
        middle = code.index(place)
        if not (scores := self._candidates(assembly[place - 1], may_have_run)):
            return [], False
        for direction in (-1, 1):
            beside = code[:middle][::-1] if direction < 0 else code[middle + 1 :]
            for distance, at in enumerate(beside[:CONTEXT], 1):
                others = self._candidates(assembly[at - 1], may_have_run)
                for line in scores:
                    scores[line] += _best_beside(line, others, direction, NEARBY + distance) / (1 + distance)
        best = max(scores.values())
        leaders = sorted((line for line in scores if scores[line] > best - CLEAR_LEAD), key=lambda line: -scores[line])
        return (leaders, len(leaders) == 1 and best >= 1) if len(leaders) <= 3 and best > 0 else ([], False)

    def printers(self, mnemonic: str) -> list[tuple[str, SourceLine]]:
        """The constructors that are printed with this mnemonic, each with the line that does so."""
        return [(name, line) for line in self._with_text(mnemonic) if (name := self._printed_by(line))]

    def writes_code(self, line: SourceLine) -> bool:
        return any(line in self._lines_for(each) for each in ("mov", "cmp", "add", "sub", "jmp", "call", "push"))

    def _find_operands(self, line: SourceLine) -> Operands:
        """What a statement names, with constants looked through."""
        text = " ".join(part for each in line.statement for part in (after_arrow(each.code), *each.strings))
        named = [self.sources.constants[word] for word in _WORD.findall(text) if word in self.sources.constants]
        values = (part for each in named for part in (each.code.partition("=")[2], *each.strings))
        return _operands_in(" ".join([text, *values]).replace("\\n", " ").replace("\\t", " "))

    def is_syntax(self, enum: str, name: str) -> bool:
        """Whether a constructor is one of the syntax tree's. `enum` is what stands before it, if anything."""
        return all(map(SYNTAX.match, [enum] if enum not in ("", "Self") else self.enums.get(name, ["Instr"])))

    def _candidates(self, instruction: AsmLine, may_have_run: MayHaveRun) -> dict[SourceLine, float]:
        wanted = _operands_in(" ".join(instruction.operands) or instruction.label)
        if not instruction.mnemonic:
            stem = {word for word in wanted.words if len(word) > 1}
            lines = [line for line in self._with_strings if "==" not in line.code and not ARROW.search(line.code)]
            lines = [line for line in lines if stem and stem <= _operands_in(" ".join(line.strings)).words]
            lines += [line for line in self._with_strings if _spells_label(line, instruction.label)]
            return dict.fromkeys([*filter(may_have_run, lines)][:1], 1.0)  # where the label is made
        lines = [*filter(may_have_run, self._lines_for(instruction.mnemonic))]
        if not lines:  # the printer may be all that knows of it
            lines = [line for _, line in self.printers(instruction.mnemonic) if may_have_run(line)]
        scores = {line: self._likeness(line, instruction, wanted) for line in lines if _may_spell(line, instruction)}
        return {line: score for line, score in scores.items() if score > 0} or scores

    def _likeness(self, line: SourceLine, instruction: AsmLine, wanted: Operands) -> float:
        own, text = self.operands(line), " ".join(line.strings).lower().replace(" ", "")
        is_several = sum(line.code.count(each) for each in ('""', "Instr::")) > 2 or text.count("\\n") > 1
        score = 1 + len(own.registers & wanted.registers) / 2 + bool(own.numbers & wanted.numbers)
        score += bool(own.words & wanted.words) + 2 * (instruction.code.lower().replace(" ", "") in text)
        if not is_several:
            score -= 1.5 * len(own.registers - wanted.registers)
            is_constant = len(instruction.operands) == 2 and number_in(instruction.operands[1]) is not None
            says_constant = re.search(r"Imm|Const|I32|I64", line.code) or (line.strings and own.numbers)
            says_memory = re.search(r"Offset|Mem|mref|Stack", line.code) or "[" in text
            score -= bool(says_memory) != ("[" in instruction.code) and bool(own.registers)
            score -= bool(says_constant and not says_memory and not is_constant)
            score -= 0.5 * bool(is_constant and own.numbers and not own.numbers & wanted.numbers)
            first = _first_register(after_arrow(line.code) + text)
            score -= 1.5 * (first not in ("", _first_register(instruction.code)))
        return score

    def _find_lines_for(self, mnemonic: str) -> Lines:
        printers = self.printers(mnemonic)
        names, printing = {name for name, _ in printers}, {line for _, line in printers}
        lines = [line for line in self._with_text(mnemonic) if line not in printing]
        lines += [line for line in self._outside_enums if self._constructs(line, mnemonic, names)]
        if not lines and (parts := _CONDITIONAL.fullmatch(mnemonic)):  # as in format!("cmov{}", "g")
            lines = [line for line in self.sources.compiler if parts[2] in line.strings]
            lines += [line for line in self.sources.compiler if f"{parts[1]}{{" in "".join(line.strings)]
        return [*dict.fromkeys(lines)]

    def _constructs(self, line: SourceLine, mnemonic: str, names: set[str]) -> bool:
        code = after_arrow(line.code)
        for enum, name in VARIANT.findall(code):
            is_named = name in names if names else mnemonic in (name.lower(), name.lower().removeprefix("i"))
            is_of_instruction = not enum or enum == "Self" or enum in self.enums.get(name, [enum])
            if is_named and is_of_instruction and not self.is_syntax(enum, name) and not code.lstrip().startswith("|"):
                return True
        return not names and bool(re.search(rf"(?<!fn )(?<![\w.])(?:self\.)?{re.escape(mnemonic)}_?\(", code))

    def _with_text(self, mnemonic: str) -> Lines:
        start = re.compile(rf"(?:^|\\n|\\t|\}})\s*{re.escape(mnemonic)}(?:$|\s|\\[nt])", re.IGNORECASE)
        return [line for line in self._with_strings if any(map(start.search, line.strings))]

    def _printed_by(self, line: SourceLine) -> str:
        """The constructor of an instruction in whose arm the line stands, if any."""
        for each in reversed(line.near(-12, 0)):
            if (arrow := ARROW.search(each.code)) and line in each.block:
                for enum, name in VARIANT.findall(each.code[: arrow.end()])[:1]:
                    is_operand = re.match(r"(?i)val|arg|reg|loc|operand", enum or "".join(self.enums.get(name, [])))
                    if not is_operand and name not in ("Some", "None", "Ok", "Err"):
                        return "" if self.is_syntax(enum, name) else str(name)
        return ""


def _may_spell(line: SourceLine, instruction: AsmLine) -> bool:
    """False if the line has text for this mnemonic, and no filling of its gaps gives these operands."""
    pieces = (piece.strip().lower() for string in line.strings for piece in re.split(r"\\[nt]|;", string))
    texts = [piece.replace(" ", "") for piece in pieces if piece.startswith(f"{instruction.mnemonic} ")]
    patterns = (".*".join(map(re.escape, re.split(r"\{[^}]*\}?|%l*[dsu]|\\$", text))) for text in texts)
    return not texts or any(re.match(pattern, instruction.code.lower().replace(" ", "")) for pattern in patterns)


def _spells_label(line: SourceLine, label: str) -> bool:
    """As "fun_{name}:" does, where the rest of the label comes from the program."""
    starts = (match[1] for string in line.strings if (match := re.match(r"\s*(\w+)\{\w*\}:", string)))
    return any(map(label.startswith, starts))


def _best_beside(line: SourceLine, others: dict[SourceLine, float], direction: int, most: int) -> float:
    """The best score of the others that lie on one side of it, less for those further off."""
    gaps = {other: (other.number - line.number) * direction for other in others if other.file == line.file}
    return max([0, *(others[other] / (1 + gap / NEARBY) for other, gap in gaps.items() if 0 <= gap <= most)])


def after_arrow(code: str) -> str:
    """Without the pattern, if it is an arm of a match."""
    return ARROW.split(code)[-1]


def _operands_in(text: str) -> Operands:
    words = _WORD.findall(text)
    numbers = {number for word in words if word[0].isdigit() and (number := number_in(word)) is not None}
    names = [word.lower() for word in words if not word[0].isdigit()]
    registers = {name: full_name(name) for name in names if len(name) > 2 or name[1:].isdigit()}
    parts = {part for name in names if not registers.get(name) for part in re.findall("[a-z]+", name)}
    return Operands({*filter(None, registers.values())}, numbers, parts - {"qword", "near", "rel"})


def _first_register(text: str) -> str:
    return next(iter(filter(None, map(full_name, re.findall(r"(?i)[re](?:[a-d]x|[sd]i|[sb]p)|r\d+", text)))), "")
