"""What completion and help know of the names around the text: a session's, or a file's own."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Protocol

from compiler.dialects import Dialect
from compiler.front import syntax
from compiler.front.names import Names
from compiler.front.units import UnitParser
from compiler.recursion import deep_recursion
from compiler.source import Source
from egg_text.splitting import FILE_SPLITTER


class Definitions(Protocol):
    @property
    def dialect(self) -> Dialect: ...

    @property
    def functions(self) -> Mapping[str, syntax.Function]: ...

    @property
    def globals(self) -> Collection[str]: ...

    def held_code(self, name: str) -> syntax.Function | None:
        """The definition of the function or generator that a global holds."""


class FileDefinitions:
    """Those that a text makes, without running it. Each form is parsed alone, so a broken one hides no earlier one."""

    def __init__(self, source: Source, dialect: Dialect) -> None:
        self.dialect = dialect
        self.functions: dict[str, syntax.Function] = {}
        self.globals: dict[str, syntax.Expr] = {}
        with deep_recursion():
            for item in FILE_SPLITTER.items(source):
                if item.text.startswith("("):
                    unit = UnitParser(item, Names(dialect, self.globals), is_cell=True).unit
                    self.functions |= unit.functions
                    self.globals |= {step.name: step.value for step in unit.steps if isinstance(step, syntax.Define)}

    def held_code(self, name: str) -> syntax.Function | None:
        value = self.globals.get(name)
        return value.function if isinstance(value, syntax.Closure) else None
