"""Finds the words of a student's programs that the base language lacks, and how they are used."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from compiler import tokens
from compiler.dialects import BASE_DIALECT, EMPTY_LIST
from compiler.dialects.loader import NEVER_FREE, is_word
from egg_check.generate.trees import Forms, Tree, head

Looks = dict[str, str]  # the look of each variable

# How an expression looks: one of these, or the unknown word that it calls.
NUMBER, BOOLEAN, ANYTHING = "<number>", "<boolean>", "<anything>"
UNTESTED = 0.2  # the weight of a program for which nothing is expected

_LOOKS = dict.fromkeys(["add1", "sub1", "+", "-", "*"], NUMBER)
_LOOKS |= dict.fromkeys(["isnum", "isbool", "<", ">", "<=", ">=", "="], BOOLEAN)


class Use(NamedTuple):
    operands: Forms
    looks: list[str]
    place: str  # "test" of an if, "step" of a block whose value is dropped, or ""
    weight: float  # a program that is meant to fail may well misuse a form


@dataclass
class Survey:
    uses: defaultdict[str, list[Use]] = field(default_factory=lambda: defaultdict(list))
    constants: Counter[str] = field(default_factory=Counter)  # names that nothing binds
    names: set[str] = field(default_factory=set)  # those that something does, in a program that must build
    synonyms: dict[str, str] = field(default_factory=dict)
    grouped: dict[str, int] = field(default_factory=dict)  # where the operands in parentheses begin
    has_closures: bool = False
    has_types: bool = False


def take_survey(programs: Sequence[tuple[Forms, float]]) -> Survey:
    """Each program comes with how far it can be trusted. The first look only finds what changes how they read."""
    survey = Survey()
    for _ in range(2):
        survey = Survey(grouped=survey.grouped, has_closures=survey.has_closures)
        for forms, weight in programs:
            if forms and weight:
                _Surveyor(survey, weight).program(forms)
    return survey


class _Surveyor:
    """It cannot use the compiler's scopes, which need a dialect: here the shape of a form is what shows that it binds.

    For example, `(var ((x 1)) x)` is taken for a `let`.
    """

    def __init__(self, survey: Survey, weight: float) -> None:
        self.survey, self.weight = survey, weight
        self.functions: set[str] = set()
        self.names = survey.names if weight >= 0.3 else set()

    def program(self, forms: Forms) -> None:
        bodies: list[tuple[Sequence[Tree], Tree]] = []
        for form in forms[:-1]:
            match form:
                case (str(word), (str(name), *parameters), *annotation, body):
                    self.spell(word, "fun")
                    self.functions.add(name)
                    self.survey.has_types |= "->" in annotation
                    bodies.append((parameters, body))
        self.names |= self.functions
        for header, body in bodies:
            self.look(body, self.bind(header, {}))
        self.look(forms[-1], {})

    def spell(self, word: str, special_form: str) -> None:
        if word not in BASE_DIALECT.keywords | {*NEVER_FREE} and tokens.is_name(word) and self.weight >= 0.3:
            self.survey.synonyms[word] = special_form

    def bind(self, parameters: Sequence[Tree], scope: Looks) -> Looks:
        names = [str(head(parameter) or parameter) for parameter in parameters]
        self.names.update(names)
        return scope | dict.fromkeys(names, ANYTHING)

    def look(self, tree: Tree, scope: Looks, place: str = "") -> str:
        match tree:
            case int():
                return NUMBER
            case str(word):
                return self.atom(word, scope)
            case ():
                self.survey.constants[EMPTY_LIST] += 1
            case (str(word), ((str(), _), *_) as bindings, body):
                self.spell(word, "let")
                return self.look(body, self.let(bindings, scope), place)
            case ("let" | "let*" as word, (str(), _) as binding, body) if self.weight == 1 or self.survey.has_closures:
                self.spell(word, "let")
                self.survey.has_closures = True
                return self.look(body, self.let([binding], scope), place)
            case ("fn" | "defn" as word, tuple(parameters), body) if word not in self.functions:
                self.survey.has_closures = True
                self.look(body, self.bind(parameters, scope))
            case ("let" | "fun", *_):  # it is malformed, so its bindings and its header are no calls
                pass
            case ("cast", "Num" | "Bool" | "Any" | "Nothing", value):
                self.survey.has_types = True
                self.look(value, scope)
            case ("set!", str(name), value):
                scope[name] = ANYTHING
                return self.look(value, scope)
            case (str(word), *operands):
                return self.call(word, tuple(operands), scope, place)
        return ANYTHING

    def atom(self, word: str, scope: Looks) -> str:
        if word in ("true", "false"):
            return BOOLEAN
        if word not in scope and word not in BASE_DIALECT.keywords | self.functions and is_word(word):
            self.survey.constants[word] += self.weight  # type: ignore[assignment]
        return scope.get(word, ANYTHING)

    def let(self, bindings: Sequence[Tree], scope: Looks) -> Looks:
        for binding in bindings:
            match binding:
                case (str(name), value):
                    self.names.add(name)
                    scope = scope | {name: self.look(value, scope)}
        return scope

    def call(self, word: str, operands: Forms, scope: Looks, place: str) -> str:
        is_known = word in BASE_DIALECT.keywords and not (word == "set!" and len(operands) == 3)
        is_call = word in self.functions or (word in scope and self.survey.has_closures) or not is_word(word)
        if not (is_known or is_call):
            operands = self.ungrouped(word, operands)
        places = {"if": ["test"], "not": [place], "block": ["step"] * (len(operands) - 1)}.get(word, [])
        looks = [self.look(tree, scope, "".join(places[n : n + 1])) for n, tree in enumerate(operands)]
        if is_call:
            return ANYTHING
        if is_known:
            return _LOOKS.get(word, looks[-1] if looks and word in ("print", "block") else ANYTHING)
        self.survey.uses[word].append(Use(operands, looks, place, self.weight))
        return word

    def ungrouped(self, word: str, operands: Forms) -> Forms:
        """A list that starts with a value cannot be an expression, so it holds operands."""
        if not (operands and isinstance(last := operands[-1], tuple)):
            return operands
        if last and self.weight == 1 and (not isinstance(last[0], str) or last[0] in ("true", "false")):
            self.survey.grouped.setdefault(word, len(operands) - 1)
        return (*operands[:-1], *last) if word in self.survey.grouped else operands
