"""Random programs must do just what the reference does, with and without optimisation and under collector stress.

`support/random_programs.py` says how to try more of them.
"""

import pytest
from support.random_programs import TOPICS, report

from compiler.dialects import DEFAULT_DIALECT, DIALECTS, make_dialect

OWN_DIALECT = {
    "extends": "diamondback",
    "first-index": 1,
    "nil": "null",
    "remove": ["isbool"],
    "forms": {
        "(array e+)": "build",
        "(fill x n)": "make",
        "(at i t)": "get",
        "(put! x t i)": "set-giving-value",
        "(t t)": "length",
        "(= a b)": "equal-any",
        "(&& a b)": "and",
        "(null? x)": "is-nil",
    },
    "print": {"open": "{", "separator": "; ", "close": "}"},
    "errors": {"bad-index": "no element {index}"},
}


def assert_no_difference(dialect, seeds, emphasis=()):
    for seed in seeds:
        found = report(dialect, seed, emphasis)
        assert found is None, found


@pytest.mark.parametrize("topic", [topic for topic in TOPICS if topic != "inference"])
def test_egg(topic):
    assert_no_difference(DEFAULT_DIALECT, range(40), [topic])


@pytest.mark.parametrize("name", [name for name in DIALECTS if name != "egg"])
def test_other_dialects(name):
    assert_no_difference(DIALECTS[name], range(12))


def test_capture_by_copy():
    assert_no_difference(DIALECTS["fer-de-lance"], range(100, 130), ["closures"])


def test_inferred_types():
    assert_no_difference(DIALECTS["harlequin"], range(100, 120), ["inference"])


def test_a_dialect_file():
    assert_no_difference(make_dialect(OWN_DIALECT), range(20), ["tuples", "arrays"])
