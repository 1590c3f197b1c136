"""What `egg dialect fit` only guesses is marked in the file, and settled by asking the compiler."""

from contextlib import closing

import pytest
from support.designs import AMPLE_SECONDS, InDialect
from support.suites import write_suite

from compiler.diagnostics import CompileError
from compiler.dialects import make_dialect
from compiler.dialects.loader import DialectFile
from egg_check.dialect_fit.asking import settle
from egg_check.dialect_fit.fitting import fit_folder
from egg_check.generate.vocabulary import Vocabulary

FORMS = {"(array e+)": "build", "(at t i)": "get", "(put! t i x)": "set-giving-tuple"}
DESIGN = {"extends": "diamondback", "nil": "null", "forms": FORMS}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    tests = {
        "write": ("ok", "(let ((a (array 1 2 3))) (block (put! a 1 5) (at a 1)))", "5"),
        "nil": ("ok", "(isnum null)", "false"),
    }
    return make_dialect(fit_folder(write_suite(tmp_path_factory.mktemp("p"), **tests), seconds=AMPLE_SECONDS).table)


def asked(dialect, table):
    with closing(InDialect(make_dialect(table))) as compiler:
        return settle(dialect, compiler)


def test_guesses_are_marked_and_what_a_test_shows_is_not(fitted):
    assert {"put!", "=", "first-index", "number-bits", "print.open", "errors.bad-index"} <= fitted.unsettled
    assert "at" not in fitted.unsettled


@pytest.mark.parametrize(
    "more",
    [
        {"forms": FORMS, "print": {"open": "(", "separator": ", ", "close": ")", "nil": "null", "cycle": "(...)"}},
        {
            "first-index": 1,
            "number-bits": 62,
            "forms": FORMS | {"(put! t i x)": "set-giving-value", "(= a b)": "equal-any"},
            "print": {"open": "{", "separator": "; ", "close": "}", "nil": "NIL", "cycle": "<loop>", "shared": True},
        },
        {
            "forms": {"(array e*)": "build-or-nil", "(at t i)": "get", "(= a b)": "same-any"}
            | {"(put! t i x)": "(block (set-giving-value t i x) true)"},
            "print": {"open": "[", "separator": " ", "close": "]", "cycle": "..."},
        },
    ],
)
def test_the_compiler_settles_them(fitted, more):
    true, found = make_dialect(DESIGN | more), asked(fitted, DESIGN | more)
    assert found.table["forms"] == true.table["forms"]
    assert (found.first_index, found.shift, found.marks_shared) == (true.first_index, true.shift, true.marks_shared)
    assert (found.style, {point.split(".")[0] for point in found.unsettled}) == (true.style, {"errors"})


def test_words_that_the_compiler_does_not_reserve_are_still_forms(fitted):
    found = asked(fitted, DESIGN | {"unreserved": ["array", "at"]})
    assert (found.table["unreserved"], "unreserved" in found.unsettled) == (["array", "at"], False)
    assert Vocabulary(found).spell(("index", ("tuple", 1), 0)) == ("at", ("array", 1), 0)


def test_a_point_that_no_design_explains_stays_unsettled(fitted):
    odd = FORMS | {"(put! t i x)": "(block (set-giving-value t i x) (add i 1000))"}
    assert "put!" in asked(fitted, DESIGN | {"forms": odd}).unsettled


def test_a_file_that_states_a_point_drops_the_mark_that_it_inherits(fitted):
    table = {"first-index": 1, "forms": {"(put! i t x)": "set-giving-value"}, "print": {"open": "<"}}
    assert fitted.unsettled - DialectFile("f", table).dialect(fitted).unsettled == {"first-index", "put!", "print.open"}


def test_a_mark_must_name_something():
    with pytest.raises(CompileError, match="unsettled names put, which is neither a form nor a setting"):
        make_dialect(DESIGN | {"unsettled": ["put"]})
