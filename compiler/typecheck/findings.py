"""What the checker records: each type with where it came from, and each place where one does not fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from compiler.dialects import Form
from compiler.front.syntax import AddressOf, Expr, Function, Variable
from compiler.front.types import Type


@dataclass(eq=False, repr=False, slots=True)
class Found:
    """The type of an expression or a variable. A form that only hands a value on has no record of its own."""

    type: Type
    node: Expr | Variable
    sources: Sequence[Found] = ()  # what the type was made from: branches, breaks, a binding, a bound value
    via: Expr | Function | Form | None = None  # a call's callee; a variable's binder; a test that did not narrow

    def trail(self, needed: Type) -> list[Found]:
        """The way back to where the part that does not fit came from. A pointer's ends at its variable."""
        trail, unfit = [self], self.type - needed
        while not isinstance(trail[-1].node, AddressOf):
            source = next((source for source in trail[-1].sources if (source.type & unfit).possible_kinds), None)
            if not source:
                return trail
            trail.append(source)
        return [*trail, *trail[-1].sources]


Role = Literal["operand", "equality", "test", "callee", "source", "argument", "result", "binding", "set!", "store"]


class Need(NamedTuple):
    type: Type
    role: Role
    by: Expr | Function  # the form that asks
    origin: Found | None = None  # what decided the type: a variable, a pointer, or the other operand


class Mismatch(NamedTuple):
    node: Expr
    found: Found
    need: Need
