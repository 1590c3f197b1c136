"""Values, and the ways in which a run can stop. A number is an int, nil is None, and a string is a str."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from egg_check.generate.trees import Forms, Tree

Value = Any


class Items(list[Value]):
    """A tuple."""


@dataclass(eq=False, slots=True)
class Box:
    """A variable. A pointer is the box itself."""

    value: Value


Scope = dict[Tree, Box]


@dataclass(eq=False)
class Procedure:
    params: Forms
    body: Tree
    scope: Scope


class Fails(Exception):
    """`reason` is a key of a dialect's [errors], or names another failure. A true message contains `phrase`."""

    def __init__(self, reason: str, phrase: str, index: str = "") -> None:
        self.reason, self.phrase, self.index = reason, phrase, index
        self.word = ""  # that of the form which failed


class LoopExit(Exception):
    """Its argument is the loop's value."""


class NoAnswer(Exception):
    """The program runs for too long to be followed, or does something that is left open. The argument says which."""


class TooLong(NoAnswer):
    """It may well have an answer, but the interpreter gave up."""


class SeveralErrors(NoAnswer):
    """It must fail, but the course does not say with which of its errors."""


def family(value: Value) -> type:
    """The type for which operands are checked: nil counts as a tuple."""
    return Items if value is None else type(value)


def children(value: Items | Box) -> list[Value]:
    return [value.value] if isinstance(value, Box) else value


def identical(a: Value, b: Value) -> bool:
    if isinstance(a, Procedure) and isinstance(b, Procedure) and a is not b and a.body == b.body:
        raise NoAnswer("two evaluations of one fn may or may not be equal")
    return a is b or (type(a) is type(b) and type(a) in (int, str) and a == b)


def equal(a: Value, b: Value) -> bool:
    """True unless some path of reads tells them apart."""
    assumed, work = set(), [(a, b)]
    while work:
        a, b = work.pop()
        if identical(a, b) or (id(a), id(b)) in assumed:
            continue
        if type(a) is not type(b) or type(a) not in (Items, Box) or len(children(a)) != len(children(b)):
            return False
        assumed.add((id(a), id(b)))
        work += zip(children(a), children(b), strict=True)
    return True
