"""Assembly as data. Debuggers and listings read these lines, and only nasm reads their text."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from compiler.diagnostics import brief
from compiler.ir.nodes import Const
from compiler.ir.ops import Name
from compiler.source import Span

Place = str  # a register or a memory operand, as nasm writes it
Operand = Place | Const


# The instructions of one to nine bytes that do nothing, as Intel's manual recommends them.
NOPS = (
    "90",
    "6690",
    "0f1f00",
    "0f1f4000",
    "0f1f440000",
    "660f1f440000",
    "0f1f8000000000",
    "0f1f840000000000",
    "660f1f840000000000",
)
IDLE_PREFIX = "2e"  # it names a segment, which 64-bit code ignores


class Address(Place):
    """An operand whose address is `base + index * scale + offset`. An absolute one is a plain string."""

    base: str
    scaled: str  # the index
    offset: int


@lru_cache(4096)
def at(base: str, offset: int = 0, index: str = "", scale: int = 1) -> Address:
    registers = "+".join(filter(None, (base, index if scale == 1 else f"{index}*{scale}")))
    memory = Address(f"[{registers}{offset:+}]" if offset else f"[{registers}]")
    memory.base, memory.scaled, memory.offset = base, index, offset
    return memory


def comment(text: str) -> str:
    """A user's text as a comment. nasm joins a line that ends in a backslash to the next, even in a comment."""
    text = brief(text, 100).rstrip()
    return f"; {text}." if text.endswith("\\") else f"; {text}"


class Instruction(NamedTuple):
    mnemonic: str
    operands: tuple[str | int, ...] = ()
    remark: str = ""
    size: str = ""  # of the first operand, where nasm must be told: qword, dword or near

    def __str__(self) -> str:
        text = " ".join(filter(None, ("   ", self.mnemonic, self.size, ", ".join(map(str, self.operands)))))
        return f"{text}  {comment(self.remark)}" if self.remark else text


class Role(Enum):
    """What follows a label."""

    BLOCK = auto()
    FAILURE_STUB = auto()
    SLOW_PATH = auto()  # a collection, or the write barrier
    AFTER_CALL = auto()  # of a Snek function
    OTHER = auto()


class Label(NamedTuple):
    name: str
    role: Role = Role.OTHER
    remark: str = ""

    def __str__(self) -> str:
        return f"{self.name}:  {comment(self.remark)}" if self.remark else f"{self.name}:"


class Align(NamedTuple):
    boundary: int

    def __str__(self) -> str:
        return f"align {self.boundary}"


class Padding(NamedTuple):
    size: int
    is_prefix: bool = False  # of the next instruction; otherwise it is an instruction itself

    def __str__(self) -> str:
        code = bytes.fromhex(IDLE_PREFIX * self.size if self.is_prefix else NOPS[self.size - 1])
        return f"    db {', '.join(map(hex, code))}  ; {'idle prefixes' if self.is_prefix else 'nop'}"


class Quote(NamedTuple):
    """The source line that the next instructions come from."""

    file: str  # empty if it is the function's own
    number: int
    text: str

    @property
    def place(self) -> str:
        return f"{self.file}:{self.number}" if self.file else str(self.number)

    def __str__(self) -> str:
        return f"    {comment(f'{self.place} | {self.text}')}"


class Holding(NamedTuple):
    """What is known of the value in a register or a slot."""

    names: list[Name]
    origin: Span | None  # the expression that gave it
    saved_from: Place = ""  # for a slot


@dataclass(eq=False)
class Note:
    """For debuggers: the expression that runs next, and where each variable is just then. It has no text."""

    span: Span
    variables: list[tuple[Name, Operand]]
    places: dict[Place, Holding]


Line = Instruction | Label | Align | Padding | Quote | Note


class FrameEntry(NamedTuple):
    """What the collector must know at one return address (`struct frame`). The masks say what holds live values."""

    label: str
    site: int = 0
    frame_bytes: int = 0
    registers: int = 0
    slots: int = 0

    def __str__(self) -> str:
        runs, slots, first = [], self.slots, 0
        while slots:
            gap = (slots & -slots).bit_length() - 1
            length = (~(slots >> gap) & ((slots >> gap) + 1)).bit_length() - 1
            runs.append(f", {first + gap}, {length}")
            slots >>= gap + length
            first += gap + length
        return f"    dd {self.label}, {self.site}, {self.frame_bytes}, {self.registers:#x}, {len(runs)}{''.join(runs)}"
