"""An ELF executable: its symbols and bytes, and a copy of it that runs other code in place of the program's."""

from __future__ import annotations

import re
import struct
from io import BytesIO

from elftools.common.exceptions import ELFError
from elftools.elf.elffile import ELFFile

from egg_check.student.tracing.assembly import ENTRY
from egg_check.student.tracing.support import CannotTrace

PAGE = 4096
_SYMBOL = struct.Struct("<IBBHQQ")
_SEGMENT = struct.Struct("<IIQQQQQQ")
_LOAD, _READ_WRITE_RUN, _JUMP = 1, 7, b"\xe9"


class SymbolTable:
    """Rust's runtime has thousands, and we want three or four, so none is read before it is asked for."""

    def __init__(self, elf: ELFFile) -> None:
        table = next(elf.iter_sections("SHT_SYMTAB"), None)
        self._entries: bytes = table.data() if table else b""
        self._names: bytes = elf.get_section(table["sh_link"]).data() if table else b""
        self._name_offsets = memoryview(self._entries).cast("I")[:: _SYMBOL.size // 4].tolist()

    def find(self, name: str) -> tuple[int, int] | None:
        """Its address and section. Assembly for a Mac has an underscore before each name, which a build may drop."""
        for spelling in (name, name.removeprefix("_"), f"_{name}"):
            for match in re.finditer(re.escape(spelling.encode()) + b"\0", self._names):
                if match.start() in self._name_offsets:
                    place = self._name_offsets.index(match.start()) * _SYMBOL.size
                    _, _, _, section, address, _ = _SYMBOL.unpack_from(self._entries, place)
                    if section:
                        return address, section
        return None


class ElfImage:
    """Addresses are as linked. It keeps only what is loaded, since debug information is most of the file."""

    def __init__(self, data: bytes) -> None:
        try:
            elf = ELFFile(BytesIO(data))
            if elf["e_machine"] != "EM_X86_64":
                raise CannotTrace("the executable is not for x86-64")
            segments = [segment.header for segment in elf.iter_segments()]
            self._symbols, self._loaded = SymbolTable(elf), [each for each in segments if each.p_type == "PT_LOAD"]
            self.data = data[: max(each.p_offset + each.p_filesz for each in self._loaded)]
        except (ELFError, ValueError, TypeError, struct.error):  # max gives the second if nothing is loaded
            raise CannotTrace("what the build wrote is not a native executable") from None
        self.start: int = elf["e_entry"]
        self.free_address: int = _page_after(max(each.p_vaddr + each.p_memsz for each in self._loaded))
        spare = [number for number, each in enumerate(segments) if each.p_type in ("PT_NOTE", "PT_GNU_PROPERTY")]
        self._spare_header = elf["e_phoff"] + spare[-1] * _SEGMENT.size if spare else None

    def address_of(self, name: str) -> int | None:
        return symbol[0] if (symbol := self._symbols.find(name)) else None

    def read(self, address: int, size: int) -> bytes:
        return self.data[self._offset(address) :][:size]

    def with_code(self, code: bytes) -> bytes:
        """`code` is loaded at `free_address`, and the entry point jumps to it. That takes no linker, and no time."""
        if self._spare_header is None or (entry := self.address_of(ENTRY)) is None:
            raise CannotTrace("the executable has no room for other code")
        data = bytearray(self.data.ljust(_page_after(len(self.data)), b"\0"))
        place = (len(data), self.free_address, self.free_address, len(code), len(code), PAGE)
        _SEGMENT.pack_into(data, self._spare_header, _LOAD, _READ_WRITE_RUN, *place)
        jump = _JUMP + struct.pack("<i", self.free_address - entry - 5)
        data[self._offset(entry) : self._offset(entry) + len(jump)] = jump
        return bytes(data) + code

    def _offset(self, address: int) -> int:
        for each in self._loaded:
            if each.p_vaddr <= address < each.p_vaddr + each.p_filesz:
                return int(each.p_offset + address - each.p_vaddr)
        raise CannotTrace("the executable does not hold the assembly that the compiler wrote")


def _page_after(address: int) -> int:
    return address + -address % PAGE
