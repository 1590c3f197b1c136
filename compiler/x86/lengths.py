"""How many bytes nasm makes of an instruction. A test compares this with nasm; a mistake would only cost speed."""

from __future__ import annotations

from functools import lru_cache

from compiler.layout import REGISTERS
from compiler.x86.lines import Address, Instruction
from compiler.x86.machine import fits_immediate, is_memory, low_8, low_32

_WHOLE = frozenset([*REGISTERS, "rax", "rdx", "rsp", "r15"])
_NUMBERED = frozenset(register for register in _WHOLE if register[1].isdigit())
# These need the prefix that holds an operand's size and the fourth bit of each register's number.
_NEED_REX = _WHOLE | {*map(low_32, _NUMBERED), *map(low_8, _WHOLE - {"rax", "rbx", "rcx", "rdx"})}
_BYTE_REGISTERS = frozenset(map(low_8, _WHOLE))
_ACCUMULATORS = ("rax", "eax", "al")  # with a constant, they have forms of their own
_FIXED = {"ret": 1, "cqo": 2, "ud2": 2, "vzeroupper": 3}
_SHIFTS = ("shl", "shr", "sar")
_LONG_VECTOR_OPCODES = ("vpmuldq", "vpcmpeqq", "vpcmpgtq", "vblendvpd", "vpermq", "vpbroadcastq", "vptest", "vtestpd")
_HIGH_VECTORS = frozenset(f"{size}mm{number}" for size in "xy" for number in range(8, 16))


@lru_cache(4096)
def length(instruction: Instruction) -> int:
    """Not for a jump to a label of the same function, whose length depends on the distance."""
    mnemonic, operands, _, size = instruction
    if mnemonic in _FIXED:
        return _FIXED[mnemonic]
    first, last = operands[0], operands[-1]
    memory = next((operand for operand in operands if isinstance(operand, str) and is_memory(operand)), None)
    is_extended = isinstance(memory, Address) and not _NUMBERED.isdisjoint((memory.base, memory.scaled))
    if mnemonic in ("call", "jmp"):
        return 2 + is_extended + _address_length(memory) if memory else 5
    if mnemonic[0] == "v":
        is_long = is_extended or mnemonic in (*_LONG_VECTOR_OPCODES, "vmovq")
        source = operands[1] if mnemonic in ("vpsrlq", "vpsllq") else last
        has_constant = mnemonic in ("vpsrlq", "vpsllq", "vpermq", "vblendvpd")
        return 4 + (is_long or (not memory and source in _HIGH_VECTORS)) + _address_length(memory) + has_constant
    prefix = is_extended or size == "qword" or not _NEED_REX.isdisjoint(operands)
    plain = prefix + 2 + _address_length(memory)  # with the opcode, and the byte that names the operands
    if not isinstance(last, int):
        is_symbol = mnemonic == "mov" and not memory and last not in _WHOLE
        has_escape = mnemonic.startswith(("cmov", "set", "bt")) or (mnemonic == "imul" and len(operands) == 2)
        return prefix + 5 if is_symbol else plain + has_escape
    if mnemonic == "mov" and not memory:
        if first not in _WHOLE or 0 <= last < 1 << 32:
            return 5 + (first in _NUMBERED or (first not in _WHOLE and prefix))
        return 7 if fits_immediate(last) else 10
    if mnemonic in _SHIFTS:
        return plain + (last != 1)
    if first in _BYTE_REGISTERS:
        return plain + (first not in _ACCUMULATORS)
    if -128 <= last < 128 and mnemonic not in ("mov", "test"):
        return plain + 1
    return plain + (3 if first in _ACCUMULATORS and mnemonic != "imul" else 4)


def _address_length(memory: str | None) -> int:
    if not isinstance(memory, Address):
        return 5 if memory else 0  # an absolute address
    if memory.base not in _WHOLE:
        return 5
    has_offset = memory.offset or memory.base in ("rbp", "r13")
    offset = 0 if not has_offset else 1 if -128 <= memory.offset < 128 else 4
    return offset + bool(memory.scaled or memory.base in ("rsp", "r12"))
