"""`.debug_frame`: how to find the caller from any instruction.

The runtime's C runs on another stack. All of it counts as one frame, called by the Snek function that entered it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from compiler.debuginfo.dwarf import encoding
from compiler.debuginfo.dwarf.encoding import REGISTER_NUMBERS, choice, constant, fixed, sized, unsigned, word_at
from compiler.debuginfo.dwarf.scopes import LinkedFunction
from compiler.front.syntax import MAIN
from compiler.layout import REGISTERS, STACK_TOP, WORD

RETURN_ADDRESS = 16  # its column
ADVANCE, UNDEFINED, SET_BASE, SET_OFFSET, BASE_IS, VALUE_IS = b"\x04", b"\x07", b"\x0c", b"\x0e", b"\x0f", b"\x16"
SAVED_AT = 0x80
_LARGEST_STACK = 2 << 30


def frame_section(functions: Sequence[LinkedFunction], symbols: Mapping[str, int], code: range) -> bytes:
    on_entry = SET_BASE + bytes([REGISTER_NUMBERS["rsp"], WORD, SAVED_AT | RETURN_ADDRESS, 1])
    common = fixed(-1, 4) + b"\x01\0" + unsigned(1) + encoding.signed(-WORD) + bytes([RETURN_ADDRESS]) + on_entry
    outermost = UNDEFINED + unsigned(RETURN_ADDRESS)
    parts = [(f.start, f.end, (outermost if f.name == MAIN else b"") + _steps(f)) for f in functions]
    parts.append((symbols["_start"], symbols["egg_collect"], outermost))
    parts.append((symbols["egg_enter"], symbols["egg_marker"], outermost))
    parts.sort()
    starts, ends = [code.start, *[end for _, end, _ in parts]], [*[start for start, _, _ in parts], code.stop]
    runtime = _runtime(symbols)
    parts += [(start, end, runtime) for start, end in zip(starts, ends, strict=True) if start < end]
    entries = [common, *[bytes(4) + fixed(start, 8) + fixed(end - start, 8) + rules for start, end, rules in parts]]
    return b"".join(sized(entry + bytes(-(len(entry) + 4) % WORD)) for entry in entries)


def _steps(function: LinkedFunction) -> bytes:
    rules, address, size = [], function.start, 0
    for instruction, start in zip(function.instructions, function.addresses, strict=False):
        if instruction.point.frame_bytes != size:
            size = instruction.point.frame_bytes
            rules.append(ADVANCE + fixed(start - address, 4) + SET_OFFSET + unsigned(size + WORD))
            address = start
    return b"".join(rules)


def _runtime(symbols: Mapping[str, int]) -> bytes:
    """An entry point may still be on Snek's stack. Otherwise `entry.asm` has noted where it left that stack."""
    rsp, failed = encoding.register_plus("rsp"), word_at(symbols["egg_failed_stack"])
    depth = constant(STACK_TOP) + rsp + encoding.MINUS
    is_shallow = depth + constant(_LARGEST_STACK) + encoding.LESS
    is_entering = choice(constant(0) + depth + encoding.LESS, is_shallow, constant(0))
    slot = choice(is_entering, rsp, choice(failed, failed, word_at(symbols["egg_stack"])))
    rules = [BASE_IS + encoding.block(choice(slot, slot, rsp) + encoding.plus(WORD))]
    values = {RETURN_ADDRESS: choice(slot, slot + encoding.DEREFERENCE, constant(symbols["_start"] + 1))}
    for position, register in enumerate(REGISTERS):
        saved = word_at(symbols["egg_registers"] + WORD * position)
        values[REGISTER_NUMBERS[register]] = choice(is_entering, encoding.register_plus(register), saved)
    return b"".join(rules + [VALUE_IS + unsigned(column) + encoding.block(value) for column, value in values.items()])
