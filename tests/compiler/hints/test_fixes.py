"""Every mistake has a code, and a hint that names a repair carries it as edits."""

import pytest

from compiler.dialects import DIALECTS
from compiler.error_codes import ErrorCode
from compiler.parse import find_mistakes, first_mistake
from compiler.source import Source
from egg_text.settings import declared_dialect


def mistakes(text, dialect="egg"):
    source = Source("p", text)
    return find_mistakes(source.whole(), declared_dialect(source) or DIALECTS[dialect])


def applied(text, fix):
    for span, new in reversed(fix.edits):
        text = text[: span.start] + new + text[span.end :]
    return text


@pytest.mark.parametrize(
    ("text", "code", "fixed"),
    [
        ("(fun (f a)\n  (+ a 1)\n(f 1)", "unclosed-paren", "(fun (f a)\n  (+ a 1))\n(f 1)"),
        ("(+ 1 2))", "unopened-paren", "(+ 1 2)"),
        ("(let ((total 1)) totla)", "unbound-variable", "(let ((total 1)) total)"),
        ("(pritn 1)", "unknown-function", "(print 1)"),
        ("(\u2212 3 1)", "foreign-character", "(- 3 1)"),
        ("(let ([a 1]) a)", "foreign-character", "(let ((a 1)) a)"),
        ("(tuple 1, 2)", "foreign-character", "(tuple 1 2)"),
        ("// why\n1", "foreign-syntax", "; why\n1"),
        ("(make-vec 1 2)", "unknown-function", "(make-tuple 1 2)"),
        ("; dialect: adder\n(+ 1 2)", "bad-head", "; dialect: boa\n(+ 1 2)"),
        ("(print (+ 1 2 3))", "operand-count", "(print (+ (+ 1 2) 3))"),
        ("(print (1 + 2))", "bad-head", "(print (+ 1 2))"),
        ("(let (a 1) a)", "malformed-form", "(let ((a 1)) a)"),
        ("(let ((x 1)) (print x-1))", "unbound-variable", "(let ((x 1)) (print (- x 1)))"),
        ("(fun (f (x : int)) x) 1", "bad-type", "(fun (f (x : Num)) x) 1"),
        ("(print null)", "unbound-variable", "(print nil)"),
    ],
)
def test_the_first_fix_puts_it_right(text, code, fixed):
    found = mistakes(text)[0]
    assert (found.code, applied(text, found.fixes[0])) == (code, fixed)
    assert not mistakes(fixed)


def test_a_fix_for_a_hidden_mistake_edits_the_text_as_written():
    text = "(block #t (pritn 1))"
    assert applied(text, mistakes(text)[1].fixes[0]) == "(block #t (print 1))"


@pytest.mark.parametrize("text", ["(let ((a 1)))", "(while)", "(+ 1 ; one\n 2 3)", f"(+ 1 2 (tuple {'1 ' * 50}))"])
def test_code_with_a_gap_or_a_lost_comment_is_no_fix(text):
    [found] = mistakes(text)
    assert found.hint
    assert not found.fixes


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("(let ((a 1) (a 2)) a)", "duplicate-binding"),
        ("(let ((if 1)) 2)", "keyword-as-name"),
        ("(fun (f) input) 1", "input-in-function"),
        ("(fun (f) 1) (f 2)", "argument-count"),
        ("(break 1)", "misplaced-break"),
        ("1 2", "extra-expression"),
        ("(" * 10_001, "too-large"),
        ("1", None),
    ],
)
def test_the_first_mistake_is_found_without_advice(text, code):
    found = first_mistake(text, DIALECTS["egg"])
    assert (found and found.code) == code


def test_the_errors_that_a_dialect_words_are_codes():
    assert set(DIALECTS["egg"].table["errors"]) <= set(ErrorCode)


def test_a_dialect_line_is_added_where_there_is_none():
    text = "(make-vec 1 2)"
    assert applied(text, mistakes(text)[0].fixes[-1]) == f"; dialect: forest-flame\n{text}"


@pytest.mark.parametrize(
    "meant",
    [
        "(fun (f a b)\n  (or a (and (< a 1) (< b 1)^\n             (= a b)))\n(f 1 2)",
        "(let ((a 1))\n  (and a (or (< a 1)\n             (> a 5)^\n             (= a 3)))",
        "(let ((a 1))\n  (block\n    (block (print a)^\n           (print 2)\n           a))",
        "(or 1 (and true false^ true)",
    ],
)
def test_where_several_places_fit_each_is_offered(meant):
    text = meant.replace("^", "")
    [found] = mistakes(text)
    assert "several places fit" in found.message
    assert meant.replace("^", ")") in [applied(text, fix) for fix in found.fixes]
    assert len(found.hint.split("\n")) == len(found.fixes)
    assert not any(mistakes(applied(text, fix)) for fix in found.fixes)


def test_where_one_place_fits_it_alone_is_named():
    [found] = mistakes("(fun (f a)\n  (if (or (< a 1) (> a 5)\n          1\n          2))\n(f 1)")
    assert found.hint == "add ) at the end of line 2"


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_pair_around_the_whole_program(dialect):
    text = "((fun (twice n) (* n 2)) (twice 4))"
    found, *others = mistakes(text, dialect)
    assert found.hint.startswith("drop the outer pair")
    assert applied(text, found.fixes[0]) == text[1:-1]
    assert bool(others) == ("fun" not in DIALECTS[dialect].special_forms)


def test_a_sound_function_is_not_blamed_for_the_expression_after_it():
    found = mistakes("(fun (f a b)\n  (block (print a) (+ a b)))\n(let (x 1)) (f x 2))")
    assert {each.span.position[0] for each in found} == {3}


def test_a_claim_in_another_dialect():
    [found, *_] = mistakes("(defn (f x) (is (-> (int) int)) x) (f 1)", "fer-de-lance")
    assert [fix.title for fix in found.fixes] == ["Switch to the harlequin dialect"]
