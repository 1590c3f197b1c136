"""A compiled program, and the assembly files that it becomes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from compiler.diagnostics import Site
from compiler.dialects import Dialect
from compiler.layout import DEFAULT_HEAP_BYTES
from compiler.x86.code_table import CodeEntry, code_table
from compiler.x86.emit import Code
from compiler.x86.module import description, module

SEPARATE_LIBRARY = 300  # lines; above this, the functions are a file of their own, which need not be assembled again


@dataclass
class Program:
    dialect: Dialect
    codes: list[Code]  # the first is where it starts
    table: Sequence[CodeEntry] = ()
    heap_words: int | None = None  # as if it were the executable's second argument

    def site(self, number: int) -> Site | None:
        return next((code.sites[number] for code in self.codes if number in code.sites), None)

    def assembly(self, heap_limit: int = DEFAULT_HEAP_BYTES, is_cell: bool = False) -> str:
        described = description(self.dialect, self.codes, is_cell, heap_limit, self.heap_words)
        return module(self.codes, (), described) + self._table()

    def _table(self) -> str:
        return "\n".join([*code_table(sorted(self.table)), ""])

    def cell_modules(self, heap_limit: int) -> list[str]:
        main, *library = self.codes
        if sum([len(code.text) for code in library]) < SEPARATE_LIBRARY:
            return [self.assembly(heap_limit, is_cell=True)]
        library.sort(key=lambda code: code.name)
        return [
            module([main], (), description(self.dialect, self.codes, True, heap_limit)),
            module(library, [code.label for code in library]) + self._table(),
        ]
