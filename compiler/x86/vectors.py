"""The AVX2 for operations on four words at a time. Only code behind a test of `egg_has_vectors` runs it."""

from __future__ import annotations

from compiler.ir import ops
from compiler.ir.ops import Condition, Lanes
from compiler.layout import TUPLE_TAG, WORD
from compiler.x86.lines import at
from compiler.x86.machine import Step
from compiler.x86.writer import Writer

_TEMPLATES = {
    "load": ("vmovdqu", "{0}", "{elements}"),
    "store": ("vmovdqu", "{elements}", "{0}"),
    "copy": ("vmovdqa", "{0}", "{1}"),
    "count": ("vmovdqu", "{0}", "[egg_lanes]"),  # 0, 1, 2, 3
    "add": ("vpaddq", "{0}", "{1}", "{2}"),
    "sub": ("vpsubq", "{0}", "{1}", "{2}"),
    "mul": ("vpmuldq", "{0}", "{1}", "{2}"),  # the low 32 bits of each, signed
    "shift": ("vpsrlq", "{0}", "{1}", "{constant}"),
    "shift_left": ("vpsllq", "{0}", "{1}", "{constant}"),
    "and": ("vpand", "{0}", "{1}", "{2}"),
    "and_not": ("vpandn", "{0}", "{2}", "{1}"),
    "xor": ("vpxor", "{0}", "{1}", "{2}"),
    "eq": ("vpcmpeqq", "{0}", "{1}", "{2}"),  # all ones where it holds
    "gt": ("vpcmpgtq", "{0}", "{1}", "{2}"),
    "select": ("vblendvpd", "{0}", "{3}", "{2}", "{1}"),  # mask, then, otherwise
    "permute": ("vpermq", "{0}", "{1}", "{constant:#x}"),
    "end": ("vzeroupper",),  # or older instructions, which the runtime uses, would run slowly
}


def emit_vector(out: Writer, step: Step) -> None:
    lanes = step.instr.detail
    assert isinstance(lanes, Lanes)
    if step.instr.op is ops.FIRST_LANE:
        out.emit("vmovq", step.result, f"xmm{lanes.registers[0]}")
    elif lanes.operation == "spread":
        out.emit("vmovq", f"xmm{lanes.registers[0]}", out.in_register(step.args[0], "rax"))
        out.emit("vpbroadcastq", f"ymm{lanes.registers[0]}", f"xmm{lanes.registers[0]}")
    else:
        elements = ""
        if step.args:  # a tuple and an index, to which the constant is added
            base, offset = out.in_register(step.args[0], "rax"), WORD * (lanes.constant + 1) - TUPLE_TAG
            elements = at(base, offset, out.in_register(step.args[1], "rdx"), WORD >> out.shift)
        registers = [f"ymm{register}" for register in lanes.registers]
        mnemonic, *operands = _TEMPLATES[lanes.operation]
        out.emit(
            mnemonic,
            *[
                elements if each == "{elements}" else each.format(*registers, constant=lanes.constant)
                for each in operands
            ],
        )


def test_lanes(out: Writer, condition: Condition) -> str:
    a, b = divmod(condition.operand, ops.VECTOR_REGISTERS)
    out.emit("vtestpd" if condition.name == "signs_clear" else "vptest", f"ymm{a}", f"ymm{b}")
    return "z"
