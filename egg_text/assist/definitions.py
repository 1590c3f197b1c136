"""What completion and help know of the names around the text: a session's, or a file's own."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from typing import Protocol

from compiler.dialects import Dialect
from compiler.front import syntax
from compiler.front.names import Environment
from compiler.front.symbols import Definition
from compiler.front.units import UnitParser
from compiler.reader import read
from compiler.source import Span


class Definitions(Protocol):
    @property
    def dialect(self) -> Dialect: ...

    @property
    def functions(self) -> Mapping[str, syntax.Function]: ...

    @property
    def globals(self) -> Collection[str]: ...

    def held_code(self, name: str) -> syntax.Function | None:
        """The definition of the function or generator that a global holds."""


class _Functions(Mapping[str, syntax.Function]):
    """Each is parsed when it is first asked for. One that is too broken to have parameters is left out."""

    def __init__(self, places: dict[str, Span], dialect: Dialect) -> None:
        self._places = places
        self._parse = cache(lambda name: _parsed(places[name], dialect).functions.get(name))

    def __getitem__(self, name: str) -> syntax.Function:
        if name not in self._places or not (function := self._parse(name)):
            raise KeyError(name)
        return function

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._places if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __bool__(self) -> bool:
        return bool(self._places)  # or every one would be parsed to count them


def _parsed(form: Span, dialect: Dialect) -> syntax.Unit:
    """It may lack its last parentheses."""
    return UnitParser(form, dialect, Environment(), forms=read(form, is_tolerant=True)).unit


class FileDefinitions:
    """Those that a text makes, without running it. Each is parsed alone, so a broken one hides no other."""

    def __init__(self, found: Sequence[Definition], dialect: Dialect) -> None:
        self.dialect = dialect
        self.functions = _Functions({it.name.text: it.whole for it in found if it.parameters is not None}, dialect)
        self.globals = {it.name.text: it.whole for it in found if it.parameters is None}

    def held_code(self, name: str) -> syntax.Function | None:
        match _parsed(self.globals[name], self.dialect).steps if name in self.globals else None:
            case [syntax.Define(value=syntax.Closure(function=function))]:
                return function
        return None
