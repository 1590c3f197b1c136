"""Harlequin in a session and on the command line."""

import pytest
from pygments.token import Error, Keyword
from support import command

from compiler.dialects import DIALECTS
from compiler.source import Source
from egg_repl import Session
from egg_text.assist.hovering import explain_at
from egg_text.assist.whole_file import WholeFile
from egg_text.lexer import SnekLexer


@pytest.fixture
def cells():
    with Session("harlequin") as session:
        yield lambda *texts: [(r.error.message if r.error else r.value) for r in map(session.run, texts)][-1]


def test_a_global_keeps_its_scheme(cells):
    assert cells("(define f (fn (x) x))", "(vec (f 1) (f true))") == "(vec 1 true)"
    assert cells("(add1 _)").endswith("found (vec int bool)")
    assert cells("(add1 _2)").endswith("found (vec int bool)")
    assert cells("(set! f (fn (n) (add1 n)))").startswith("Type Error")
    assert cells("(set! f (fn (y) (print y)))") == "<closure>"
    assert cells("(define f 1)", "(set! f 2)") == "2"


def test_a_cell_that_fails_leaves_the_types_as_they_were(cells):
    assert cells("(define n 1)", "(define n true) (* 4611686018427387903 2)").startswith("overflow")
    assert cells("(add1 n)") == "2"


def test_a_function_follows_what_it_uses(cells):
    assert cells("(defn (f) (later 1))", "(defn (later x) (vec x x))", "(vec-get (f) 0)") == "1"
    assert cells("(defn (later x) (if x 1 2))", "(f)").startswith("Type Error: argument 1 of later")
    assert cells("(defn (g) n) (define n 1) (define a (add1 (g))) (define n true) (if (g) a 0)") == "2"


def test_a_saved_session_loads(cells, tmp_path):
    cells("(defn (g) (add1 n)) (define n (* 4611686018427387903 2))", "(define n 4)", f"%save {tmp_path}/s.snek")
    with Session() as other:
        assert other.run(f"%load {tmp_path}/s.snek").error is None
        assert other.run("(vec (g) input)").value == "(vec 5 0)"


def test_input_is_a_number(tmp_path):
    (program := tmp_path / "p.snek").write_text("; dialect: harlequin\n(add1 input)")
    assert command("egg", "run", program)[:2] == (0, "1\n")
    status, _, errors = command("egg", "run", program, "true")
    assert (status, "Invalid input" in errors) == (1, True)


def test_the_editor_knows_claims():
    with Session("harlequin") as session:
        assert "is" in session.complete("(defn (f) (i", 12).matches
        assert session.complete("(defn (f) (is (-> (i", 20).matches == ["int"]
        assert "on trust" in session.inspect("as", 0)
    kinds = {word: kind for _, kind, word in SnekLexer().get_tokens_unprocessed("(defn (f) (is (-> () int)) x)")}
    assert (kinds["is"], kinds["int"], Error in kinds.values()) == (Keyword, Keyword.Type, False)


def test_an_editor_shows_types_and_type_errors():
    def opened(text):
        return WholeFile(Source("f.snek", text), DIALECTS["harlequin"])

    text = "(defn (same x) x)\n(let (p (vec 1 (same true))) p)"
    assert explain_at(opened(text), text.index("same true")).prose == "Its type is (-> (a) a)."
    assert explain_at(opened(text), len(text) - 2).code == "p : (vec int bool)"
    for text in ("(add1 true)", "(define b true)\n(add1 b)"):
        assert opened(text).mistakes[-1].message == "Type Error: add1 needs int, found bool"
