"""Arithmetic on tagged numbers. The tag bits are zero, so sums need no untagging and x86's overflow flag is Snek's."""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.nodes import Bits, Const
from compiler.x86.conditions import NEGATED, set_flags
from compiler.x86.lines import Instruction, Label, Role, at
from compiler.x86.machine import Operand, Place, Step, fits_immediate, is_register, low_32, size_of
from compiler.x86.writer import Writer


def emit_arithmetic(out: Writer, step: Step) -> None:
    op, (a, b), result = step.instr.op, step.args[-2:], step.result
    if op is ops.DIV or op is ops.REM:
        _divide(out, step)
        return
    if op is not ops.SUB and (isinstance(a, int) or (b == result and not isinstance(b, int))):
        a, b = b, a
    if op is ops.MUL:
        _multiply(out, step, a, b)
    else:
        _add(out, step, a, b)


def _finish(out: Writer, step: Step, register: Place, undo: Instruction | None = None) -> None:
    site, detail = step.instr.site, step.instr.detail
    if site and isinstance(detail, ops.Speculation):
        harmless = out.new_label("speculated")
        with out.failure_stub("o", site):
            code = set_flags(out, step)
            out.emit(f"j{NEGATED[code] if detail.holds else code}", harmless, size="near")
            out.report(site, step.args[-2:], undo)
        out.lines.append(Label(harmless))
    elif site:
        out.fail_if("o", site, step.args, undo)
    out.move(step.result, register)


def _add(out: Writer, step: Step, a: Operand, b: Operand) -> None:
    name, inverse = ("add", "sub") if step.instr.op is ops.ADD else ("sub", "add")
    result, b = step.result, out.as_source(b)
    if not step.instr.site and isinstance(a, str) and is_register(a) and a != result:
        offset = (b if name == "add" else -b) if isinstance(b, int) else None
        if offset is not None and fits_immediate(offset):
            out.emit("lea", result, at(a, offset), remark=out.meaning(b) if type(b) is Const else "")
            return
        if name == "add" and isinstance(b, str) and is_register(b):
            out.emit("lea", result, at(a, 0, b))
            return
    # The failure shows the operands, so one that the sum overwrote must be recoverable.
    target = "rax" if b == result and (a != b or step.instr.site) else result
    out.move(target, a)
    out.emit(name, target, b)
    _finish(out, step, target, Instruction(inverse, (target, b)) if target == a else None)


def _multiply(out: Writer, step: Step, a: Operand, b: Operand) -> None:
    is_checked = step.instr.site is not None
    target = "rax" if step.result == b or (is_checked and step.result == a) else step.result
    if isinstance(b, int) and fits_immediate(factor := b >> out.shift):
        a = out.in_register(a, "rax")
        if factor in (2, 3, 5, 9) and not is_checked:
            out.emit("lea", target, at(a, 0, a, factor - 1))
        elif factor == 2:
            out.move(target, a)
            out.emit("add", target, target)
        else:
            out.emit("imul", target, a, factor)
    else:
        out.move(target, a)
        out.emit("sar", target, out.shift)
        out.emit("imul", target, out.in_register(b, "rdx") if isinstance(b, int) else b)
    _finish(out, step, target)


def _divide(out: Writer, step: Step) -> None:
    a, b = step.args
    is_quotient = step.instr.op is ops.DIV
    if isinstance(b, int) and b >> out.shift > 1 and isinstance(a, str):
        can_be_negative = out.type_of(step.instr, 0).low < 0
        if b & (b - 1):
            _divide_by_constant(out, step, a, b, can_be_negative)
        else:
            _divide_by_power_of_two(out, step, a, b, can_be_negative and step.instr.detail != ops.EXACT)
        return
    if isinstance(b, int):  # a division takes no constant, and needs both scratch registers
        out.move("[egg_scratch]", b)
        b = "[egg_scratch]"
    _divide_words(out, step, a, b)
    if is_quotient and step.instr.site:  # the tags cancel in the quotient, and survive in the remainder
        out.emit("imul", "rax", "rax", 1 << out.shift)
    elif is_quotient:
        out.emit("shl", "rax", out.shift)
    _finish(out, step, "rax" if is_quotient else "rdx")


def _divide_words(out: Writer, step: Step, a: Operand, b: Place) -> None:
    """Leaves the quotient in rax and the remainder in rdx.

    Before Ice Lake, Intel's 64-bit division takes three times as long as the one whose divisor and quotient have 32
    bits. That one fits if the divisor does, and is above the upper half of the dividend. Negative ones look too large.
    """

    def in_full() -> None:
        out.move("rax", a)
        out.emit("cqo")
        out.emit("idiv", b, size=size_of(b))

    if not step.instr.types:  # plain code stays plain
        in_full()
        return
    wide, done, divisor = Label(out.new_label("wide"), Role.SLOW_PATH), out.new_label("divided"), step.instr.types[1]
    if divisor.low < 0 or divisor.high << out.shift >= 1 << 32:
        out.move("rax", b)
        out.emit("shr", "rax", 32)
        out.emit("jnz", wide.name, size="near")
    out.move("rdx", a)
    out.move("rax", "rdx")
    out.emit("sar", "rdx", 32)
    out.emit("cmp", "rdx", b)
    with out.stub("ae", wide):
        in_full()
        out.emit("jmp", done, size="near")
    out.emit("div", low_32(b) if is_register(b) else b, size="" if is_register(b) else "dword")
    out.lines.append(Label(done))


def _divide_by_power_of_two(out: Writer, step: Step, a: Place, divisor: int, can_be_negative: bool) -> None:
    result = step.result
    if can_be_negative:  # a shift rounds down, so a negative dividend first gets a push toward zero
        out.move("rdx", a)
        out.emit("sar", "rdx", 63)
        _mask(out, "rdx", divisor - (1 << out.shift))
    out.move(result, a)
    if can_be_negative:
        out.emit("add", result, "rdx")
    if step.instr.op is ops.DIV:
        out.emit("sar", result, divisor.bit_length() - 1 - out.shift)
        if step.instr.detail != ops.EXACT:
            out.emit("and", result, -(1 << out.shift))
    else:
        _mask(out, result, divisor - 1)
        if can_be_negative:
            out.emit("sub", result, "rdx")


def _mask(out: Writer, register: Place, bits: int) -> None:
    if fits_immediate(bits):
        out.emit("and", register, bits)
    elif register != "rax":
        out.emit("mov", "rax", Bits(bits))
        out.emit("and", register, "rax")
    else:  # a result on its way out, with rdx perhaps in use
        out.emit("shl", "rax", 64 - bits.bit_length())
        out.emit("shr", "rax", 64 - bits.bit_length())


def reciprocal(divisor: int, shift: int, largest: int, k: int = 0) -> tuple[int, int]:
    """M and k such that (a * M) >> (64 + k) is a // divisor for every tagged number a from 0 to `largest`.

    M is 2**(64 + k) / divisor rounded up. Tagged numbers lie 2**shift apart, which leaves enough slack for that
    rounding that M always fits in 63 bits (Granlund and Montgomery, 1994, need 65 for arbitrary words).
    For small numbers k stays as given, which saves a shift.
    """
    while True:
        multiplier = (1 << (64 + k)) // divisor + 1
        if (multiplier * divisor - (1 << (64 + k))) * largest < 1 << (64 + k + shift):
            return multiplier, k
        k += 1


def _divide_by_constant(out: Writer, step: Step, a: Place, divisor: int, can_be_negative: bool) -> None:
    dividend = out.type_of(step.instr, 0)
    # The last bits need no shifting out, only to be shifted in again as the tag: an `and` clears them.
    tag_bits = out.shift if step.instr.op is ops.DIV and not can_be_negative else 0
    multiplier, k = reciprocal(divisor, out.shift, max(-dividend.low, dividend.high) << out.shift, tag_bits)
    out.emit("mov", "rax", Bits(multiplier), remark=f"2**{64 + k} / {divisor}")
    out.emit("imul", a, size=size_of(a))
    if k > tag_bits:
        out.emit("sar", "rdx", k - tag_bits)
    if tag_bits:
        out.emit("and", "rdx", -(1 << tag_bits))
        out.move(step.result, "rdx")
        return
    if can_be_negative:
        out.move("rax", a)
        out.emit("sar", "rax", 63)
        out.emit("sub", "rdx", "rax")
    if step.instr.op is ops.DIV:
        out.emit("lea", step.result, at("", 0, "rdx", 1 << out.shift))
        return
    if fits_immediate(divisor):
        out.emit("imul", "rdx", "rdx", divisor)
    else:
        out.emit("mov", "rax", divisor)
        out.emit("imul", "rdx", "rax")
    out.move(step.result, a)
    out.emit("sub", step.result, "rdx")
