"""What a test says about variables, on each of its outcomes.

(isnum x)                            true: x is a number             false: x is no number
(and (istuple x) (not (= x nil)))    true: x is a tuple, not nil     false: x is nil or no tuple
"""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple

from compiler.front.syntax import Expr, Variable
from compiler.layout import Kinds

MOST_FACTS = 100  # for one test; forgetting the rest is safe, and keeps deeply nested tests linear


class Fact(NamedTuple):
    kinds: int  # those that the variable may still hold
    test: Expr


Facts = dict[Variable, Fact]


class Outcomes(NamedTuple):
    if_true: Facts
    if_false: Facts

    def negated(self) -> Outcomes:
        return Outcomes(self.if_false, self.if_true)


NO_FACTS = Outcomes({}, {})


def type_test(variable: Variable, kinds: int, test: Expr) -> Outcomes:
    return Outcomes({variable: Fact(kinds, test)}, {variable: Fact(Kinds.ANY & ~kinds, test)})


def conjunction(parts: list[Outcomes]) -> Outcomes:
    """True tells what every part tells. False tells only what holds whichever part was false."""
    every: Facts = {}
    some = parts[0].if_false
    for if_true, if_false in parts:
        every |= also(every, if_true)
        some = {v: fact._replace(kinds=fact.kinds | if_false[v].kinds) for v, fact in some.items() if v in if_false}
    return Outcomes(dict(islice(every.items(), MOST_FACTS)), some)


def also(old: Facts, new: Facts) -> Facts:
    """The new facts, each narrowed by what was known of its variable."""
    return {v: fact._replace(kinds=fact.kinds & old[v].kinds) if v in old else fact for v, fact in new.items()}
