"""A linked program's debugging sections, in DWARF 4.

nasm's own `-g` gives a line table of the assembly and nothing else, and no Python library writes DWARF.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from compiler.debuginfo.dwarf.entries import entry_sections
from compiler.debuginfo.dwarf.line_table import line_table
from compiler.debuginfo.dwarf.scopes import LinkedFunction
from compiler.debuginfo.dwarf.unwinding import frame_section
from compiler.debuginfo.statements import Labelled


def debug_sections(
    functions: Sequence[Labelled], symbols: Mapping[str, int], code: range, file: bytes, folder: bytes
) -> dict[str, bytes]:
    """`symbols` has the address of every label, and `code` covers the runtime's instructions too."""
    linked = [LinkedFunction(function, symbols) for function in functions]
    return {
        **entry_sections(linked, symbols, file, folder),
        ".debug_line": line_table(linked, file),
        ".debug_frame": frame_section(linked, symbols, code),
    }
