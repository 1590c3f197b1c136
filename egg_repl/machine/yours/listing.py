"""A student's assembly, with what its tagged constants stand for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from compiler.diagnostics import printable
from compiler.dialects import Dialect
from compiler.layout import WORD
from egg_check.student.tracing.assembly import ENTRY, AsmLine, number_in
from egg_check.student.tracing.layout import Layout

NEIGHBOURS = 6  # instructions in which a constant's use is looked for

_OFFSET = re.compile(r"(?:qword\s*)?\[\s*(\w+)\s*(?:\+\s*(\d+))?\s*\]")


def explained(lines: Sequence[AsmLine], layout: Layout, dialect: Dialect) -> list[str]:
    """Evenly indented, one for each line."""
    texts = []
    for row, line in enumerate(lines):
        text = printable(line.text.strip())
        earlier = [each for each in lines[max(row - NEIGHBOURS, 0) : row] if each.mnemonic]
        later = [*takewhile(lambda each: not each.label, lines[row + 1 : row + 1 + NEIGHBOURS])]
        meaning = _meaning(line, earlier[-1] if earlier else AsmLine(""), later, layout, printable(dialect.nil))
        indent = "    " if line.mnemonic and not line.label else ""
        texts.append(f"{indent}{text}  ; {meaning}" if meaning else f"{indent}{text}")
    return texts


def _meaning(line: AsmLine, before: AsmLine, later: list[AsmLine], layout: Layout, nil: str) -> str:
    """Masks, tags, sizes and error codes are constants too. So one is explained only where it is used as a value."""
    if not line.operands or (number := number_in(line.operands[-1])) is None:
        return ""
    word, target, tuples = number % (1 << 64), line.operands[0].lower(), layout.tuples
    value = layout.constant(word, nil) or ("" if not word or layout.number(word) is None else layout.show(word))
    if later and later[0].mnemonic in ("shl", "sal") and later[0].operands[:1] == line.operands[:1]:
        return ""  # it has no tag yet
    if line.mnemonic == "mov":
        use = _first_use(target, later)
        home = _OFFSET.fullmatch(use.operands[0].lower() if use and use.mnemonic == "mov" else target)
        place = int(home[2] or 0) // WORD if home else 0
        if tuples and home and home[1] == tuples.heap_register and place < tuples.header_words:
            return f"length {tuples.length(word)}" if place == tuples.length_word else ""
        is_code = use is not None and use.operands[0].lower() in ("rdi", "edi", "rsi") and use.mnemonic != "cmp"
        is_used = use is not None and use.mnemonic.startswith(("cmov", "cmp", "mov", "push"))
        return value if not is_code and (target == "rax" or "[" in target or is_used) else ""
    if line.mnemonic == "cmp":
        is_derived = before.mnemonic in ("and", "sar", "shr", "xor") and before.operands[:1] == line.operands[:1]
        return "" if is_derived or not layout.constant(word) else value
    if line.mnemonic in ("add", "sub"):
        is_checked = bool(later) and later[0].mnemonic == "jo"
        return value if layout.number(word) is not None and (is_checked or (target, value) == ("rax", "1")) else ""
    return value if line.mnemonic == "push" else ""


def _first_use(register: str, later: list[AsmLine]) -> AsmLine | None:
    for line in later:
        operands = [operand.lower() for operand in line.operands]
        if operands[-1:] == [register] and (len(operands) > 1 or line.mnemonic == "push"):
            return line
        if register in operands or line.mnemonic in ("call", "jmp", "ret"):
            break
    return None


def function_starts(lines: Sequence[AsmLine], names: Sequence[str]) -> Iterator[tuple[str, int]]:
    """The row of each function's label, and of the entry point under the name "".

    A label goes by the name that it ends in. The labels that are left and are called go by their order.
    """
    rows = {line.label: row for row, line in enumerate(lines) if line.label}
    called = {operand for line in lines if line.mnemonic == "call" for operand in line.operands}
    if entry := next((label for label in rows if label.endswith(ENTRY)), None):
        yield "", rows.pop(entry)
    unnamed = []
    for name in sorted(names, key=len, reverse=True):
        fitting = [label for label in rows if _letters(name) and _letters(label).endswith(_letters(name))]
        if fitting:
            yield name, rows.pop(min(fitting, key=lambda label: (label not in called, len(label))))
        else:
            unnamed.append(name)
    if len(left := [row for label, row in rows.items() if label in called]) == len(unnamed):
        yield from zip(sorted(unnamed, key=names.index), left, strict=True)


def _letters(name: str) -> str:
    return re.sub("[^a-z0-9]", "", name.lower())
