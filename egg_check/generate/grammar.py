"""The rules from which random programs grow. Each topic is a file in `rules/`, whose entries are:

    (needs template)                   comes first, if the topic is only for dialects that can spell this
    (type NAME WEIGHT)                 a type that variables, parameters and results may have
    (annotation TYPE "TEXT")           variables, parameters and results of the type are declared so
    (leaf TYPE template+)              a smallest expression; a type with none in the dialect is left out
    (rule TYPE WEIGHT template+)       a larger one; the type T means every type
    (mistake TYPE template+)           one that may well fail
    (function TYPE WEIGHT template+)   a top-level function, named `self`, with a result of that type

A template is Snek as `egg` writes it, and is dropped if the dialect cannot spell it. In it:

    ?num  !num  ?effect...    any expression of a type; a leaf or a variable; one to three expressions
    @num  @num'               a variable in scope, the same one throughout the template; perhaps another
    x:num                     binds a variable that the holes may use; they cannot see a plain x
    T  U V  W  B              as types: the wanted one; two at random; that of some variable; the loop's
    +|-  0..3                 one of these words; a number in this range
    CALL  N  EDGE             a call of a top-level function; the program's input; a number near some limit
    (twice e body)            the body, with a copy of e for each `it`
    (recursing FUEL e)        in e, a call may go to any function, and passes this fuel
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path

from egg_check.generate.trees import Tree, parse, variants, words_of
from egg_check.generate.vocabulary import Vocabulary

TOPICS = {path.stem: path for path in sorted((Path(__file__).parent / "rules").glob("*.rules"))}
TYPED_WORD = re.compile(r"(?P<mark>[?!@]|\w+:)(?P<type>[\w>,]+)'?(?P<repeats>\.\.\.)?")
TYPE_VARIABLES = frozenset("TUVWB")


class Production:
    def __init__(self, kind: str, type_: str, weight: float, template: Tree) -> None:
        self.kind, self.type, self.weight, self.template = kind, type_, weight, template
        words = words_of(template)
        typed = [found for word in words if (found := TYPED_WORD.fullmatch(word))]
        self.types = frozenset(found["type"] for found in typed)  # those of its holes and variables
        self.variables = tuple(dict.fromkeys(found[0] for found in typed if found["mark"] == "@"))  # such as @num
        self.holes = sum(2 if found["repeats"] else 1 for found in typed if found["mark"] == "?")
        self.yields = "yield" in words and "generator" not in words  # it belongs in the text of a generator


class Grammar:
    """The rules of some topics that a dialect can spell. A topic's weight multiplies those of its rules."""

    def __init__(self, vocabulary: Vocabulary, topics: Mapping[Path, float]) -> None:
        rules = {rule: rule.weight * weight for path, weight in topics.items() for rule in _load(path, vocabulary)}
        self.weights = rules
        known = {*TYPE_VARIABLES, "any"}
        while found := {rule.type for rule in rules if rule.kind == "leaf" and rule.types <= known} - known:
            known |= found
        self.types = {rule.type: rules[rule] for rule in rules if rule.kind == "type" and rule.type in known}
        self.annotations = {rule.type: str(rule.template).strip('"') for rule in rules if rule.kind == "annotation"}
        self._rules: dict[tuple[str, str], list[Production]] = defaultdict(list)
        for rule in rules:
            if rule.types <= known and rule.type in known:
                self._rules[rule.kind, rule.type].append(rule)
        self.functions = [rule for (kind, _), group in self._rules.items() if kind == "function" for rule in group]

    def rules(self, kind: str, type_: str) -> list[Production]:
        is_general = kind != "leaf" and type_ in (*self.types, "any", "effect")
        return self._rules[kind, type_] + (self._rules[kind, "T"] if is_general else [])


@cache
def _load(path: Path, vocabulary: Vocabulary) -> list[Production]:
    entries = parse(path.read_text(encoding="utf-8"))
    match entries[0]:
        case ("needs", template):
            entries = entries[1:] if vocabulary.try_spell((template,)) else ()
    return [rule for entry in entries for rule in _rules_of(entry, vocabulary)]


def _rules_of(entry: Tree, vocabulary: Vocabulary) -> Iterator[Production]:
    match entry:
        case ("type", str(type_), int(weight)):
            yield Production("type", type_, weight, ())
            return
        case ("annotation", str(type_), str(text)):
            yield Production("annotation", type_, 0, text)
            return
        case ("leaf" | "mistake" as kind, str(type_), *templates):
            weight = 1
        case ("rule" | "function" as kind, str(type_), int(weight), *templates):
            pass
        case _:
            raise ValueError(f"not an entry of a grammar: {entry}")
    for template in templates:
        usable = [variant for variant in variants(template) if vocabulary.try_spell((variant,))]
        yield from (Production(kind, type_, weight / len(usable), variant) for variant in usable)
