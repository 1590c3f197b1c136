"""The types that inference works with, and how they are written.

    <type>   := int | bool | <variable> | (vec <type> <type>) | (-> (<type>*) <type>) | (<name> <type>*)
    <scheme> := <type> | (forall (<variable>*) <type>)

A type is a graph whose parts are shared. A scheme is a type in which some variables have the level GENERIC.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count, filterfalse
from string import ascii_lowercase
from typing import NamedTuple

from compiler import tokens
from compiler.diagnostics import Mistake, brief
from compiler.error_codes import ErrorCode
from compiler.reader import Atom, List, SExpr
from compiler.source import Span

GENERIC = 1 << 30  # above every level
LARGEST = 50_000  # names in a type, when it is written out in full
INT, BOOL, ARROW = "int", "bool", "->"
TYPE_WORDS = {
    INT: "The type of numbers.",
    BOOL: "The type of true and false.",
    ARROW: "(-> (int int) bool) is the type of a function from two numbers to a boolean.",
    "forall": "In (forall (a) (-> (a) a)), the variable a stands for every type.",
}
_GRAMMAR = "a type is int, bool, a variable, ({pair} a b), (-> (a b) result) or a name of your own, as in (list a)"


class Origin(NamedTuple):
    """What made a type necessary."""

    span: Span
    reason: str  # it follows "int comes from"


class Term:
    """A variable, or a constructor with its parts. The last part of an arrow is its result.

    A variable's `level` is the number of generalising bindings around the outermost use of it. A constructor's is at
    least that of each variable inside it, so a walk for variables can skip whatever has a lower one. A rigid variable
    stands for any type while a claim is checked, and so equals only itself.
    """

    __slots__ = ("is_rigid", "is_variable", "level", "link", "name", "origin", "parts", "size")

    def __init__(self, name: str, origin: Origin, parts: Sequence[Term] = (), level: int | None = None) -> None:
        """With a `level`, it is a variable."""
        self.name, self.origin, self.parts = name, origin, parts
        self.is_variable, self.is_rigid = level is not None, False
        self.link: Term | None = None  # what a variable has been unified with
        self.level, self.size = level or 0, 1
        if parts:
            self.measure()

    def resolved(self) -> Term:
        end = self
        while end.link:
            end = end.link
        term = self
        while term.link and term.link is not end:  # path compression
            term.link, term = end, term.link
        return end

    def measure(self) -> None:
        self.parts = parts = [part.resolved() for part in self.parts]
        self.level, self.size = max([part.level for part in parts]), 1 + sum([part.size for part in parts])
        if self.size > LARGEST:
            raise TooLarge


class TooLarge(Exception):
    """A type has more than LARGEST names. Each binding can square a type's size, so a few lines can do it."""


class Claim(NamedTuple):
    """A function's `(is scheme)` or `(as scheme)`."""

    scheme: Term
    is_trusted: bool
    span: Span


def parse_claim(form: List, pair: str) -> Claim:
    """`pair` is the dialect's word for `vec`. A variable that no `forall` lists is general all the same."""
    word = form.items[0].span.text
    variables: dict[str, Term] = {}

    def bad(part: SExpr, hint: str = _GRAMMAR.format(pair=pair)) -> Mistake:
        return Mistake(ErrorCode.BAD_SCHEME, f"Invalid type {brief(part.span.text)}", part.span, hint)

    def parse(part: SExpr) -> Term:
        origin = Origin(part.span, f"the type after {word}")
        match part:
            case Atom(text=name) if name in (INT, BOOL):
                return Term(name, origin)
            case Atom(text=name) if is_own(name):
                return variables.setdefault(name, Term(name, origin, level=GENERIC))
            case List(items=[Atom(text="->"), List(items=parameters), result]):
                return Term(ARROW, origin, [parse(each) for each in (*parameters, result)])
            case List(items=[Atom(text=name), *parts]) if is_own(name) or (name == pair and len(parts) == 2):
                return Term(name, origin, [parse(each) for each in parts])
            case List(items=[Atom(text="forall"), *_]):
                raise bad(part, "forall stands only around a whole type, as in (forall (a) (-> (a) a))")
        raise bad(part)

    def is_own(name: str) -> bool:
        return tokens.is_name(name) and name not in (INT, BOOL, pair, "forall")

    try:
        match form.items[1:]:
            case [List(items=[Atom(text="forall"), List(items=names), body])]:
                for name in names:
                    if not (isinstance(name, Atom) and is_own(name.text)):
                        raise bad(name, "forall lists the names of type variables")
                return Claim(parse(body), word == "as", form.span)
            case [body]:
                return Claim(parse(body), word == "as", form.span)
    except TooLarge:
        raise Mistake(ErrorCode.TOO_LARGE, f"Invalid type: it has over {LARGEST:,} names", form.span) from None
    raise bad(form, f"{word} takes one type, as in ({word} (-> (int) bool))")


class Printer:
    """Names variables a, b, c as it meets them, alike in all the types of one message."""

    def __init__(self, most_names: int = LARGEST, rigid: Sequence[Term] = ()) -> None:
        """The rigid variables of a claim keep the names that the user gave them."""
        self.most_names = most_names  # names in one type; what is past them is written as ...
        self.names = {variable: variable.name for variable in rigid}
        candidates = (f"{letter}{suffix or ''}" for suffix in count() for letter in ascii_lowercase)
        self._unused = filterfalse({*self.names.values()}.__contains__, candidates)

    def scheme(self, term: Term) -> str:
        text = self.type(term)
        general = [name for variable, name in self.names.items() if variable.level == GENERIC]
        return f"(forall ({' '.join(general)}) {text})" if general else text

    def type(self, term: Term) -> str:
        pieces: list[str] = []
        waiting: list[Term | str] = [term]
        most_names = self.most_names
        while waiting:
            if isinstance(top := waiting.pop(), str):
                pieces.append(top)
                continue
            top, most_names = top.resolved(), most_names - 1
            if top.is_variable:
                pieces.append(self.names.get(top) or self.names.setdefault(top, next(self._unused)))
            elif top.name in (INT, BOOL):
                pieces.append(top.name)
            elif most_names < 0:
                pieces.append("...")
            elif top.name == ARROW:
                waiting += [")", top.parts[-1], ")", *reversed(top.parts[:-1]), "(", ARROW, "("]
            else:
                waiting += [")", *reversed(top.parts), top.name, "("]
        return " ".join(pieces).replace("( ", "(").replace(" )", ")")
