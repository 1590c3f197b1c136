"""The layout of code and of wide values."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT

from compiler import tokens
from compiler.diagnostics import CompileError
from compiler.dialects import DIALECTS, make_dialect
from egg_text.assist.indentation import indentation
from egg_text.formatting import format_code
from egg_text.values import lay_out_value

WORDS = st.sampled_from(
    [
        *("fun", "let", "if", "fn", "for", "block", "generator", "if-let", ":", "->", "Num?", "x", "12", "名前"),
        *("a-rather-long-function-name", '"a ( ;"', '"two\n  lines "', "&&"),
    ]
)
GAPS = st.sampled_from([" ", " ", " ", "  ", "\t", "\n", "\n\n\n  ", " ; why (\n", "\n;; so \n", "\u00a0", "\u2028"])


def spaced(items):
    return st.lists(st.tuples(GAPS, items), max_size=6).map(lambda pairs: "".join(a + b for a, b in pairs))


FORMS = st.recursive(WORDS, lambda inner: st.builds("({}{})".format, spaced(inner), st.just("") | GAPS), max_leaves=40)


def tokens_of(text):
    return [token[0].rstrip() for token in tokens.TOKEN.finditer(text)]


def assert_well_laid_out(text, width):
    done = format_code(text, width)
    assert tokens_of(done) == tokens_of(text)
    assert format_code(done, width) == done
    return done


@settings(max_examples=150)
@given(spaced(FORMS), st.sampled_from([20, 40, 100]))
def test_only_white_space_changes_and_only_once(text, width):
    assert_well_laid_out(text, width)


@settings(max_examples=100)
@given(spaced(FORMS))
def test_each_line_begins_where_the_editor_would_begin_it(text):
    done = format_code(text)
    for token in tokens.TOKEN.finditer(done):
        above, line_break, margin = done[: token.start()].rpartition("\n")
        if line_break and not margin.strip():
            assert margin == indentation(above)


@pytest.mark.parametrize("path", sorted(ROOT.glob("benchmarks/programs/*.snek")), ids=lambda path: path.stem)
def test_a_program_on_one_line_is_broken_to_fit(path):
    text = " ".join(token for token in tokens_of(path.read_text("utf-8")) if token[0] != ";")
    assert max(map(len, assert_well_laid_out(text, 100).splitlines())) <= 100


@pytest.mark.parametrize(
    "text",
    [
        "(fun (f (x : Num) y) -> Num?\n  (if x\n      y\n      nil))\n",
        "(defn (f x)\n  (let* ((a 1)\n         (b 2))\n    (fn (y)\n      (+ a y))))\n",
        "(generator\n  (for (x xs)\n    (if-let (y x)\n      (yield y)\n      0)))\n",
        "((make-adder 1)\n 2)\n",
        "; Above.\n(block   ; Beside.\n  1\n\n  ; Last.\n  )\n",
    ],
)
def test_indentation_is_restored(text):
    assert format_code(re.sub(r"(?m)^ *", "\t", text)) == text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("( f  1\n)  (g)\n\n\n\n2", "(f 1)\n(g)\n\n2\n"),
        ("(fun (f (x : Num)) -> Num (add1 x))", "(fun (f (x : Num)) -> Num\n  (add1 x))\n"),
        ("(tuple 100 200 300 400 500 600 700)", "(tuple 100 200 300 400 500 600\n       700)\n"),
        ("\n\n; dialect: vec\n1", "\n; dialect: vec\n1\n"),
        ("1 !x", "1 !x\n"),
        (' %load a (b.snek \n!echo  "\n%time (f\n1)\n( g )', '%load a (b.snek\n!echo  "\n%time (f\n1)\n(g)\n'),
        ("%%time\n(f  1)\n\n\n(g  1)", "%%time\n(f  1)\n\n(g 1)\n"),
        (" \n", ""),
    ],
)
def test_layout(text, expected):
    assert format_code(text, 30) == expected


def test_a_dialects_own_spelling_is_laid_out_as_the_form():
    dialect = make_dialect({"extends": "diamondback", "synonyms": {"begin": "block"}})
    assert format_code("(begin 1\n2)", dialect=dialect) == "(begin 1\n  2)\n"
    assert (indentation("(begin 1", dialect), indentation("(begin 1")) == ("  ", " " * 7)


@pytest.mark.parametrize("text", ["(f", "(f))", '"a', "%time (f\n1", "(" * 10_001 + ")" * 10_001], ids=len)
def test_what_cannot_be_read_is_refused(text):
    with pytest.raises(CompileError, match="Invalid"):
        format_code(text)


@pytest.mark.parametrize("level", ["(add1 ", "(if x\n", "(", "(let ((x 1)) "])
def test_the_deepest_nest_stays_in_proportion(level):
    done = assert_well_laid_out(level * 9_990 + "0" + ")" * 9_990, 100)
    assert len(done) < 100 * 9_990


def linked(count, link):
    return "".join(link.format(n) for n in range(count)) + "nil" + ")" * count


@pytest.mark.parametrize(
    ("dialect", "lines"),
    [
        ("egg", ['(tuple (tuple 1 "a (b")', "       (& 10)", "       (tuple ...))"]),
        ("egg", ["(tuple 0 (tuple 1 (tuple 2", "       (tuple 3 (tuple 4 nil))", "       )))"]),
        ("vec", ["[[100000, 200000, 300000,", "  400000],", " [...]]"]),
        ("structural", ["((100000 200000 300000)", " ()", " (400000))"]),
        ("egg", ['"a string is never broken, however long"']),
    ],
)
def test_a_wide_value(dialect, lines):
    text = " ".join(map(str.strip, lines)).replace(" )", ")")
    assert lay_out_value(text, DIALECTS[dialect], 30).split("\n") == lines


@pytest.mark.parametrize(
    "text",
    [linked(5000, "(tuple {} "), linked(500, "(tuple (tuple {} 1) "), "(tuple " * 9000 + "1" + " 2)" * 9000],
    ids=["list", "pairs", "left"],
)
@pytest.mark.parametrize("kept", [None, 3001])
def test_a_deep_value_fits_and_loses_nothing_even_if_cut_short(text, kept):
    done = lay_out_value(text[:kept], DIALECTS["egg"], 40)
    assert max(map(len, done.split("\n"))) <= 40
    assert "".join(done.split()) == "".join(text[:kept].split())


@pytest.mark.parametrize(
    "marks", [("", " ", ""), ("<", "", ">"), ("|", " ", "|"), ("n", ",", "l"), ("{ ", " ; ", " }")]
)
def test_no_style_of_printing_loses_text(marks):
    start, between, end = marks
    dialect = make_dialect({"extends": "vec", "print": {"open": start, "separator": between, "close": end}})
    text = start + between.join([f"{start}1{between}nil{end}"] * 20) + end
    assert "".join(lay_out_value(text, dialect, 40).split()) == "".join(text.split())


def test_a_dialects_own_mark_for_an_empty_tuple_is_a_word():
    dialect = make_dialect({"extends": "vec", "print": {"open": "<", "separator": " ", "close": " >", "empty": "<>"}})
    assert lay_out_value("<<1 <> > <2 <> > >", dialect, 12) == "<<1 <> >\n <2 <> > >"
