"""A student's assembly as text: the label, the mnemonic and the operands of each line."""

from __future__ import annotations

import re
from typing import NamedTuple

ENTRY = "our_code_starts_here"
WORD = (1 << 64) - 1
SPARE_WORD = "egg_spare_word"  # edited assembly may keep a value there

_REGISTER = re.compile(r"(r(?:[89]|1[0-5]))[dwb]?|[re]?([a-d])[xl]|[re]?(si|di|bp|sp)l?")
_LINE = re.compile(r"\s*(?:(?P<label>[^\s:;,\[\]'\"]+):)?\s*(?P<mnemonic>(?:rep\w* +)?[^\s;]*)(?P<operands>[^;]*)")
_DIRECTIVES = {"section", "segment", "global", "extern", "default", "bits", "align", "db", "dw", "dd", "dq", ""}
_NUMBER = re.compile(r"(?:(?:qword|dword|word|byte)\s+)?([-+]?)\s*(0x[0-9a-f_]+|0b[01_]+|\d+)", re.IGNORECASE)


class AsmLine(NamedTuple):
    text: str
    label: str = ""
    mnemonic: str = ""  # in lower case, and empty unless the line is an instruction
    operands: tuple[str, ...] = ()

    @property
    def code(self) -> str:
        """The instruction, evenly spaced."""
        return f"{self.mnemonic} {', '.join(self.operands)}".strip()

    @property
    def target(self) -> str:
        """Of a jump or a call: `f` in `jo near f` and in `call f wrt ..plt`."""
        return "".join(re.sub(r"(?i)\swrt\s.*", "", "".join(self.operands[-1:])).split()[-1:])


def parse_line(text: str) -> AsmLine:
    parts = _LINE.match(text)
    assert parts
    label, mnemonic = parts["label"] or "", parts["mnemonic"].lower()
    if mnemonic in _DIRECTIVES or mnemonic[0] in "%[":
        return AsmLine(text, label)
    return AsmLine(text, label, mnemonic, tuple(filter(None, map(str.strip, parts["operands"].split(",")))))


def number_in(operand: str) -> int | None:
    """Its value, if the operand is a constant."""
    if not (parts := _NUMBER.fullmatch(operand)):
        return None
    return int(parts[1] + parts[2], 10 if parts[2].isdigit() else 0)


def full_name(operand: str) -> str:
    """Of the 64-bit register that it is, or is part of. Empty if it is no register."""
    if not (parts := _REGISTER.fullmatch("".join(operand.lower().split()[-1:]))):
        return ""
    return parts[1] or (f"r{parts[2]}x" if parts[2] else f"r{parts[3]}")


def signed(word: int, bits: int = 64) -> int:
    word &= (1 << bits) - 1
    return word - (1 << bits) if word >> (bits - 1) else word
