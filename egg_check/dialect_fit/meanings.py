"""All that a student's form may mean, with how unusual each meaning is and the names that suggest it.

Operands are named for their roles: t is a tuple, i an index, n a number, and the rest may be anything. In a
definition, #0 is the first index and #1 the next, whichever those turn out to be.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import permutations
from typing import Literal, NamedTuple

FAR_FETCHED = 5  # the cost from which an answer is not worth a mention

_NOUN = r"(tup(le)?|vec(tor)?|arr(ay)?|li?st|pair|cons|seq|rec(ord)?|struct|box|obj|triple|heap|ptr|pointer)"
BUILDING = rf"^(mk|make|new|create)?.?{_NOUN}s?$"
NOTHING = r"nil|null|none|empty|void"
NEVER_EMPTY = "(if (same (length (build e*)) 0) (fail) (build e*))"
_WRITING = r"set|put|upd|!$|store|write|mut|mod|assign|change|replace|insert"
_READING = r"get|index|idx|^at$|-at$|ref$|nth|lookup|access|elem|item|sel|read|fetch|load|@"
MAKING = r"make|mk|new|alloc|fill|init|create|repl|repeat"
_FIELDS = (r"fst|first|car|head|hd|left", r"snd|second|cdr|tail|tl|rest|right", r"th(ir)?d|trd")


class Candidate(NamedTuple):
    operands: str
    definition: str  # an operation, or an expression
    cost: float
    names: str  # a pattern
    place: Literal["", "test", "step"] = ""  # where it is mostly used, as in survey.Use.place


def counting_from(first: int, definition: str) -> str:
    return re.sub(r"#(\d)", lambda index: str(first + int(index[1])), definition)


def _in_any_order(meaning: Candidate) -> Iterator[Candidate]:
    usual = meaning.operands.split()
    for operands in permutations(usual):
        moved = sum(ours != theirs for ours, theirs in zip(usual, operands, strict=True))
        yield meaning._replace(operands=" ".join(operands), cost=meaning.cost + 0.3 * moved)


def _reads() -> Iterator[Candidate]:
    for definition, cost in (
        ("get", 1),
        ("(if (is-nil t) nil (get t i))", 7),
        ("(get t (if (less i 0) (add (add i #0) (length t)) i))", 7),
        ("(if (same-any i 0) (length t) (get t i))", 7.5),
        ("(if (or (less i #0) (at-least i (add #0 (length t)))) nil (get t i))", 8),
    ):
        yield from _in_any_order(Candidate("t i", definition, cost, _READING))
    for index, names in enumerate(_FIELDS):
        yield Candidate("t", f"(get t #{index})", 2.5 + index / 2, names)


def _writes() -> Iterator[Candidate]:
    def results(index: str) -> Iterator[tuple[str, float]]:
        write = f"(set-giving-value t {index} x)"
        yield ("set-giving-tuple" if index == "i" else f"(set-giving-tuple t {index} x)"), 0
        yield ("set-giving-value" if index == "i" else write), 0.1
        for cost, result in enumerate(["nil", "true", "0", "false", *(["i"] if index == "i" else [])]):
            yield f"(block {write} {result})", FAR_FETCHED + cost / 4
        yield f"(get (build (get t {index}) {write}) #0)", FAR_FETCHED + 1  # the old element

    for definition, cost in results("i"):
        yield from _in_any_order(Candidate("t i x", definition, 1 + cost, _WRITING, "step"))
    for index, names in enumerate(_FIELDS[:2]):
        for definition, cost in results(f"#{index}"):
            yield Candidate("t x", definition, 3 + cost, f"({_WRITING}).*({names})|({names}).*({_WRITING})", "step")


def _comparisons(operation: str) -> Iterator[tuple[str, float]]:
    """Compilers test tags in many ways, so they differ in which types may be mixed. `same` refuses the rest."""
    both, compare = "(and (is-tuple a) (is-tuple b))", f"({operation} a b)"
    either = "(is-nil a) (is-nil b)" + ("" if operation == "same-any" else f" {both}")
    yield operation, 0
    yield ("same" if operation == "same-any" else f"(if {both} {compare} (same a b))"), 0.6
    yield f"(if (or (is-number a) (is-number b)) (same a b) {compare})", FAR_FETCHED
    yield f"(if (or (is-tuple a) (is-tuple b)) {compare} (same a b))", FAR_FETCHED + 0.2
    yield f"(if (or {either}) {compare} (same a b))", FAR_FETCHED + 0.4


def _equalities() -> Iterator[Candidate]:
    for definition, cost in _comparisons("equal-any"):
        yield Candidate("a b", definition, 2 + cost, r"==|eq|struct|deep|alike|~", "test")
    yield Candidate("a b", "equal-tuples", 2.5, r"==|eq|struct|deep|alike", "test")
    for definition, cost in _comparisons("same-any"):
        yield Candidate("a b", definition, 2.3 + cost, r"==|eq|same|ident|^is$", "test")
    for cost, operation in enumerate(["same", "same-any", "equal-any"]):
        yield Candidate("a b", f"(not ({operation} a b))", 4.5 + cost / 4, r"!=|/=|<>|^ne|not.?eq", "test")


MEANINGS = [
    *_reads(),
    *_writes(),
    *_equalities(),
    *_in_any_order(Candidate("n x", "make", 3, MAKING)),
    *_in_any_order(Candidate("n x", "(if (less n 0) (fail) (make n x))", 8.5, MAKING)),
    *_in_any_order(Candidate("n x", "(if (less n 1) (fail) (make n x))", 9, MAKING)),
    *(Candidate("n", f"(make n {fill})", 4 + n / 4, MAKING) for n, fill in enumerate(["0", "nil", "false"])),
    Candidate("t", "length", 1, r"len|size|count|arity|dim"),
    Candidate("t", "(if (is-nil t) 0 (length t))", 6.5, r"len|size|count|arity|dim"),
    Candidate("x", "is-tuple", 2, rf"^is.?{_NOUN}|{_NOUN}\?", "test"),
    Candidate("x", "(and (is-tuple x) (not (is-nil x)))", 3, rf"^is.?{_NOUN}|{_NOUN}\?", "test"),
    Candidate("x", "is-nil", 2, NOTHING, "test"),
    Candidate("x", "(if (is-tuple x) (or (is-nil x) (same (length x) 0)) false)", 7, NOTHING, "test"),
    Candidate("t", "(or (is-nil t) (same (length t) 0))", 7.5, NOTHING, "test"),
    Candidate("x", "(not (is-nil x))", 6, rf"not.?({NOTHING})", "test"),
    Candidate("n", "negate", 3, r"neg|minus"),
    Candidate("n m", "quotient", 3.5, r"/|div|quot"),
    Candidate("n m", "remainder", 3.5, r"%|mod$|modulo|^rem"),
    Candidate("x", "not", 3, r"^not$|^!$|^~$", "test"),
    Candidate("a b+", "and", 3.5, r"^and$|&", "test"),
    Candidate("a b+", "or", 3.5, r"^or$|\|", "test"),
    Candidate("", "gc", 2, r"gc|collect"),
    Candidate("x", "print", 6, r"print|show|display|echo"),
    Candidate("n", "add1", 7, r"inc|succ"),
    Candidate("n", "sub1", 7, r"dec|pred"),
    Candidate("x", "is-number", 6, r"num|int", "test"),
    Candidate("x", "is-boolean", 6, r"bool", "test"),
]

# Forms of the base language that tuples may have changed. The first meaning is the usual one.
CHANGED = {
    "=": [
        *(Candidate("a b", text, 0 if text == "same" else cost + 0.5, "") for text, cost in _comparisons("same-any")),
        *(Candidate("a b", text, cost + 1, "") for text, cost in _comparisons("equal-any")),
        Candidate("a b", "(if (is-tuple a) (fail) (same a b))", 7, ""),
        Candidate("a b", "(if (or (is-nil a) (is-nil b)) (same-any a b) (if (is-tuple a) (fail) (same a b)))", 7.5, ""),
    ],
    "isbool": [
        Candidate("x", "is-boolean", 0, ""),
        Candidate("x", "(not (is-number x))", FAR_FETCHED, ""),
        Candidate("x", "(or (is-boolean x) (is-nil x))", FAR_FETCHED + 1, ""),
    ],
    "isnum": [Candidate("x", "is-number", 0, ""), Candidate("x", "(or (is-number x) (is-nil x))", FAR_FETCHED + 1, "")],
}
