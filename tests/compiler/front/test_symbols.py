"""Every word is traced to its binding, in broken text too."""

import random
from pathlib import Path

import pytest

from compiler.dialects import DIALECTS
from compiler.front.symbols import Symbols, visible_at
from compiler.source import Source

PROGRAMS = sorted((Path(__file__).parents[2] / "programs").glob("*.snek"))


def numbered(text, dialect="egg"):
    """The text, with each bound name followed by the number of its binding."""
    found = [word for word in Symbols(Source("", text).whole(), DIALECTS[dialect]).occurrences if word.binding]
    bindings = sorted({word.binding.start for word in found})
    for word in reversed(found):
        text = f"{text[: word.span.end]}#{bindings.index(word.binding.start) + 1}{text[word.span.end :]}"
    return text


@pytest.mark.parametrize(
    ("dialect", "marked"),
    [
        ("egg", "(let ((x#1 1) (y#2 x#1)) (let ((x#3 x#1)) (set! x#3 (& y#2))))"),
        ("egg", "(fun (f#1 (n#2 : Num)) (g#3 n#2)) (fun (g#3 n#4) (f#1 n#4)) (tuple f#1 n)"),
        ("egg", "(define v#1 1) (if-let (v#2 v#1) v#2 v#1) (define v#1 (for (c#3 v#1) (fn (d#4) (c#3 d#4))))"),
        ("diamondback", "(fun (f#1 f#2) (f#1 f#2)) f"),
        ("fer-de-lance", "(defn (f#1 f#2) (f#2 f#2)) (let (g#3 (defn (h#4) (h#4))) (g#3 h))"),
        ("egg", "(fun (f#1 a#2)\n  (if a#2\n(fun (g#3 b#4) (f#1 b#4 a))"),
        ("egg", "(let ((x#1 1) (y#2) 5 (z#3 x#1)) y#2 z#3"),
        ("egg", '))) (fun (f#1 a#2 (b#3) if) a#2 b#3) (5 (f#1 "unended'),
        ("egg", "(for (x#1 x) x#1 x#1) (%% (fn (y#2) y#2 y#2))"),
    ],
)
def test_names_are_traced_to_their_bindings(dialect, marked):
    plain = "".join(part.lstrip("0123456789") for part in marked.split("#"))
    assert numbered(plain, dialect) == marked


def test_each_word_has_a_kind_and_definitions_are_listed():
    text = "(define g nil) (fun (f (a : Num)) (let ((f a)) (f g (add1 z))))"
    symbols = Symbols(Source("", text).whole(), DIALECTS["egg"])
    words, definitions = symbols.occurrences, symbols.definitions
    assert " ".join(word.kind for word in words) == (
        "form global constant form function parameter type form variable parameter function global form unknown"
    )
    assert [word.span.text for word in words if word.is_ambiguous] == ["f"]
    assert [(each.name.text, each.parameters) for each in definitions] == [("g", None), ("f", ["(a : Num)"])]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("(let ((a 1) (b ^", "a"),
        ("(let ((a 1)) (if a ^", "a"),
        ("(fun (f n) (^)) (fun (g m) m)", "f g n"),
        ("(if-let (a 1) ^", "a"),
        ("(if-let (a 1) a ^", ""),
        ("(block (let ((a 1)) a)\r\n(fn (b) ^", "b"),
    ],
)
def test_the_names_in_scope(text, names):
    visible = visible_at(text.replace("^", ""), text.index("^"), DIALECTS["egg"])
    assert " ".join(word.span.text for word in visible) == names


def test_no_cut_of_a_program_is_too_broken():
    chance = random.Random(1)
    for path in PROGRAMS:
        text = path.read_text()
        for _ in range(4):
            start = chance.randrange(len(text))
            cut = text[:start] + text[start + chance.randrange(40) :]
            for word in Symbols(Source("", cut).whole(), DIALECTS["egg"]).occurrences:
                assert not word.binding or word.binding.text == word.span.text


def test_nested_malformed_forms_are_walked_once():
    text = "(let ((a " * 200 + "1" + ") 5) a)" * 200
    assert numbered(text).count("#") == 400
