"""Reads the labels of a linked executable, and gives it new symbols and debugging sections."""

from __future__ import annotations

import struct
from collections.abc import Mapping, Sequence
from typing import NamedTuple

_HEADER = struct.Struct("<IIQQQQIIQQ")
_SYMBOL = struct.Struct("<IBxHQQ")
_TABLE_OFFSET, _TABLE_COUNT = 40, 60  # in the file's header; the index of the names' section follows the count
_PLAIN, _SYMBOLS, _STRINGS, _EMPTY = 1, 2, 3, 8
_LOADED, _EXECUTABLE = 2, 4
_GLOBAL_OBJECT, _GLOBAL_FUNCTION = 0x11, 0x12


class _Section(NamedTuple):
    name: int
    kind: int
    flags: int = 0
    address: int = 0
    offset: int = 0
    size: int = 0
    link: int = 0
    info: int = 0
    alignment: int = 1
    entry_size: int = 0


def _sections(content: bytes) -> list[_Section]:
    start, count = struct.unpack_from(f"<{_TABLE_OFFSET}xQ12xH", content)
    return [_Section(*row) for row in _HEADER.iter_unpack(content[start : start + count * _HEADER.size])]


def labels(content: bytes) -> list[tuple[int, str]]:
    """In the order of their addresses. nasm puts a local label's owner before it, as in `fun_f.b2`."""
    sections, found = _sections(content), []
    for table in [each for each in sections if each.kind == _SYMBOLS]:
        for name, _, _, address, _ in _SYMBOL.iter_unpack(content[table.offset : table.offset + table.size]):
            first = sections[table.link].offset + name
            found.append((address, content[first : content.index(b"\0", first)].decode()))
    return sorted(found)


class ElfFile:
    """What is loaded into memory stays as it is."""

    def __init__(self, content: bytes) -> None:
        sections, [names] = _sections(content), struct.unpack_from("<H", content, _TABLE_COUNT + 2)
        self._names = content[sections[names].offset :][: sections[names].size]
        self._sections = sections[: 1 + max(index for index, each in enumerate(sections) if each.flags & _LOADED)]
        self._content = content[: max(each.offset + each.size for each in self._sections if each.kind != _EMPTY)]
        code = [each for each in sections if each.flags & _EXECUTABLE]
        self.code = range(min(each.address for each in code), max(each.address + each.size for each in code))

    def with_sections(self, symbols: Sequence[tuple[int, str]], added: Mapping[str, bytes]) -> bytes:
        """The symbols are in the order of their addresses, and each reaches to the next."""
        content, sections, names = bytearray(self._content), self._sections[:], bytearray(self._names)

        def add(name: str, kind: int, data: bytes | bytearray, **fields: int) -> None:
            start = len(names)
            names.extend(name.encode() + b"\0")
            content.extend(bytes(-len(content) % 8))
            sections.append(_Section(start, kind, offset=len(content), size=len(data))._replace(**fields))
            content.extend(data)

        for name, data in added.items():
            add(name, _PLAIN, data)
        table, strings = self._symbol_table(symbols)
        add(".symtab", _SYMBOLS, table, link=len(sections) + 1, info=1, alignment=8, entry_size=_SYMBOL.size)
        add(".strtab", _STRINGS, strings)
        add(".shstrtab", _STRINGS, names)  # which has its own name by the time that it is written
        content.extend(bytes(-len(content) % 8))
        struct.pack_into("<Q", content, _TABLE_OFFSET, len(content))
        struct.pack_into("<HH", content, _TABLE_COUNT, len(sections), len(sections) - 1)
        return bytes(content) + b"".join(_HEADER.pack(*section) for section in sections)

    def _symbol_table(self, symbols: Sequence[tuple[int, str]]) -> tuple[bytearray, bytearray]:
        table, strings = bytearray(_SYMBOL.size), bytearray(1)
        for index, section in enumerate(self._sections):
            end = section.address + section.size
            own = [symbol for symbol in symbols if section.address <= symbol[0] < end]
            kind = _GLOBAL_FUNCTION if section.flags & _EXECUTABLE else _GLOBAL_OBJECT
            for (address, name), (following, _) in zip(own, [*own[1:], (end, "")], strict=False):
                table += _SYMBOL.pack(len(strings), kind, index, address, following - address)
                strings += name.encode() + b"\0"
        return table, strings
