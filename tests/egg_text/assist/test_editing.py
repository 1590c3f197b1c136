"""Completion, inspection, indentation and highlighting. In each text, | is the cursor."""

import subprocess
import sys

import pytest
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Comment, Error, Generic, Keyword, Name, Number, String
from support import ROOT

from egg_text.assist.cursor import matching_parentheses
from egg_text.assist.indentation import indentation


def at_cursor(text):
    return text.replace("|", ""), text.index("|")


@pytest.fixture
def stocked(session):
    session.run("; Sets it.\n(fun (set-all! items x) x) (define settings 1)")
    return session


@pytest.mark.parametrize(
    ("text", "matches"),
    [
        ("(set|", ["set!", "set-all!"]),
        ("(add1 set|", ["settings"]),
        ("(fun (f second) (let ((seven 7) (several (add1 se|", ["second", "settings", "seven"]),
        ("(block (let ((seven 7)) 1) se|", ["settings"]),
        ("(fun (fresh) 1)\n(fre|", ["fresh"]),
        ("(string-pad|)", ["string-pad-left", "string-pad-right"]),
        ("%ti|", ["%time", "%timeit"]),
        ("%%ti|", ["%%time", "%%timeit"]),
        ("%forget se|", ["set-all!", "settings"]),
        ("%dialect fo|", ["forest-flame"]),
        ("%asm set-|", ["set-all!"]),
        ("%ir unroll-r|", ["unroll-recursion"]),
        ('(print "set|', []),
        ("; set|", []),
    ],
)
def test_completion(stocked, text, matches):
    assert stocked.complete(*at_cursor(text)).matches == matches


def test_completion_of_paths(session, tmp_path):
    (tmp_path / "my lists.snek").touch()
    found = session.complete(*at_cursor(f"%load {tmp_path}/my l|"))
    assert (found.matches, found.end - found.start) == (["my lists.snek"], 4)


def test_the_signature_is_that_of_the_innermost_open_call(stocked):
    assert stocked.signature(*at_cursor('(print (set-all! (add1 1) ")" |')) == "(set-all! items x)  Sets it."
    assert stocked.signature(*at_cursor("(add1 1) |")) is None


def test_inspection(stocked):
    assert stocked.inspect(*at_cursor("(ind|ex t 0)")).startswith("(index t i)\n")
    assert stocked.inspect(*at_cursor("(set-all! 1|2")).startswith("(set-all! items x)\nSets it.")
    assert stocked.inspect(*at_cursor("ghost|")) is None


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ('(print ")")', "complete"),
        ('(print "(;")', "complete"),
        ("(add1 1) ; (", "complete"),
        ("%load (odd.snek", "complete"),
        ('(print ")"', "incomplete"),
        ('"a\\"', "incomplete"),
        ("(add1 ; )", "incomplete"),
        ("%time (add1", "incomplete"),
        ("(add1 1))", "invalid"),
    ],
)
def test_completeness(session, text, status):
    assert session.completeness(text) == status


@pytest.mark.parametrize(
    ("text", "spaces"), [("(fun (f x)", 2), ("  (if (< a b)", 6), ("(let ((a 1)", 6), ("(tuple", 2), ('(print "a', 0)]
)
def test_indentation(text, spaces):
    assert indentation(text) == " " * spaces


def test_matching_parentheses_ignore_strings_and_angle_brackets():
    assert matching_parentheses(*at_cursor('(< a ")" (> b))|')) == (0, 14)


def test_the_lexer():
    text = '(fun (empty? t) (if (= t nil) -1 "a;\\n")) ; (end\n%asm 1x'
    found = [(kind, piece) for kind, piece in get_lexer_for_filename("a.snek").get_tokens(text) if piece.strip(" ()\n")]
    assert found == [
        *[(Keyword, "fun"), (Name.Function, "empty?"), (Name, "t"), (Keyword, "if"), (Name.Builtin, "="), (Name, "t")],
        *[(Keyword.Constant, "nil"), (Number.Integer, "-1")],
        *[(String, '"'), (String, "a;"), (String.Escape, "\\n"), (String, '"'), (Comment.Single, "; (end")],
        *[(Name.Decorator, "%asm"), (Error, "1x")],
    ]


def test_the_lexer_finds_no_error_in_valid_programs():
    paths = [*ROOT.glob("tests/programs/*.snek"), *ROOT.glob("benchmarks/programs/*.snek")]
    kinds = {kind for path in paths for kind, _ in get_lexer_by_name("snek").get_tokens(path.read_text("utf-8"))}
    assert Keyword in kinds
    assert Error not in kinds


def test_the_transcript_lexer():
    found = list(get_lexer_by_name("snek-repl").get_tokens("In [1]: (if\n   ...: 1 2 3)\nif\nOut[1]: 2\n"))
    assert [piece for kind, piece in found if kind == Generic.Prompt] == ["In [1]: ", "   ...: ", "Out[1]: "]
    assert [(kind, piece) for kind, piece in found if "if" in piece] == [(Keyword, "if"), (Generic.Output, "if\n")]


def test_only_the_terminal_imports_prompt_toolkit():
    script = """if True:
        import sys, egg_text.lexer, egg_repl.cli.egg, egg_repl.cli.repl
        egg_repl.cli.repl.main([])
        print("prompt_toolkit" in sys.modules)"""
    assert subprocess.run([sys.executable, "-c", script], input=b"1", capture_output=True).stdout == b"1\nFalse\n"
