"""Completion, help and highlighting know closures, generators and types, and follow the dialect. ^ is the cursor."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pygments.token import Error, Generic, Keyword, Name, Operator, String

from compiler.dialects import DIALECTS
from compiler.source import Source
from egg_repl import Session
from egg_repl.session import engine_of
from egg_text.lexer import SnekLexer, SnekReplLexer
from egg_text.splitting import function_shape

MINE = """
extends = "diamondback"
nil = "null"
remove = ["isbool"]
synonyms = {def = "fun"}
[forms]
"(&& a b)" = "and"
"(array e+)" = "build"
"(list (e*))" = "build"
"(!= a b)" = "(not (same a b))"
"(set! t i x)" = "set-giving-value"
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.toml").write_text(MINE)
    with Session(tmp_path / "mine.toml") as session:
        yield session


def matches(session, text):
    return session.complete(text.replace("^", ""), text.index("^")).matches


def kinds(text, dialect=None):
    return {piece: kind for _, kind, piece in SnekLexer(dialect).get_tokens_unprocessed(text)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(gener^", ["generator"]),
        ("(fn (zeta) (add1 z^", ["zebra", "zeta", "zoom"]),
        ("(z^", ["zip", "zoom"]),
        ("(fun (f (zeta : Num)) (ze^", ["zeta"]),
        ("(zip z^", ["zebra", "zip", "zoom"]),
        ("(tuple zi^", ["zip"]),
        ("(for (quux (add1 q^", []),
        ("(for (quux 1) (add1 q^", ["quux"]),
        ("(if-let (quux 1) q^", ["quux"]),
        ("(if-let (quux 1) 2 q^", []),
        ("(let ((quux : Num? 1)) q^", ["quux"]),
        ("(fun (f (x : N^", ["Nil", "Nothing", "Num"]),
        ("(fun (f) -> Num|S^", ["Str"]),
        ("(cast T^", ["Tuple"]),
        ("?zi^", ["zip"]),
        ("%edit zi^", ["zip"]),
    ],
)
def test_completion(session, text, expected):
    session.run("(fun (zip a) a) (define zebra 1) (define zoom (fn () 1))")
    assert matches(session, text) == expected


def test_completion_follows_the_dialect(session):
    session.run("%dialect fer-de-lance")
    assert matches(session, "(defn (f quip) (let* ((quux 1)) (let (quiz 2) q^") == ["quip", "quiz", "quux"]
    assert matches(session, "(gener^") == []
    session.run("%dialect adder")
    assert matches(session, "(^") == ["add1", "define", "negate", "sub1"]


def test_paths_are_completed_for_what_a_command_takes(session, tmp_path):
    for name in ("vec.toml", "vec.snek", "vecs/"):
        (tmp_path / name).mkdir() if name.endswith("/") else (tmp_path / name).touch()
    session.run(f"%cd {tmp_path}")
    assert matches(session, "%dialect ve^") == ["vec", "vec.toml", "vecs/"]
    assert matches(session, "%cd ve^") == ["vecs/"]
    assert matches(session, "!wc -l vec.s^") == ["vec.snek"]


def test_a_dialect_file_is_followed(mine):
    assert (matches(mine, "(&^"), matches(mine, "(is^"), matches(mine, "(f nu^")) == (["&&"], ["isnum"], ["null"])
    assert mine.run("&&?").displays[0].text.startswith("(&& a b)\n")
    assert mine.inspect("null", 0).startswith("null\nThe absent tuple.")
    assert mine.run("(define n null)\n%who").displays[0].text == "global  n: null"
    assert mine.completeness("(&& 1 2)") == "complete"
    found = kinds("(def (f) (&& (isbool null) (array nil)))", engine_of(mine).dialect)
    expected = {"def": Keyword, "f": Name.Function, "&&": Name.Builtin, "isbool": Name, "null": Keyword.Constant}
    assert found.items() >= (expected | {"array": Name.Builtin, "nil": Name}).items()


def test_a_dialects_unusual_forms(mine):
    mine.run("(define item 1)")
    assert (matches(mine, "(list (it^"), matches(mine, "(list (1 (it^")) == (["item"], [])
    assert mine.run("!=?").displays[0].text.startswith("(!= a b)\n")
    assert mine.inspect("set!", 0).splitlines()[::2] == ["(set! t i x)", "(set! name value)"]


def test_a_call_may_fit_an_annotated_function_further_down(mine):
    assert function_shape(Source("", "(fun (f (x : Num) y) -> Num y)").whole()) == ("f", 2)
    assert function_shape(Source("", "(def (f x) x)").whole(), engine_of(mine).dialect) == ("f", 1)


def test_help_on_types_and_new_forms(session):
    session.run("(fun (f (x : Num?)) -> Bool true)")
    assert session.signature("(f ", 3) == "(f (x : Num?)) -> Bool"
    assert session.run("Num?").displays[0].text.startswith("Num\nThe type of numbers.")
    assert session.run("yield?").displays[0].text.startswith("(yield value)")


def test_who_shows_closures_and_generators(session):
    result = session.run("(define f (fn () 1)) (define g (generator (print 1)))\n%who")
    assert (result.displays[0].text, result.output) == ("global  f: <function>\nglobal  g: <generator>", "")


def test_the_lexer_knows_annotations():
    found = kinds("(defn (f (x : Num*?)) -> Num|Str (for (y x) (cast Bool y)))")
    assert [found[word] for word in ("Num*?", "Num|Str", "Bool")] == [Keyword.Type] * 3
    assert [found[word] for word in ("defn", "f", ":", "->", "for")] == [
        Keyword,
        Name.Function,
        *[Operator] * 2,
        Keyword,
    ]
    assert kinds("(for 1)", DIALECTS["vec"])["for"] == Name


@pytest.mark.parametrize(
    "text",
    ["+?", "%time?", "?sum", "sum??", "??", "!ls -l 'a", "%heap -o ~/a.svg x", "%history -n 4-6", "%cd ..", "(&& a b)"],
)
def test_the_lexer_finds_no_error_in_what_the_prompt_takes(text):
    assert Error not in kinds(text).values()


def test_a_string_goes_on_past_a_prompt():
    found = list(SnekReplLexer().get_tokens('In [1]: (print "a\n   ...: (if b")\nOut[1]:\n(if\n'))
    assert [(kind, piece) for kind, piece in found if "if" in piece] == [(String, "(if b"), (Generic.Output, "(if\n")]


@given(st.lists(st.sampled_from([*'()"\\;\n %!?a1', "In [1]: ", "   ...: ", "Out[1]: ", "%load", "\\u{1"])))
def test_the_lexers_lose_no_text(parts):
    text = "".join(parts)
    for lexer in (SnekLexer(), SnekReplLexer()):
        found = list(lexer.get_tokens_unprocessed(text))
        assert "".join(piece for _, _, piece in found) == text
        assert all(text.startswith(piece, start) for start, _, piece in found)
