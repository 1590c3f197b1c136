"""Executables for gdb: with line tables, variables, unwind information, and a printer for values inside them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib.resources import files

from compiler import layout
from compiler.debuginfo.dwarf import debug_sections
from compiler.debuginfo.dwarf.entries import TARGET_TYPE, VALUE_TYPE
from compiler.debuginfo.statements import label_instructions
from compiler.dialects import Dialect
from compiler.program import Program
from egg_text.files import path_bytes
from runtime.elf import ElfFile, labels

_FOR_GDB = "\nsection .rodata\nglobal egg_for_gdb\negg_for_gdb: db 1\n"  # see `program.h`
_PYTHON_TEXT = b"\x04"  # the kind of an entry in .debug_gdb_scripts


def build_for_gdb(program: Program, file: str, heap_limit: int, link: Callable[[str], bytes]) -> bytes:
    """The program must have been compiled with `Notes`."""
    functions = [*map(label_instructions, program.codes)]
    linked = link(replace(program, codes=[function.code for function in functions]).assembly(heap_limit) + _FOR_GDB)
    executable, symbols = ElfFile(linked), labels(linked)
    addresses = {name: address for address, name in symbols}
    folder = b"" if os.path.isabs(file) else os.getcwdb()
    sections = debug_sections(functions, addresses, executable.code, path_bytes(file), folder)
    sections[".debug_gdb_scripts"] = _PYTHON_TEXT + f"snek-printer\n{_script(program.dialect)}\0".encode()
    return executable.with_sections([*_public(symbols)], sections)


def _public(symbols: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Without local labels, which gdb would take for functions, and with no name that a user is likely to choose."""
    names = {name for _, name in symbols}
    for address, name in symbols:
        owner, dot, rest = name.partition(".")
        if owner and not (dot and owner in names and not rest.startswith(("part", "cold", "isra", "constprop"))):
            yield address, owner if owner.startswith(("fun_", "egg_", "snek_", "_start")) else f"egg_{owner}"


def _script(dialect: Dialect) -> str:
    facts = {name: value for name, value in vars(layout).items() if name.endswith(("_TAG", "_WORD"))}
    facts |= {"CODE_ADDRESS": layout.CODE_ADDRESS, "type": VALUE_TYPE, "target": TARGET_TYPE}
    facts |= {"shift": dialect.shift, "first_index": dialect.first_index, **dialect.style._asdict()}
    return f"{files(__name__).joinpath('printer.py').read_text('ascii')}\ninstall({facts!a})\n"
