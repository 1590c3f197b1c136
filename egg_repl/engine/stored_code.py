"""The code of the closures that a session's data holds, and the search for those that one cell can reach."""

from __future__ import annotations

from collections.abc import Iterable

from compiler.front import syntax
from compiler.ir.context import CodeTable
from compiler.layout import Kinds
from compiler.program import Program
from egg_repl.engine.heap import FIRST_READ, OurLayout, reachable_objects
from runtime.image import Image

WORDS_PER_CODE = 200  # reading this much of the heap takes about as long as linking one function


class StoredCode:
    def __init__(self, table: CodeTable) -> None:
        self.table = table
        self.names: dict[str, None] = {}  # of all that a closure may hold, though some may be garbage by now
        self.inner: dict[str, syntax.FunctionDef] = {}  # a `fn` keeps its own body, whatever becomes of its maker

    def add(self, program: Program) -> None:
        for _, name, definition, _ in program.table:
            self.names[name] = None
            if definition and definition.is_inner:
                self.inner[name] = definition


class CodeSearch:
    """Walks the heap from some globals, and gives up once linking every stored function would be quicker."""

    def __init__(self, stored: StoredCode, layout: OurLayout, image: Image) -> None:
        self.stored, self.layout, self.memory = stored, layout, layout.memory(image)
        self.budget = WORDS_PER_CODE * len(stored.names)
        self.seen: set[int] = set()
        self.found: dict[str, None] = {}

    @property
    def is_exact(self) -> bool:
        return self.budget >= 0

    def extend(self, words: Iterable[int]) -> list[str]:
        """The codes that these values reach, and no earlier ones did."""
        stored, before = self.stored, len(self.found)
        objects = reachable_objects(words, self.layout, self.memory, self.budget + 1, self.seen)
        while len(self.found) < len(stored.names) and (each := next(objects, None)):
            self.budget -= FIRST_READ if each.kind == Kinds.STRING else FIRST_READ + each.length
            if not self.is_exact:
                self.found |= stored.names
            elif each.kind & Kinds.CLOSURE:
                self.found[stored.table.name(each.elements[0])] = None
        return list(self.found)[before:]
