"""Types, which are sets of values, and how they are written."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from compiler.diagnostics import Mistake, brief
from compiler.dialects import Dialect
from compiler.error_codes import ErrorCode
from compiler.layout import Kinds, kind_of
from compiler.primitives import BUILD_OR_NIL
from compiler.source import Span

LONGEST_SHOWN = 400  # characters; pointers to unions of pointers can double a type's text with each binding


class StaticType:
    """The values of some kinds, and the pointers to variables of exactly the `targets` types.

    The kind POINTER stands for every pointer, whatever its target. Make types with `of`, so that equal ones are
    identical: comparing them then takes no time, however deep they are.
    """

    __slots__ = ("kinds", "targets")

    def __init__(self, kinds: int, targets: frozenset[StaticType]) -> None:
        self.kinds, self.targets = kinds, targets

    def __or__(self, other: StaticType) -> StaticType:
        return union([self, other])

    def __and__(self, other: StaticType) -> StaticType:
        shared = {target for target in self.targets | other.targets if self._holds(target) and other._holds(target)}
        return of(self.kinds & other.kinds, frozenset(shared))

    def __sub__(self, other: StaticType) -> StaticType:
        """The members of this union that do not fit the other."""
        return of(self.kinds & ~other.kinds, frozenset(target for target in self.targets if not other._holds(target)))

    def _holds(self, target: StaticType) -> bool:
        return bool(self.kinds & Kinds.POINTER) or target in self.targets

    def fits(self, other: StaticType) -> bool:
        return not self.kinds & ~other.kinds and all(map(other._holds, self.targets))

    def only(self, kinds: int) -> StaticType:
        """The part of this type that has one of these kinds."""
        return of(self.kinds & kinds, self.targets if kinds & Kinds.POINTER else frozenset())

    def pointer(self) -> StaticType:
        return of(0, frozenset([self]))

    @property
    def possible_kinds(self) -> int:
        return self.kinds | (Kinds.POINTER if self.targets else 0)


_MADE: dict[tuple[int, frozenset[StaticType]], StaticType] = {}


def of(kinds: int, targets: frozenset[StaticType] = frozenset()) -> StaticType:
    key = kinds, frozenset() if kinds & Kinds.POINTER else targets
    return _MADE.get(key) or _MADE.setdefault(key, StaticType(*key))


def union(members: Iterable[StaticType]) -> StaticType:
    kinds, targets = 0, set[StaticType]()
    for member in members:
        kinds |= member.kinds
        targets |= member.targets
    return of(kinds, frozenset(targets))


class Annotation(NamedTuple):
    """A type, where a program writes it."""

    type: StaticType
    span: Span


NOTHING, NUM, BOOL, NIL = of(0), of(Kinds.NUMBER), of(Kinds.BOOLEAN), of(Kinds.NIL)
STR, TUPLE, FUN, GEN = of(Kinds.STRING), of(Kinds.TUPLE), of(Kinds.FUNCTION), of(Kinds.GENERATOR)
SOME_POINTER = of(Kinds.POINTER)  # what isptr leaves of Any; it prints as Any*, but nothing can be stored through it
_IN_PRINTING_ORDER = {"Num": NUM, "Bool": BOOL, "Str": STR, "Tuple": TUPLE, "Fun": FUN, "Gen": GEN}
_MEMBER = re.compile(r"([^*?]*)([*?]*)")


def of_word(word: int, dialect: Dialect) -> StaticType:
    """The type of a value."""
    kind = kind_of(word, dialect.shift)
    return BOOL if kind & Kinds.BOOLEAN else of(kind)


def any_type(dialect: Dialect) -> StaticType:
    if dialect.has_strings:
        return of(Kinds.ANY)
    has_nil = dialect.has_nil or any(form.primitive is BUILD_OR_NIL for form in dialect.forms.values())
    further = {Kinds.NIL: has_nil, Kinds.TUPLE: dialect.has_tuples, Kinds.FUNCTION: dialect.function_values}
    return NUM | BOOL | of(sum(kind for kind, is_there in further.items() if is_there))


def has_unions(dialect: Dialect) -> bool:
    """Whether types lie between one kind of value and Any. With them come annotated bindings and narrowing."""
    return any_type(dialect) is not NUM | BOOL


def named_types(dialect: Dialect) -> dict[str, StaticType]:
    everything = any_type(dialect)
    names = _IN_PRINTING_ORDER | {"Nil": NIL, "Any": everything, "Nothing": NOTHING}
    return {name: type_ for name, type_ in names.items() if type_.fits(everything)}


def parse_type(span: Span, dialect: Dialect) -> Annotation:
    """<type> := <name> (* | ?)* | <type>|<type>"""
    names = named_types(dialect)
    suffixes = ("?" if "Nil" in names else "") + ("*" if dialect.has_strings else "")
    members = []
    for text in span.text.split("|") if has_unions(dialect) else [span.text]:
        written = _MEMBER.fullmatch(text)
        if not written or written[1] not in names or written[2].strip(suffixes):
            known = [*names, *[f"T{suffix}" for suffix in suffixes], *(["A|B"] if has_unions(dialect) else [])]
            raise Mistake(
                ErrorCode.BAD_TYPE, f"Invalid type {brief(span.text)}", span, f"the types are {', '.join(known)}"
            )
        member = names[written[1]]
        for suffix in written[2]:
            member = member.pointer() if suffix == "*" else member | NIL
        members.append(member)
    return Annotation(union(members), span)


def show(type_: StaticType, dialect: Dialect) -> str:
    return brief("|".join(_members(type_, any_type(dialect), LONGEST_SHOWN)), LONGEST_SHOWN)


def _members(type_: StaticType, everything: StaticType, width: int) -> list[str]:
    """The parts of a union as they print. It stops soon after `width` characters."""
    if type_ is everything:
        return ["Any"]
    members = [name for name, named in _IN_PRINTING_ORDER.items() if named.kinds & type_.kinds]
    pointers = ["Any*"] if type_.kinds & Kinds.POINTER else []
    for target in type_.targets:
        inner = _members(target, everything, width - 1) if width > 0 else ["..."]
        pointers.append(f"({'|'.join(inner)})*" if len(inner) > 1 else f"{inner[0]}*")
        width -= len(pointers[-1])
    order = [*_IN_PRINTING_ORDER, "Nil", "Any"]
    members += sorted(pointers, key=lambda text: ([not text.lstrip("(").startswith(name) for name in order], text))
    if type_.kinds & Kinds.NIL:
        return [*members[:-1], f"{members[-1]}?"] if members else ["Nil"]
    return members or ["Nothing"]
