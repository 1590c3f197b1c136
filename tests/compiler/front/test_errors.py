"""What a student sees when a program is wrong."""

import pytest
from support import command

from egg_repl import Session

REJECTED = [
    ("(+ 1", "1:1", "Invalid syntax: this ( is never closed", ""),
    ("(+ 1 2))", "1:8", "Invalid syntax: this ) closes nothing", ""),
    ("()", "1:1", "Invalid expression", ""),
    ("(+ 1)", "1:1", "Invalid +: expected (+ a b), found 1 operand", ""),
    ("(let (x 1) x)", "1:7", "Invalid let", ""),
    ("(let () 1)", "1:1", "Invalid let", ""),
    ("(if 1 2)", "1:1", "Invalid if", ""),
    ("2305843009213693952", "1:1", "Invalid number", ""),
    ("1" * 5000, "1:1", "Invalid number", ""),
    ("1_000", "1:1", "Invalid syntax", ""),
    ("1.5", "1:1", "Invalid syntax", ""),
    ("'a", "1:1", "Invalid character U+0027", ""),
    ("(+ 1 \u22122)", "1:6", "U+2212 MINUS SIGN", "write - instead"),
    ("(print \u201ca\u201d)", "1:8", "U+201C LEFT DOUBLE QUOTATION MARK", 'write " instead'),
    ("(+ 1 \u0663)", "1:6", "U+0663 ARABIC-INDIC DIGIT THREE", ""),
    ("[+ 1 2]", "1:1", "Invalid character U+005B", "write ( instead"),
    ("(let ((if 1)) 2)", "1:8", "Invalid name: if is a keyword", ""),
    ("(fun (f tuple) 1)", "1:9", "keyword", ""),
    ("(let ((x 1) (x 2)) x)", "1:14", "Duplicate binding", ""),
    ("(fun (f a a) a)", "1:11", "Invalid function: Duplicate parameter a", ""),
    ("(fun (f) 1)\n(fun (f) 2)", "2:6", "Invalid function: f is defined twice", ""),
    ("(let ((count 1))\n  cuont)", "2:3", "Unbound variable identifier cuont", "did you mean count?"),
    ("(fun (f) input)", "1:10", "Unbound variable identifier input", ""),
    ("(break 1)", "1:1", "break", ""),
    ("(fun (length t) 0) (lenght nil)", "1:21", "Invalid call: unknown function lenght", "did you mean length?"),
    ("(fun (f a) a) (f 1 2)", "1:15", "Invalid call: (f a) takes 1 argument, found 2", ""),
    ("(vec 1 2)", "1:2", "Invalid", "dialects have vec; this is egg. Switch with --dialect vec"),
    ("(outer (inner))", "1:2", "unknown function outer", ""),
    ("(defn (f x) x)", "1:2", "unknown function defn", "write (fun (f x) x)"),
    ("(define (f x) x)", "1:1", "Invalid define", "write (fun (f x) x)"),
    ("(fun (f) 1) (set! f 2)", "1:19", "Unbound variable identifier f", "f is a function"),
    ("(tuple)", "1:1", "Invalid tuple", "the structural dialect has"),
    ("(add1 (define x 1))", "1:8", "Invalid use of define", ""),
    ('"\\u{d800}"', "1:2", "not a Unicode scalar value", ""),
    ('"\\u{110000}"', "1:2", "not a Unicode scalar value", ""),
    ('"\\q"', "1:2", "Invalid string", ""),
    ('"open', "1:1", "Invalid string: it is never closed", ""),
    ("((make-tuple 1 2) 0)", "1:1", "Invalid expression", ""),
    ("(& 1)", "1:4", "expected a name", ""),
]

FAILED = [
    ("egg", "(+ 1 (tuple true))", "1:6", "invalid argument - not a number: + needs a number, got (tuple true)"),
    ("egg", "(index 5 nil)", "1:8", "invalid argument - not a tuple: index needs a tuple, got 5"),
    ("egg", "(index nil true)", "1:12", "invalid argument - not a number"),
    ("egg", "(index nil 0)", "1:8", "null pointer"),
    ("egg", "(index (tuple 1) -1)", "1:18", "out of bounds tuple indexing error - tried to index at -1"),
    ("egg", "(= 1 true)", "1:1", "invalid argument: = needs two values of one type, got 1 and true"),
    ("egg", "(== 1 1)", "1:5", "invalid argument - not a tuple"),
    ("egg", "(% 1 0)", "1:6", "division by zero"),
    ("egg", "(/ -2305843009213693952 -1)", "1:1", "overflow"),
    ("egg", "(make-tuple 0 1)", "1:13", "size must be at least 1, got 0"),
    ("egg", "(make-tuple 2305843009213693951 1)", "1:1", "out of memory"),
    ("egg", '(< "a" "b")', "1:4", 'not a number: < needs a number, got "a"'),
    ("egg", '(add1 "{0}\\n\\u{1b}[2J")', "1:7", 'got "{0}\\n\\u{1b}[2J"'),
    ("egg", '(string-get "ab" 2)', "1:18", "out of bounds"),
    ("egg", "(deref nil)", "1:8", "invalid argument - not a pointer"),
    ("egg", "(let ((x 1)) (+ (& x) 1))", "1:17", "not a number: + needs a number, got (& 1)"),
    ("vec", "(vec-get true 1)", "1:10", "invalid argument - expected number"),
    ("vec", "(vec-get 0 nil)", "1:12", "invalid argument - expected vec"),
    ("vec", "(add1 4611686018427387903)", "1:1", "overflow"),
    ("immutable", "(index nil 1)", "1:8", "try to index of nil"),
    ("structural", "(tuple-get (tuple) 0)", "1:12", "index out of range"),
    ("forest-flame", "(vec-get (vec) 0)", "1:16", "index out of bounds"),
    ("forest-flame", "(make-vec -1 0)", "1:11", "size must be"),
    ("diamondback", "(< true 1)", "1:4", "invalid argument"),
]


@pytest.mark.parametrize(("text", "place", "message", "hint"), REJECTED, ids=[case[0][:30] for case in REJECTED])
def test_rejected(session, text, place, message, hint):
    error = session.run(text, name="p").error
    assert error.kind == "rejected"
    assert error.text.startswith(f"p:{place}: error: ")
    assert message in error.message
    assert hint in error.text.partition("\nhint: ")[2]


@pytest.mark.parametrize(("dialect", "text", "place", "message"), FAILED, ids=[case[1] for case in FAILED])
def test_failed(dialect, text, place, message, tmp_path):
    """A cell's message is written by Python, and an executable's by C. They must be the same."""
    with Session(dialect) as session:
        error = session.run(text, name="p").error
    assert error.kind == "failed"
    assert error.text.startswith(f"p:{place}: error: ")
    assert message in error.message
    (tmp_path / "p").write_text(text)
    assert command("egg", "run", "--dialect", dialect, "p", cwd=tmp_path) == (1, "", error.text + "\n")


def test_a_hidden_library_name_may_give_a_function(session):
    assert session.run("(fun (make-tuple a b) (fn () a)) ((make-tuple 1 2))").value == "1"


def test_the_caret_lies_under_the_operand(session):
    assert session.run(
        '(fun (f t)\n\t(block "日本" (index t 2)))\n(f (tuple 1 2))', name="p"
    ).error.text.splitlines() == [
        "p:2:23: error: out of bounds tuple indexing error - tried to index at 2, and the length is 2",
        '  2 |     (block "日本" (index t 2)))',
        "    |                            ^",
        "hint: the immutable dialect has indexes that start at 1; this is egg. "
        "Switch with --dialect immutable, %dialect immutable or a first line `; dialect: immutable`",
        "calls, the latest first:",
        "  p:3:1  (f (tuple 1 2))",
    ]


def test_only_an_index_one_past_the_end_gets_the_hint(session):
    assert "hint" not in session.run("(index (tuple 1 2) 3)").error.text


def test_a_failure_in_an_inlined_function_names_its_own_cell(session):
    session.run("(fun (first t)\n  (index t 0))")
    session.run("(fun (second t) (first (index t 1)))")
    assert session.run("(second (tuple 1 2))").error.text.startswith("<cell 1>:2:10: error: invalid argument")


def test_a_large_offending_value_is_cut(session):
    message = session.run('(add1 (make-tuple 100000 "é"))').error.message
    assert message.endswith("...")
    assert len(message) < 300
    assert "\ufffd" not in message


@pytest.mark.parametrize("dialect", ["vec", "immutable", "structural", "forest-flame", "diamondback"])
@pytest.mark.parametrize("text", ['"a"', "(let ((x 1)) (& x))", "(string-len 1)"])
def test_strings_and_pointers_belong_to_egg(dialect, text):
    with Session(dialect) as session:
        error = session.run(text).error
    assert error.kind == "rejected"
    assert "the egg dialect has" in error.text
