"""A function's assembly, cut wherever its source line changes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from compiler.diagnostics import display_width, plural
from compiler.x86.emit import Code
from compiler.x86.lines import Align, Instruction, Label, Line, Quote, Role
from compiler.x86.machine import is_home

MOST_LINES = 2000


@dataclass
class Fragment:
    """Instructions in a row, and the source line that they come from."""

    quote: Quote | None = None
    lines: list[Line] = field(default_factory=list)


class Body(NamedTuple):
    pieces: list[Fragment]  # the first holds the function's label
    stubs: list[Line]  # the rare paths, which follow them

    @property
    def instructions(self) -> int:
        return sum(isinstance(line, Instruction) for piece in self.pieces for line in piece.lines)

    @property
    def checks(self) -> int:
        return self._count(Role.FAILURE_STUB)

    def describe_stubs(self) -> str:
        counts = {"failure stub": self.checks, "slow path": self._count(Role.SLOW_PATH)}
        return " and ".join(plural(count, noun) for noun, count in counts.items() if count)

    def _count(self, role: Role) -> int:
        return sum(isinstance(line, Label) and line.role is role for line in self.stubs)


def cut(code: Code) -> Body:
    """A function's assembly, cut wherever its source line changes."""
    pieces = [Fragment(lines=[Label(code.label)])]
    for line in code.body:
        if isinstance(line, Quote):
            earlier = pieces[-1].lines
            kept = len(earlier)
            while kept and _prepares(earlier[kept - 1]):
                kept -= 1
            pieces.append(Fragment(line, earlier[kept:]))
            del earlier[kept:]
        else:
            pieces[-1].lines.append(line)
    return Body([piece for piece in pieces if piece.lines], code.stubs)


def _prepares(line: Line) -> bool:
    """Whether the line belongs with what follows it."""
    match line:
        case Align() | Label(role=Role.BLOCK) | Instruction("sub", ("rsp", _)):
            return True
    return isinstance(line, Instruction) and line.mnemonic == "mov" and all(map(is_home, line.operands))


def texts(lines: Iterable[Line]) -> list[str]:
    return [*map(str, lines)]


def without(passes: Sequence[str]) -> list[str]:
    """The first line of a listing, if passes were left out of it."""
    verb = "multiplies" if len(passes) == 1 else "multiply"
    return [f"; left out: {', '.join(passes)}, which only {verb} code; --all shows what runs"] if passes else []


def fitted(text: str, width: int) -> str:
    if display_width(text) > width:
        text = text[: width - 1]
        while display_width(text) >= width:
            text = text[:-1]
        text += "\u2026"
    return text


def more_lines(count: int) -> str:
    return f"; {count:,} more lines; `egg asm` writes them all"
