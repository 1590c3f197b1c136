"""Dialects are data. Parser, lowering, lexer, completion, help and the docs' tables all read it from here.

The built-in ones are the TOML files in this folder. Each is read when it is first asked for.
"""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Iterator, Mapping

from compiler.diagnostics import brief
from compiler.dialects.dialect import EMPTY_LIST as EMPTY_LIST
from compiler.dialects.dialect import WRONG_COUNT as WRONG_COUNT
from compiler.dialects.dialect import Dialect as Dialect
from compiler.dialects.dialect import Table as Table
from compiler.dialects.dialect import as_template as as_template
from compiler.dialects.forms import OPERATIONS as OPERATIONS
from compiler.dialects.forms import SPECIAL_FORMS as SPECIAL_FORMS
from compiler.dialects.forms import Body as Body
from compiler.dialects.forms import Form as Form
from compiler.dialects.loader import DialectFile
from compiler.source import Source, Span

BASE = "diamondback"
MOST_NAMED = 5  # in a hint
_NAMES = (
    *("egg", "vec", "immutable", "structural", "forest-flame", BASE),
    *("adder", "boa", "cobra", "eastern-diamondback", "egg-eater-2024", "fer-de-lance", "gardener", "harlequin"),
)


class _BuiltIn(Mapping[str, Dialect]):
    def __init__(self) -> None:
        self._loaded: dict[str, Dialect] = {}

    def __getitem__(self, name: str) -> Dialect:
        if name not in self._loaded:
            if name not in _NAMES:
                raise KeyError(name)
            file = DialectFile.parse(Source(name, (pkgutil.get_data(__name__, f"{name}.toml") or b"").decode()))
            self._loaded.setdefault(name, file.dialect(None if name == BASE else self[file.extends], is_built_in=True))
        return self._loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in _NAMES

    def __iter__(self) -> Iterator[str]:
        return iter(_NAMES)

    def __len__(self) -> int:
        return len(_NAMES)


DIALECTS: Mapping[str, Dialect] = _BuiltIn()
DEFAULT_DIALECT = DIALECTS["egg"]
BASE_DIALECT = DIALECTS[BASE]  # every other one extends it


def make_dialect(table: Table, name: str = "mine", text: Span | None = None) -> Dialect:
    """From what a file would hold, where that extends a built-in dialect. A mistake is a `CompileError`."""
    file = DialectFile(name, table, text)
    if file.extends not in DIALECTS:
        file.reject("extends", "must name a built-in dialect", f"they are {', '.join(DIALECTS)}")
    return file.dialect(DIALECTS[file.extends])


def dialects_with(current: Dialect, has_it: Callable[[Dialect], bool]) -> list[str]:
    """The other dialects with some feature, as a hint names them."""
    names = [name for name, other in DIALECTS.items() if other is not current and has_it(other)]
    if len(names) > MOST_NAMED:
        nearest = min(names, key=lambda name: len(DIALECTS[name].keywords ^ current.keywords))
        names = [*list(dict.fromkeys([nearest, *names]))[: MOST_NAMED - 1], "other"]
    return names


def edge_hint(current: Dialect) -> str:
    """For an index equal to the length: the program may be written for a dialect that reads alike but counts from 1."""
    return switch_hint(current, "indexes that start at 1", [current.twin]) if current.twin in DIALECTS else ""


def foreign_form_hint(name: str, current: Dialect) -> str:
    return switch_hint(
        current, name, dialects_with(current, lambda other: name in other.forms or name in other.special_forms)
    )


def switch_hint(current: Dialect, feature: str, names: list[str]) -> str:
    """Says that these dialects have a feature, and how to get to the first. Empty if there are none."""
    if not names:
        return ""
    *others, last = names
    owners = f"{', '.join(others)} and {last} dialects have" if others else f"{last} dialect has"
    first = names[0]
    return (
        f"the {owners} {feature}; this is {brief(current.name, 300)}. "
        f"Switch with --dialect {first}, %dialect {first} or a first line `; dialect: {first}`"
    )
