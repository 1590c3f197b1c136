"""The places of a program that values flow through. `world` holds a type for each.

Tuples of different classes compare equal if their fields do, so each key ends with a field that tells them apart.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

from compiler.ir.ops import Closure, Shape


class Parameter(NamedTuple):
    function: str
    position: int
    tag: Literal["parameter"] = "parameter"


class Result(NamedTuple):
    function: str
    tag: Literal["result"] = "result"


class Effects(NamedTuple):
    """Its type's kinds are those of the objects that a call may make, with CHANGES if it may store or print."""

    function: str
    tag: Literal["effects"] = "effects"


CHANGES = 1 << 16  # beyond every kind


class Global(NamedTuple):
    name: str
    tag: Literal["global"] = "global"


class Element(NamedTuple):
    """One element of the objects made at one place; with no position, all of them."""

    shape: Shape
    position: int | None
    tag: Literal["element"] = "element"


class Captured(NamedTuple):
    closure: Closure
    position: int
    tag: Literal["captured"] = "captured"


class Length(NamedTuple):
    shape: Shape
    tag: Literal["length"] = "length"


class StoredAnywhere(NamedTuple):
    """What is stored in objects of this kind whose shapes are unknown, and so may be loaded from any."""

    kind: int
    tag: Literal["stored anywhere"] = "stored anywhere"


class UnknownArgument(NamedTuple):
    """What calls pass to closures whose code is unknown, and so may pass to any of that kind and arity."""

    kind: int
    arity: int
    position: int  # the closure itself comes last
    tag: Literal["unknown argument"] = "unknown argument"


class UnknownResult(NamedTuple):
    kind: int
    arity: int
    tag: Literal["unknown result"] = "unknown result"


class Foreign(NamedTuple):
    """What comes from the closures that this program did not make: those that earlier cells left."""

    tag: Literal["foreign"] = "foreign"


Key = tuple[object, ...]  # any of the above
