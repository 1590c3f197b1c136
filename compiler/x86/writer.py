"""Collects a function's lines, with the few x86 idioms that every kind of instruction needs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from compiler.diagnostics import Site
from compiler.dialects import Dialect
from compiler.ir.nodes import Const, Instr
from compiler.ir.types import Type, of_kinds
from compiler.layout import KIND_NAMES, NIL_WORD, WORD_OF_KIND
from compiler.x86.lines import Instruction, Label, Line, Role
from compiler.x86.machine import Operand, Place, fits_immediate, is_memory, is_register, low_32

LONGEST_LABEL = 200
_UNSAFE_IN_LABEL = re.compile(r"[^A-Za-z0-9_?#-]")


def function_label(name: str) -> str:
    """A different nasm label for every name: `-` is written `~`, and other signs by their code, as in `$21$`."""
    spelt = _UNSAFE_IN_LABEL.sub(lambda sign: f"${ord(sign[0]):x}$", name).replace("-", "~")
    if len(spelt) > LONGEST_LABEL:
        import hashlib  # it is slow to load, and such names are rare

        spelt = f"{spelt[:LONGEST_LABEL]}@{hashlib.sha256(name.encode()).hexdigest()}"
    return f"fun_{spelt}"


def data(text: str) -> list[str]:
    """Directives for the UTF-8 bytes of a user's text. Only plain characters appear as themselves."""
    encoded = text.encode("utf-8", "replace")
    return [f"    db `{''.join(map(_BYTES.__getitem__, encoded[i : i + 256]))}`" for i in range(0, len(encoded), 256)]


_BYTES = [chr(byte) if 32 <= byte < 127 and chr(byte) not in "`\\" else f"\\x{byte:02x}" for byte in range(256)]


class Writer:
    def __init__(self, dialect: Dialect, kinds: int, site_numbers: Iterator[int]) -> None:
        self.dialect = dialect
        self.shift = dialect.shift
        self.anything = of_kinds(kinds, dialect)
        self.lines: list[Line] = []
        self.stubs: list[Line] = []  # failure and other rare paths, placed after the function
        self.sites: dict[int, Site] = {}
        self._site_numbers = site_numbers
        self._labels = 0
        self.constants = {word: KIND_NAMES[kind] for kind, word in WORD_OF_KIND.items()} | {NIL_WORD: dialect.style.nil}

    def emit(self, mnemonic: str, *operands: str | int, remark: str = "", size: str = "") -> None:
        """If the last operand is a tagged constant, a remark says what it stands for."""
        if operands and type(last := operands[-1]) is Const and last and not remark:
            remark = self.meaning(last)
        self.lines.append(Instruction(mnemonic, operands, remark, size))

    def meaning(self, word: int) -> str:
        return self.constants.get(word, "") if word & (1 << self.shift) - 1 else str(word >> self.shift)

    @contextmanager
    def stub(self, code: str, label: Label) -> Iterator[None]:
        """Jumps out of line on a condition code, to what is written meanwhile."""
        self.emit(f"j{code}", label.name, size="near")  # without `near`, nasm takes quadratic time to size such jumps
        self.lines, usual = self.stubs, self.lines
        self.lines.append(label)
        yield
        self.lines = usual

    def new_label(self, stem: str) -> str:
        self._labels += 1
        return f".{stem}{self._labels}"

    def number(self, site: Site) -> int:
        self.sites[number := next(self._site_numbers)] = site
        return number

    def type_of(self, instr: Instr, position: int) -> Type:
        return instr.types[position] if instr.types else self.anything

    def move(self, target: Place, source: Operand, remark: str = "") -> None:
        """Leaves the flags and rax alone. Some moves to memory go through rdx."""
        if target == source:
            return
        if is_memory(target) and not is_register(source):
            if isinstance(source, int) and fits_immediate(source):
                self.emit("mov", target, source, remark=remark, size="qword")
                return
            self.move("rdx", source)
            source = "rdx"
        is_short = isinstance(source, int) and 0 <= source < 1 << 32
        self.emit("mov", low_32(target) if is_short else target, source, remark=remark)

    def in_register(self, operand: Operand, scratch: Place) -> Place:
        if isinstance(operand, str) and is_register(operand):
            return operand
        self.move(scratch, operand)
        return scratch

    def as_source(self, operand: Operand) -> Operand:
        """The operand as the second of an instruction, which cannot be a 64-bit constant."""
        return self.in_register(operand, "rdx") if isinstance(operand, int) and not fits_immediate(operand) else operand

    def fail_if(self, code: str, site: Site, shown: list[Operand], first: Instruction | None = None) -> None:
        with self.failure_stub(code, site):
            self.report(site, shown, first)

    def failure_stub(self, code: str, site: Site) -> AbstractContextManager[None]:
        summary = site.phrase.format("N", "M")
        return self.stub(code, Label(self.new_label("fail"), Role.FAILURE_STUB, summary))

    def report(self, site: Site, shown: list[Operand], first: Instruction | None) -> None:
        """Fails with up to two values. The `first` instruction may be needed to recover one of them."""
        if first:
            self.lines.append(first)
        for position, register in enumerate(("rax", "rdx")):
            if site.shows(position):
                self.move(register, shown[position])
            else:
                self.emit("xor", low_32(register), low_32(register))
        self.emit("mov", "ecx", self.number(site))
        self.emit("jmp", "egg_fail")
