"""`%type`."""

import pytest
from support import value_of

from egg_repl import Session


def type_of(session, code):
    result = session.run(f"%type {code}")
    assert result.error is None, result.error.text
    return result.displays[0].text


def test_it_runs_nothing_and_keeps_nothing(session):
    session.run("(define n 1)")
    result = session.run("%type (fun (f) 1) (define m (set! n 2))\n(print (+ m n))")
    assert (result.displays[0].text, result.output, result.value) == ("Num", "", None)
    assert value_of(session, "n") == "1"
    assert session.run("m").error
    assert session.run("(f)").error


@pytest.mark.parametrize(
    ("cell", "code", "expected"),
    [
        ('(define s "a")', "s", "Str"),
        ("(tuple 1)", "_", "Tuple"),
        ("(define x nil) (set! x true)", "x", "Bool"),
        ("(define f (fn () 1))", "(f)", "Any"),
        ("(define v 1) (define p (& v)) (define q (& p))", "(deref q)", "Num*"),
        ("(define v 1) (define p (& v))", "v", "Num"),
        ("(define p 1) (set! p (& p))", "p", "Any*"),
        ("(fun (f (x : Num)) -> Num? x)", "(f 1)", "Num?"),
        ("(fun (f x) x)", "f", "Fun"),
        ("1", "(fun (f (x : Num) y) -> Num x)", "(f (x : Num) y) -> Num"),
        ("1", "input", "Any"),
        ("%input false", "input", "Bool"),
    ],
)
def test_types_in_a_session(session, cell, code, expected):
    assert session.run(cell).error is None
    assert type_of(session, code) == expected


def test_a_function_that_is_no_value_shows_its_signature():
    with Session("eastern-diamondback") as session:
        session.run("(fun (f (x : Num)) -> Bool true)")
        assert type_of(session, "f") == "(f (x : Num)) -> Bool"


def test_an_error_points_into_earlier_cells(session):
    session.run("(fun (f (x : Num)) x) (define b true)")
    error = session.run("%type (f b)").error
    assert (error.kind, error.message) == ("rejected", "Type error: f needs Num for x, found Bool")
    assert "note: the global b now holds Bool" in error.text
    assert "<cell 1>:1:14: note: x is declared Num" in error.text


def test_a_note_tells_of_an_annotation_that_is_not_kept(session):
    session.run("(fun (liar) -> Num true) (fun (f) -> Num (liar)) (fun (unused x) (add1 x))")
    result = session.run("%type (f)")
    assert result.displays[0].text == "Num"
    assert ["relies on liar" in note for note in result.notes] == [True]


@pytest.mark.parametrize("code", ["", "; nothing", "(nope 1)", "nope", "(add1", "(fun (f) (add1 1 2))", "%who"])
def test_other_mistakes_are_rejected_as_in_a_cell(session, code):
    assert session.run(f"%type {code}").error.kind == "rejected"
