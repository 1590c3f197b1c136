"""The answers that a course demands."""

import pytest
from support.trials import LARGEST, OWN, wanted

from compiler.dialects import make_dialect
from egg_check.generate.trees import parse
from egg_check.generate.vocabulary import Vocabulary
from egg_check.oracle.answers import Oracle
from egg_check.runs.outcomes import Outcome, judge


def test_what_a_dialect_marks_as_unsettled_is_not_tried():
    oracle = Oracle(Vocabulary(make_dialect(OWN | {"unsettled": ["put!", "print.nil", "errors.bad-index"]}, "own")))
    assert oracle.valid(parse("(put! (array 1) 1 2)")) is None
    assert oracle.valid(parse("(array null)")) is None
    assert oracle.valid(parse("(array 1)")).wanted.output == "{1}"
    assert oracle.valid(parse("(at 2 (array 1))")).wanted.phrases == ()


@pytest.mark.parametrize(
    ("name", "text", "right", "wrong"),
    [
        ("cobra", "(+ 1 true)", "error 1: invalid argument!", "type error"),
        ("cobra", f"(* 2 {LARGEST})", "an overflow occurred", "too large"),
        ("own", "(at 3 (array 1))", "sorry, no element three", "index out of bounds"),
    ],
)
def test_only_the_phrase_of_a_message_counts(name, text, right, wrong):
    assert judge(wanted(name, text), Outcome("error", message=right)) is None
    assert judge(wanted(name, text), Outcome("error", message=wrong)) == "wrong-message"


def test_where_the_course_has_no_phrase_any_error_will_do_but_no_signal():
    outcome = wanted("forest-flame", "(vec-get (vec 1) 1)")
    assert judge(outcome, Outcome("error", message="oops")) is None
    assert judge(outcome, Outcome("signal", message="SIGSEGV")) == "signal"
