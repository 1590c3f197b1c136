"""The oracle of each built-in dialect, and of a student's own."""

from functools import cache

from compiler.dialects import DIALECTS, make_dialect
from egg_check.generate.trees import parse
from egg_check.generate.vocabulary import Vocabulary
from egg_check.oracle.answers import Oracle

OWN = {
    "extends": "diamondback",
    "first-index": 1,
    "nil": "null",
    "remove": ["isbool"],
    "forms": {"(array e+)": "build", "(at i t)": "get", "(put! t i x)": "set-giving-value", "(= a b)": "equal-any"},
    "print": {"open": "{", "separator": "; ", "close": "}"},
    "errors": {"bad-index": "no element {index}"},
}


LANGUAGES = {**DIALECTS, "own": make_dialect(OWN, "own")}


LARGEST = 4611686018427387903


@cache
def oracle_of(name):
    return Oracle(Vocabulary(LANGUAGES[name]))


def wanted(name, text):
    trial = oracle_of(name).valid(parse(text))
    return trial and trial.wanted
