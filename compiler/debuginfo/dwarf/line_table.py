"""`.debug_line`: the source line of every instruction."""

from __future__ import annotations

from collections.abc import Sequence

from compiler.debuginfo.dwarf.encoding import fixed, signed, sized, unsigned
from compiler.debuginfo.dwarf.scopes import LinkedFunction

COPY, ADVANCE_ADDRESS, ADVANCE_LINE, NEGATE_STATEMENT = b"\x01", b"\x02", b"\x03", b"\x06"
SET_ADDRESS, END_SEQUENCE = b"\0\x09\x02", b"\0\x01\x01"
# Instructions are counted in bytes, rows start as statements, and there are the twelve standard opcodes.
_SETTINGS = bytes([1, 1, 1, 0, 1, 13, 0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1])


def line_table(functions: Sequence[LinkedFunction], file: bytes) -> bytes:
    folders, files = b"\0", file + b"\0\0\0\0" + b"\0"
    return sized(fixed(4, 2) + sized(_SETTINGS + folders + files) + b"".join(map(_sequence, functions)))


def _sequence(function: LinkedFunction) -> bytes:
    address, line, is_statement = function.start, 1, True
    program = [SET_ADDRESS + fixed(address, 8)]
    for row in function.rows:
        program += [ADVANCE_ADDRESS + unsigned(row.address - address), ADVANCE_LINE + signed(row.line - line)]
        program += [COPY if row.is_statement == is_statement else NEGATE_STATEMENT + COPY]
        address, line, is_statement = row
    return b"".join([*program, ADVANCE_ADDRESS + unsigned(function.end - address), END_SEQUENCE])
