"""DWARF's numbers and expressions."""

from __future__ import annotations

_REGISTERS = ("rax", "rdx", "rcx", "rbx", "rsi", "rdi", "rbp", "rsp", *[f"r{n}" for n in range(8, 16)])
REGISTER_NUMBERS = {name: number for number, name in enumerate(_REGISTERS)}
DEREFERENCE, MINUS, LESS, STACK_VALUE = b"\x06", b"\x1c", b"\x2d", b"\x9f"


def fixed(number: int, size: int) -> bytes:
    return (number % (1 << 8 * size)).to_bytes(size, "little")


def unsigned(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + unsigned(number >> 7)


def signed(number: int) -> bytes:
    return bytes([number & 127]) if -64 <= number < 64 else bytes([number & 127 | 128]) + signed(number >> 7)


def sized(content: bytes) -> bytes:
    return fixed(len(content), 4) + content


def constant(number: int) -> bytes:
    return b"\x11" + signed(number)


def in_register(name: str) -> bytes:
    return bytes([0x50 + REGISTER_NUMBERS[name]])


def register_plus(name: str, offset: int = 0) -> bytes:
    return bytes([0x70 + REGISTER_NUMBERS[name]]) + signed(offset)


def plus(offset: int) -> bytes:
    return b"\x23" + unsigned(offset)


def block(expression: bytes) -> bytes:
    return unsigned(len(expression)) + expression


def word_at(address: int) -> bytes:
    return constant(address) + DEREFERENCE


def choice(condition: bytes, then: bytes, otherwise: bytes) -> bytes:
    otherwise += b"\x2f" + fixed(len(then), 2)  # DW_OP_skip
    return condition + b"\x28" + fixed(len(otherwise), 2) + otherwise + then  # DW_OP_bra
