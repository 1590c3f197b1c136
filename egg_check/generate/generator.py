"""Random programs. They are mostly well typed, so that they run for a while, and they nearly always end: loops count,
and functions that may recurse burn fuel. `grammar.py` explains the templates that this fills in.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from random import Random
from typing import NamedTuple

from compiler.dialects.forms import ALL_SPECIAL_FORMS, CLAIMS, Binds
from egg_check.generate.grammar import TYPED_WORD, Grammar, Production
from egg_check.generate.trees import (
    Forms,
    Position,
    Tree,
    head,
    parse,
    positions,
    reached,
    spliced,
    substitute,
    words_of,
)
from egg_check.generate.vocabulary import Vocabulary

SIZES = (1, 2, 3, 3, 4, 4, 5, 6, 7, 8, 8, 9, 12, 16, 17, 33)  # around the widths to which loops are unrolled
TAKE_ANYTHING = ("any", "effect", "call")
_OF_EACH_TYPE = parse("1 true (tuple 1 true) (fn (z) z)")
_BIND_ONE_NAME = [word for word, form in ALL_SPECIAL_FORMS.items() if form.binds is Binds.BINDING]


class Declared(NamedTuple):
    """A top-level function. Another body can be made for it at any time."""

    rule: Production
    types: Mapping[str, str]  # what T, U and V stand for
    params: tuple[str, ...]  # their types

    @property
    def burns_fuel(self) -> bool:
        return "fuel" in self.params

    @property
    def as_type(self) -> str:
        return f"{','.join(self.params)}>{self.types['T']}"


@dataclass(frozen=True)
class Hole:
    """What an expression may use where it stands.

    There is no program yet whose scopes the compiler could find. Nor is this its `ScopedTable`, which changes in
    place: a hole is a value, so the `else` of an `if-let` is simply given the outer one.
    """

    scope: Mapping[str, str]  # the type of each variable
    functions: tuple[str, ...]
    fuel: Tree = 0
    loop: str | None = None  # the type of a break's value
    yields: bool = False
    # The template that is being filled in: its type variables, its names, and the size of each hole.
    types: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    size: float = 0

    def variables(self, type_: str) -> list[str]:
        return [name for name, its in self.scope.items() if its == type_]

    def inside(self, word: str) -> Hole:
        """That of the body of a special form."""
        if word in ("fun", "fn", "defn", "generator"):
            return replace(self, loop=None, yields=word == "generator")
        return replace(self, loop={"loop": self.types["T"], "for": "any"}.get(word, self.loop))


class Generator:
    """Makes one program, or the cells of one session. A `size` is roughly a number of expressions."""

    def __init__(self, vocabulary: Vocabulary, topics: Mapping[Path, float], random: Random) -> None:
        self.vocabulary, self.grammar, self.random = vocabulary, Grammar(vocabulary, topics), random
        self.input = random.choice(SIZES)
        self.mistakes = 0 if vocabulary.dialect.infers_types else random.choice([0, 0, 0.003, 0.02])
        self.extremes = random.choice([0, 0, 0.02, 0.2])
        self.functions: dict[str, Declared] = {}
        self.globals: dict[str, str] = {}
        self._serials = count()

    def program(self, size: float) -> Forms:
        for _ in range(self.random.randint(0, 2 + int(size) // 15) if self.grammar.functions else 0):
            self.declare()
        share = size / (2 + len(self.functions))
        main = self.expression("program", 2 * share)
        return tuple(reversed(reached(main, {name: self.function(name, share) for name in self.functions})))

    def declare(self) -> str:
        rule = self._pick(self.grammar.functions)
        types = {"T": self.any_type() if rule.type == "T" else rule.type, "U": self.any_type(), "V": self.any_type()}
        assert isinstance(rule.template, tuple)
        params = [word.partition(":")[2] for word in words_of(rule.template[1])[1:]]
        name = f"f{next(self._serials)}"
        self.functions[name] = Declared(rule, types, tuple(types.get(param, param) for param in params))
        return name

    def function(self, name: str, size: float) -> Tree:
        declared, names = self.functions[name], list(self.functions)
        earlier = names if declared.burns_fuel else names[: names.index(name)]
        place = Hole(self.globals, tuple(other for other in earlier if not self.functions[other].burns_fuel))
        place = replace(place, types=declared.types, size=size / max(declared.rule.holes, 1))
        return self.vocabulary.spell(substitute((self._fill(declared.rule.template, place),), {"self": name})[0])

    def expression(self, type_: str, size: float) -> Tree:
        """An expression for the top level."""
        place = Hole(self.globals, tuple(self.functions), fuel=self.random.randrange(4))
        return self.vocabulary.spell(self._grow(type_, place, max(size, 1)))

    def any_type(self) -> str:
        return self.random.choices(list(self.grammar.types), list(self.grammar.types.values()))[0]

    def _chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def _pick(self, rules: list[Production]) -> Production:
        return self.random.choices(rules, [self.grammar.weights[rule] for rule in rules])[0]

    def _grow(self, type_: str, place: Hole, size: float, may_err: bool = True) -> Tree:
        errs = may_err and self._chance(self.mistakes)
        if errs and type_ in self.grammar.types and self._chance(0.5):
            type_, errs = self.any_type(), False
        if type_ == "any" and self._chance(0.7):
            type_ = self.any_type()
        rules = self.grammar.rules("mistake" if errs else "rule", type_) if errs or size >= 1 else []
        for _ in range(10 if rules else 0):
            if (tree := self._apply(self._pick(rules), type_, place, size)) is not None:
                return tree
        return self._leaf(type_, place)

    def _leaf(self, type_: str, place: Hole) -> Tree:
        names = place.variables(type_)
        if self.vocabulary.has_closures:
            names += [name for name in place.functions if self.functions[name].as_type == type_]
        if names and self._chance(0.7 if type_ in ("num", "bool") else 0.9):
            return self.random.choice(names)
        if type_ == "num" and self._chance(self.extremes):
            return self._edge()
        while (tree := self._apply(self._pick(self.grammar.rules("leaf", type_)), type_, place, 0)) is None:
            pass
        return tree

    def _edge(self) -> int:
        limit = self.vocabulary.largest + 1
        near = self.random.choice([limit, limit, limit // 2, limit // 8, 1 << 29, 1 << 30, 1 << 31, 1 << 32, 10**12])
        slack = self.random.choice([2, 2, 2 * self.input])
        return max(min(self.random.choice([near, -near]) + self.random.randint(-slack, slack), limit - 1), -limit)

    def _apply(self, rule: Production, type_: str, place: Hole, size: float) -> Tree | None:
        """None if the rule needs something that the place lacks."""
        if rule.template == "CALL":
            return self._call(type_, place, size)
        if ("B" in rule.types and not place.loop) or (rule.yields and not place.yields):
            return None
        types = {"T": type_, "B": place.loop or ""} | {name: self.any_type() for name in "UV" if name in rule.types}
        if "W" in rule.types:
            types["W"] = self.random.choice([t for t in place.scope.values() if t in self.grammar.types] or [""])
        names = {}
        for word in rule.variables:
            wanted = word.strip("@'")
            if not (found := place.variables(types.get(wanted, wanted))):
                return None
            names[word] = self.random.choice(found)
        return self._fill(rule.template, replace(place, types=types, names=names, size=(size - 1) / (rule.holes or 1)))

    def _call(self, type_: str, place: Hole, size: float) -> Tree | None:
        names = [name for name in place.functions if type_ in (*TAKE_ANYTHING, self.functions[name].types["T"])]
        if not names:
            return None
        params = self.functions[name := self.random.choice(names)].params
        share = (size - 1) / (len(params) + 1)
        return name, *(place.fuel if param == "fuel" else self._grow(param, place, share) for param in params)

    def _fill(self, template: Tree, place: Hole) -> Tree:
        match template:
            case int() | ():
                return template
            case str():
                return self._word(template, place)
            case ("let", tuple(bindings), body):
                filled: list[Tree] = []
                for binding in bindings:
                    (name, value), place = self._binding(binding, place)
                    filled.append((name, *self._annotation(":", place.scope.get(name), is_local=True), value))
                return "let", tuple(filled), self._fill(body, place)
            case ("fun" | "fn" | "defn" as word, tuple(params), *claim, body):
                names: list[Tree] = []
                for param in params:
                    name, place = self._bind(str(param), place)
                    annotation = self._annotation(":", place.scope.get(name)) if word == "fun" else ()
                    names.append((name, *annotation) if annotation else name)
                result = self._annotation("->", place.types["T"]) if word == "fun" else ()
                return word, tuple(names), *claim, *result, self._fill(body, place.inside(word))
            case ("generator" | "loop" as word, body):
                return word, self._fill(body, place.inside(word))
            case (str(word), binding, body, *outside) if word in _BIND_ONE_NAME:
                bound, inner = self._binding(binding, place)
                return word, bound, self._fill(body, inner.inside(word)), *(self._fill(it, place) for it in outside)
            case ("twice", repeated, body):
                return substitute((self._fill(body, place),), {"it": self._fill(repeated, place)})[0]
            case ("recursing", fuel, body):
                return self._fill(body, replace(place, fuel=self._fill(fuel, place), functions=tuple(self.functions)))
        first, *rest = template
        callee = self._word(first, place, may_err=False) if isinstance(first, str) else self._fill(first, place)
        return callee, *(tree for part in rest for tree in self._repeat(part, place))

    def _repeat(self, template: Tree, place: Hole) -> Iterator[Tree]:
        repeats = isinstance(template, str) and template.endswith("...")
        return (self._fill(template, place) for _ in range(self.random.randint(1, 3) if repeats else 1))

    def _word(self, word: str, place: Hole, may_err: bool = True) -> Tree:
        if word in place.names:
            return place.names[word]
        if hole := TYPED_WORD.fullmatch(word):
            size = place.size * self.random.uniform(0.3, 1.7) if hole["mark"] == "?" else 0
            return self._grow(place.types.get(hole["type"], hole["type"]), place, size, may_err)
        if word in ("N", "EDGE"):
            return self.input if word == "N" else self._edge()
        low, dots, high = word.partition("..")
        return self.random.randint(int(low), int(high)) if dots else word

    def _annotation(self, sign: str, type_: str | None, is_local: bool = False) -> Forms:
        """Only `egg` lets a `let` declare a type."""
        text = self.grammar.annotations.get(type_ or "")
        return (sign, text) if text and (self.vocabulary.dialect.has_strings or not is_local) else ()

    def _binding(self, binding: Tree, place: Hole) -> tuple[tuple[str, Tree], Hole]:
        assert isinstance(binding, tuple)
        value = self._fill(binding[1], place)
        name, inner = self._bind(str(binding[0]), place)
        return (name, value), inner

    def _bind(self, binder: str, place: Hole) -> tuple[str, Hole]:
        word, _, type_ = binder.partition(":")
        if not type_:
            return word, place
        taken = place.names.values()
        shadowed = [name for name, its in place.scope.items() if its in self.grammar.types and name not in taken]
        name = self.random.choice(shadowed) if shadowed and self._chance(0.05) else f"v{next(self._serials)}"
        scope = {**place.scope, name: place.types.get(type_, type_)}
        return name, replace(place, scope=scope, names={**place.names, word: name})


def near_miss(forms: Forms, vocabulary: Vocabulary, random: Random) -> Forms:
    """A small change, which most likely makes a well-typed program ill-typed.

    One part gives way to a small value or to another part, or is left out. The result need not parse.
    """
    places = [(at, part) for at, part in positions(forms) if at and not _is_head(at, part)]
    for claim in [at for at, part in places if head(part) in CLAIMS]:
        places = [(at, part) for at, part in places if at[: len(claim)] != claim]
    at, _ = random.choice(places)
    values = [spelt for value in _OF_EACH_TYPE if (spelt := vocabulary.try_spell((value,)))]
    return spliced(forms, at, *random.choice([*values, (random.choice(places)[1],), (random.choice(places)[1],), ()]))


def _is_head(at: Position, part: Tree) -> bool:
    return len(at) > 1 and at[-1] == 0 and isinstance(part, str)
