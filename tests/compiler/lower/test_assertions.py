"""`assert` and `error`."""

from support.whole_programs import cases, failure, printed

PASSING = {
    "only false fails": ("(tuple (assert true) (assert 0) (assert nil))", "(tuple true true true)"),
    "every operand runs, once": ("(assert (= (print 1) (print 1)) (print 2))", "1 | 1 | 2 | true"),
    "an error that is not reached": ('(if input (error "no") 1)', "1"),
    "a fun hides them": ("(fun (assert x) 1) (fun (error) 2) (+ (assert false) (error))", "3"),
}
FAILING = {
    "bare": ("(assert input)", "assertion failed"),
    "a message is joined as a string": ('(assert input "n is " 1 (tuple "s"))', 'assertion failed: n is 1(tuple "s")'),
    "both sides of =": ('(assert (= "a" 2))', 'assertion failed; the left side is "a" and the right side is 2'),
    "both sides of <": ("(assert (< 2 1) 7)", "assertion failed: 7; the left side is 2 and the right side is 1"),
    "both sides of ==": (
        "(assert (== (tuple 1) (tuple 2)) (string 3))",
        "assertion failed: 3; the left side is (tuple 1) and the right side is (tuple 2)",
    ),
    "error": ('(error "é " (tuple 1 nil))', "é (tuple 1 nil)"),
    "a message is no template": ('(error "{0} {x} %s")', "{0} {x} %s"),
    "error with nothing to say": ("(error)", "the program called (error)"),
}


@cases(PASSING)
def test_passing(text, expected):
    assert printed(text) == expected


@cases(FAILING)
def test_failing(text, expected):
    assert failure(text) == ("", f"p:1:1: error: {expected}")


def test_an_error_whose_value_is_unused_still_stops_the_program():
    assert failure('(fun (f) (error "stop"))\n(block (print 1) (f) (print 2))') == ("1", "p:1:10: error: stop")


def test_a_failures_message_stays_on_one_line(session):
    error = session.run(r'(error "one\ntwo")').error
    assert (error.kind, error.message, "one\ntwo" in error.text) == ("failed", "one two", True)
