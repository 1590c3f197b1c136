"""Conditions as x86 flags. Each function sets them, and gives the condition code that means "it holds"."""

from __future__ import annotations

from functools import cache

from compiler import layout
from compiler.ir import ops
from compiler.ir.nodes import Bits, Const
from compiler.layout import Kinds
from compiler.x86.lines import Instruction, Label, at
from compiler.x86.machine import Operand, Step, is_memory, is_register, low_8, low_32, size_of
from compiler.x86.vectors import test_lanes
from compiler.x86.writer import Writer

_CODES = {ops.EQ: "e", ops.NE: "ne", ops.LT: "l", ops.LE: "le", ops.GT: "g", ops.GE: "ge"}
_OPPOSITES = {"e": "ne", "l": "ge", "le": "g", "b": "ae", "a": "be", "z": "nz", "c": "nc", "o": "no"}
NEGATED = _OPPOSITES | {second: first for first, second in _OPPOSITES.items()}


def set_flags(out: Writer, step: Step) -> str:
    condition = step.instr.condition
    if not condition.arity:
        return test_lanes(out, condition)
    a, b = step.args[0], step.args[condition.arity - 1]
    if condition in _CODES:
        if isinstance(a, int):
            a, b, condition = b, a, ops.MIRROR[condition]
        if not (b == 0 and condition in (ops.EQ, ops.NE) and _was_just_summed(out, a)):
            _compare(out, a, b)
        return _CODES[condition]
    if condition.name == "is":
        possible = out.type_of(step.instr, 0).kinds & Kinds.ANY
        return _has_kind(out, a, possible & condition.operand, possible & ~condition.operand)
    if condition.name == "multiple_of":
        out.emit("test", out.in_register(a, "rax"), (condition.operand << out.shift) - 1)
        return "z"
    if condition == ops.MODEST:
        out.emit("imul", "rax", out.in_register(a, "rax"), 8)
        return "no"
    if condition.name == "takes":
        out.emit("mov", "rax", at(out.in_register(a, "rax"), layout.WORD - layout.FUNCTION_TAG))
        out.emit("cmp", at("rax", layout.CODE_ARITY), condition.operand, size="dword")
        return "e"
    if condition == ops.COMPARABLE:
        return _comparable(out, a, b)
    # Compared as unsigned, a negative index is larger than any length.
    if condition.operand:
        out.emit("lea", "rax", at(out.in_register(a, "rax"), -(condition.operand << out.shift)))
        a = "rax"
    if isinstance(a, int):
        _compare(out, b, a)
        return "a"
    _compare(out, a, b)
    return "b"


def _was_just_summed(out: Writer, operand: Operand) -> bool:
    """Then the flags already say whether it is zero, as at the end of a loop that counts down."""
    for line in reversed(out.lines):
        if isinstance(line, Label):
            break
        if isinstance(line, Instruction) and line.mnemonic != "jo":
            return line.mnemonic in ("add", "sub") and line.operands[0] == operand
    return False


def _compare(out: Writer, a: Operand, b: Operand) -> None:
    b = out.as_source(b)
    if isinstance(a, int) or (is_memory(a) and is_memory(b)):
        a = out.in_register(a, "rax")
    if b == 0 and is_register(a):
        out.emit("test", a, a)
    else:
        out.emit("cmp", a, b, size=size_of(a) if isinstance(b, int) else "")


@cache
def _tags(kinds: int, shift: int) -> frozenset[int]:
    """The low three bits that values of these kinds can have."""
    tags = [word & layout.TAG_MASK for kind, word in (layout.WORD_OF_KIND | layout.TAG_OF_KIND).items() if kind & kinds]
    return frozenset([*tags, *(range(0, 8, 1 << shift) if kinds & Kinds.NUMBER else ())])


def _has_kind(out: Writer, operand: Operand, wanted: int, others: int) -> str:
    for kinds, code in ((wanted, "e"), (others, "ne")):
        if kinds in layout.WORD_OF_KIND:
            _compare(out, operand, Const(layout.WORD_OF_KIND[kinds]))
            return code
    value = out.in_register(operand, "rax")
    if wanted == Kinds.NUMBER:  # fewer bits often suffice, but this is the test that a reader expects
        out.emit("test", low_8(value), (1 << out.shift) - 1)
        return "z"
    yes, no = _tags(wanted, out.shift), _tags(others, out.shift)
    for mask in (1, 3, 7):
        for inside, outside, code in ((yes, no, "z"), (no, yes, "nz")):
            bits = {tag & mask for tag in inside}
            if len(bits) == 1 and bits.isdisjoint([tag & mask for tag in outside]):
                if mask == 1 and bits == {1}:
                    code = NEGATED[code]
                elif bits != {0}:
                    out.emit("lea", "eax", at(value, -bits.pop()))
                    value = "rax"
                out.emit("test", low_8(value), mask)
                return code
    if yes & no:  # nil and false share their tags with objects, so words below 8 are counted from 8
        out.emit("cmp", value, 8)
        out.emit("sbb", "edx", "edx")
        out.emit("and", "edx", 8)
        out.move("rax", value)
        out.emit("and", "eax", layout.TAG_MASK)
        out.emit("add", "eax", "edx")
        large, small = (_tags(wanted & kinds, out.shift) for kinds in (Kinds.HEAP | Kinds.NUMBER, ~Kinds.HEAP))
        out.emit("mov", "edx", Bits(sum([1 << tag for tag in large] + [256 << tag for tag in small])))
        out.emit("bt", "edx", "eax")
        return "c"
    out.emit("mov", "edx", Bits(sum([0x01010101 << tag for tag in yes])), remark="one bit for each accepted tag")
    out.emit("bt", "edx", low_32(value))
    return "c"


def _comparable(out: Writer, a: Operand, b: Operand) -> str:
    """Values of one type agree in their low two bits, or in the lowest alone if they are 63-bit numbers."""
    out.move("rax", a)
    out.move("rdx", b)
    out.emit("xor", "edx", "eax")
    if out.shift == 1:
        out.emit("and", "eax", 1)
        out.emit("lea", "eax", at("rax", 1, "rax"))
        out.emit("test", "eax", "edx")
    else:
        out.emit("test", "dl", 3)
    if unlike_any := out.anything.kinds & Kinds.UNLIKE_ANY:
        done = out.new_label("compared")
        for operand in (a, b):
            out.emit("jz", done)
            code = _has_kind(out, operand, unlike_any, out.anything.kinds & ~unlike_any)
            if code not in ("z", "e"):
                out.emit(f"set{NEGATED[code]}", "al")
                out.emit("test", "al", "al")
        out.lines.append(Label(done))
    return "z"
