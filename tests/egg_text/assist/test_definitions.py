"""Completion and help with no session."""

from compiler.dialects import DEFAULT_DIALECT
from compiler.source import Source
from egg_text.assist.completion import complete
from egg_text.assist.help import CallHelp, describe, signature_at
from egg_text.assist.whole_file import WholeFile

TEXT = "; Twice a.\n(fun (double a b) (* 2 nope))\n(let x)\n%who\n(define dot (fn (n) n))\n(double (do"
KNOWN = WholeFile(Source("f.snek", TEXT), DEFAULT_DIALECT).symbols


def test_a_broken_file_offers_its_names():
    assert complete(TEXT, len(TEXT), KNOWN, {}, "").matches == ["dot", "double"]
    assert describe("double", KNOWN, {}).startswith("(double a b)\nTwice a.\n\nDefined in f.snek, line 2:")


def test_a_signature_knows_its_operand():
    texts = ["(double", "(double ", "(double 1", "(double 1 ", "(double 1 (zz ", "(double (zz)"]
    assert [signature_at(text, len(text), KNOWN).operand for text in texts] == [0, 0, 0, 1, 1, 0]
    assert signature_at("(dot ", 5, KNOWN) == CallHelp("(dot n)", "", 0)


def test_a_function_has_its_header_whatever_is_wrong_in_its_body():
    text = "(fun (two a) (print a) a)\n(fun (bad (b : Num)) -> Num (let b))\n(define if (fn (n) n))\n(fun (open c) (+ c"
    known = WholeFile(Source("f.snek", text), DEFAULT_DIALECT).symbols
    usages = [signature_at(f"({name} ", 9, known).usage for name in ("two", "bad", "if", "open")]
    assert usages == ["(two a)", "(bad (b : Num)) -> Num", "(if test then else)", "(open c)"]
