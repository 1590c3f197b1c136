"""Harlequin's course hands out a whole compiler and asks only for its type checker.

The given code falls short of the language in several ways. Where a compiler still does, that is not its author's
mistake, so it is noted once and left out of the search.
"""

from __future__ import annotations

from compiler.dialects import Dialect
from egg_check.generate.trees import parse
from egg_check.generate.vocabulary import Vocabulary
from egg_check.judge.check import Check
from egg_check.oracle.answers import Oracle

# Each shortcoming, a program that shows it, and the features of the programs that would meet it.
_SHORTCOMINGS = {
    "<": ("(< 1 2)", ()),
    ">": ("(> 1 2)", ()),
    ">=": ("(>= 1 2)", ()),
    "isnum": ("(isnum 1)", ()),
    "isbool": ("(isbool 1)", ()),
    "print": ("(print 1)", ()),  # it ends no line
    "negative literals": ("(add1 -1)", ("negative",)),
    "wide literals": ("(add1 4294967296)", ("wide",)),
    "overflow": ("(* (* (* 100000 100000) 100000) 100000)", ()),
}


def oracle_for_starter(dialect: Dialect, check: Check) -> Oracle:
    whole = Oracle(Vocabulary(dialect))

    def falls_short(name: str) -> bool:
        if not (trial := whole.valid(parse(_SHORTCOMINGS[name][0]))):
            return False
        with check.student.build(whole.text(trial.forms)) as built:
            actual = built.run(None)
        return bool(trial.judge(actual))

    found = [
        name for name, is_so in zip(_SHORTCOMINGS, check.student.map(falls_short, _SHORTCOMINGS), strict=True) if is_so
    ]
    if found:
        check.note(f"left out, since the course's starter gets them wrong as this compiler does: {', '.join(found)}")
        check.report.untried += found
    left_out = frozenset(feature for name in found for feature in _SHORTCOMINGS[name][1])
    return Oracle(Vocabulary(dialect, without=tuple(found)), knows_range="overflow" not in found, left_out=left_out)
