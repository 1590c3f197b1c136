"""Everything beyond a function's own text that decides how it is translated."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from compiler.dialects import Dialect
from compiler.layout import CODE_BYTES, CODES_BASE, Kinds


class CodeTable:
    """The entry of each function whose code a closure can hold. The heap refers to these, so none ever moves."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._entries: dict[str, int] = {}

    def entry(self, name: str) -> int:
        if name not in self._entries:
            self._entries[name] = CODES_BASE + CODE_BYTES * len(self._names)
            self._names.append(name)
        return self._entries[name]

    def name(self, entry: int) -> str:
        """Whose entry this is. A tag in the low bits does no harm."""
        return self._names[(entry - CODES_BASE) // CODE_BYTES]


class Notes:
    """How much the assembly says for debuggers (see `x86/notes.py`). Each level includes those before it."""

    NONE = 0
    PLACES = 1  # what each register and slot holds
    NAMES = 2  # every variable in scope; only for plain code
    KEPT = 3  # each lasts to the end of its scope, and the main expression keeps its frame


@dataclass(frozen=True)
class Context:
    """What holds for a whole program. When it changes, a session compiles everything afresh."""

    dialect: Dialect
    kinds: int = Kinds.BASIC  # the kinds of value that can exist: a program without strings pays nothing for them
    boxed: frozenset[str] = frozenset()  # the globals whose address is taken
    keeps_variables: bool = False  # whatever a variable in scope holds stays alive, as the course counts memory
    notes: int = Notes.NONE
    codes: CodeTable = field(default_factory=CodeTable)


class Meaning(NamedTuple):
    """What a name stands for outside the function. A later cell may change it."""

    arity: int | None  # of the `fun` of that name
    is_global: bool


Names = Callable[[str], Meaning]
