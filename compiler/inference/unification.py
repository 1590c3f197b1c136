"""Unifying, generalising and instantiating types.

Levels decide what may be generalised, so no step searches the environment. Each walk meets a shared part once, and
skips the parts whose level shows that they hold no variable of interest. That keeps ordinary programs near-linear.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

from compiler.front.schemes import GENERIC, Term


class Clash(Exception):
    """The innermost parts that differ.

    "infinite": one is a variable that occurs in the other. "escape": one is a rigid variable, and the other a variable
    from outside its claim.
    """

    def __init__(self, needed: Term, found: Term, kind: Literal["differ", "infinite", "escape"] = "differ") -> None:
        self.needed, self.found, self.kind = needed, found, kind


def unify(needed: Term, found: Term) -> None:
    waiting, seen = [(needed, found)], set[tuple[Term, Term]]()
    while waiting:
        a, b = waiting.pop()
        a, b = a.resolved(), b.resolved()
        if a is b or (a, b) in seen:
            continue
        if a.is_variable and not a.is_rigid:
            _bind(a, b)
        elif b.is_variable and not b.is_rigid:
            _bind(b, a)
        elif a.is_variable or b.is_variable or a.name != b.name or len(a.parts) != len(b.parts):
            raise Clash(a, b)
        elif a.parts:
            seen.add((a, b))
            waiting += zip(reversed(a.parts), reversed(b.parts), strict=True)


def _bind(variable: Term, term: Term) -> None:
    """The occurs check, which also lowers the variables inside to this one's level."""

    def check(inner: Term) -> None:
        if inner is variable:
            raise Clash(variable, term, "infinite")
        if inner.is_rigid and inner.level > variable.level:
            raise Clash(inner, variable, "escape")
        inner.level = variable.level

    _each_variable(term, variable.level, check, set())
    variable.link = term


def generalise(term: Term, level: int) -> Term:
    """Makes a scheme of the type, in place: a variable above this level is used nowhere outside."""
    return _move_variables(term, level, GENERIC)


def lower(term: Term, level: int) -> Term:
    return _move_variables(term, level, level)


def _move_variables(term: Term, above: int, level: int) -> Term:
    def move(variable: Term) -> None:
        variable.level = level

    _each_variable(term, above + 1, move, set())
    return term.resolved()


def _each_variable(term: Term, lowest: int, visit: Callable[[Term], None], seen: set[Term]) -> None:
    term = term.resolved()
    if term.level < lowest or term in seen:
        return
    seen.add(term)
    if term.is_variable:
        visit(term)
    else:
        for part in term.parts:
            _each_variable(part, lowest, visit, seen)
        term.measure()


def instantiate(scheme: Term, level: int, rigid: list[Term] | None = None) -> Term:
    """A copy with new variables for the generic ones. With a list for them, those are rigid."""
    copies: dict[Term, Term] = {}

    def copy(term: Term) -> Term:
        term = term.resolved()
        if term.level != GENERIC:
            return term
        if term not in copies:
            parts = [copy(part) for part in term.parts]
            copies[term] = new = Term(term.name, term.origin, parts, level if term.is_variable else None)
            if term.is_variable and rigid is not None:
                new.is_rigid = True
                rigid.append(new)
        return copies[term]

    return copy(scheme)
