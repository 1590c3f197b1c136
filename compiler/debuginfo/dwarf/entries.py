"""`.debug_info` and its lists: the functions, their variables, and where each variable is at each address."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from compiler.debuginfo.dwarf import encoding
from compiler.debuginfo.dwarf.encoding import fixed, sized, unsigned
from compiler.debuginfo.dwarf.scopes import LexicalBlock, LinkedFunction, Location
from compiler.front.syntax import MAIN
from compiler.layout import WORD
from compiler.x86.emit import MAIN_LABEL
from compiler.x86.lines import Address

# A value is a pointer to one byte. So it shows in hexadecimal where there is no printer, and `t - 1` takes a tag off.
VALUE_TYPE, TARGET_TYPE = "snek", "snek_object"
_C99 = 0x0C

# Attributes, each with its form.
NAME, PRODUCER, FOLDER = (0x03, 0x08), (0x25, 0x08), (0x1B, 0x08)
LANGUAGE, BYTE_SIZE, FILE, LINE = (0x13, 0x0B), (0x0B, 0x0B), (0x3A, 0x0B), (0x3B, 0x0F)
LOW, HIGH, TYPE = (0x11, 0x01), (0x12, 0x01), (0x49, 0x13)
LINE_TABLE, RANGES, LOCATIONS = (0x10, 0x17), (0x55, 0x17), (0x02, 0x17)
IS_EXTERNAL, IS_PROTOTYPED, IS_MAIN = (0x3F, 0x19), (0x27, 0x19), (0x6A, 0x0C)


class _Kind(NamedTuple):
    tag: int
    has_children: bool
    attributes: tuple[tuple[int, int], ...]


UNIT = _Kind(0x11, True, (PRODUCER, LANGUAGE, NAME, FOLDER, LOW, HIGH, LINE_TABLE))
STRUCTURE = _Kind(0x13, False, (NAME, BYTE_SIZE))
POINTER = _Kind(0x0F, False, (BYTE_SIZE, TYPE))
TYPEDEF = _Kind(0x16, False, (NAME, TYPE))
FUNCTION = _Kind(0x2E, True, (NAME, FILE, LINE, LOW, HIGH, TYPE, IS_MAIN, IS_EXTERNAL, IS_PROTOTYPED))
PARAMETER = _Kind(0x05, False, (NAME, TYPE, LOCATIONS))
VARIABLE = _Kind(0x34, False, (NAME, TYPE, LOCATIONS))
BLOCK = _Kind(0x0B, True, (RANGES,))
_KINDS = (UNIT, STRUCTURE, POINTER, TYPEDEF, FUNCTION, PARAMETER, VARIABLE, BLOCK)


def entry_sections(
    functions: Sequence[LinkedFunction], symbols: Mapping[str, int], file: bytes, folder: bytes
) -> dict[str, bytes]:
    low, high = min(each.start for each in functions), max(each.end for each in functions)
    out = _Writer(low, symbols["egg_arguments"])
    out.add(UNIT, b"Egg Eater\0", fixed(_C99, 1), file + b"\0", folder + b"\0", fixed(low, 8), fixed(high, 8), bytes(4))
    out.define_type()
    main = MAIN_LABEL if any(each.name.partition("#")[0] == "main" for each in functions) else "main"
    for each in functions:
        out.function(each, main)
    abbreviations = [
        bytes([code, kind.tag, kind.has_children, *[part for pair in kind.attributes for part in pair], 0, 0])
        for code, kind in enumerate(_KINDS, 1)
    ]
    return {
        ".debug_info": sized(bytes(out.info[4:]) + b"\0"),
        ".debug_abbrev": b"".join([*abbreviations, b"\0"]),
        ".debug_loc": bytes(out.locations),
        ".debug_ranges": bytes(out.ranges),
    }


class _Writer:
    def __init__(self, base: int, arguments: int) -> None:
        self.base = base  # the lists' addresses count from here
        self.arguments = arguments  # the address of those beyond the registers
        self.info = bytearray(bytes(4) + fixed(4, 2) + bytes(4) + fixed(WORD, 1))
        self.locations, self.ranges = bytearray(), bytearray()

    def add(self, kind: _Kind, *values: bytes) -> bytes:
        """Gives a reference to the entry."""
        reference = fixed(len(self.info), 4)
        self.info += b"".join([fixed(_KINDS.index(kind) + 1, 1), *values])
        return reference

    def define_type(self) -> None:
        self.pointer = self.add(POINTER, fixed(WORD, 1), self.add(STRUCTURE, _text(TARGET_TYPE), fixed(1, 1)))
        self.type = self.add(TYPEDEF, _text(VALUE_TYPE), self.pointer)

    def function(self, function: LinkedFunction, main: str) -> None:
        """An inner function is named by its form, and a clone by its original."""
        name = main if function.name == MAIN else function.name.partition("#")[0]
        place = fixed(1, 1), unsigned(function.rows[0].line), fixed(function.start, 8), fixed(function.end, 8)
        self.add(FUNCTION, _text(name), *place, self.type, bytes([function.name == MAIN]))
        for parameter in function.parameters.values():
            self.variable(PARAMETER, parameter)
        self.children(function.body)

    def children(self, parent: LexicalBlock) -> None:
        for scope in parent.inner.values():
            self.add(BLOCK, fixed(len(self.ranges), 4))
            self.ranges += b"".join([*[self.span(*pair) for pair in scope.ranges], bytes(16)])
            if scope.name:
                self.variable(VARIABLE, scope)
            else:  # gdb drops a block that declares nothing
                self.add(TYPEDEF, _text(VALUE_TYPE), self.pointer)
            self.children(scope)
        self.info += b"\0"

    def variable(self, kind: _Kind, scope: LexicalBlock) -> None:
        self.add(kind, _text(scope.name), self.type, fixed(len(self.locations), 4))
        for start, end, location in scope.locations:
            expression = self.expression(location)
            self.locations += self.span(start, end) + fixed(len(expression), 2) + expression
        self.locations += bytes(16)

    def span(self, start: int, end: int) -> bytes:
        return fixed(start - self.base, 8) + fixed(end - self.base, 8)

    def expression(self, location: Location) -> bytes:
        place, offsets = location
        way = encoding.DEREFERENCE.join(map(encoding.plus, offsets))
        if isinstance(place, int):
            return encoding.constant(place) + encoding.STACK_VALUE
        if not isinstance(place, Address):
            return encoding.register_plus(place) + way if way else encoding.in_register(place)
        if place.base != "rsp":
            address = encoding.constant(self.arguments + place.offset)
        else:
            address = encoding.register_plus("rsp", place.offset)
        return address + (encoding.DEREFERENCE + way if way else b"")


def _text(text: str) -> bytes:
    return text.encode() + b"\0"
