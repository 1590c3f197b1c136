"""Each mistake gets the code that was meant, or no hint at all."""

import random
import re
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies
from support.fuzz import check

from compiler import tokens
from compiler.dialects import DIALECTS
from compiler.parse import find_mistakes
from compiler.source import Source
from egg_repl import Session

VARIABLES = "(let ((x 1) (y 2) (t 3))\n{})"
PROGRAMS = sorted((Path(__file__).parents[2] / "programs").glob("*.snek"))

# For each dialect, an expression and what its only hint says to write in its place.
REWRITES = {
    "egg": {
        "(cond ((< x 0) 1) (else 2))": "(if (< x 0) 1 2)",
        "(let* ((a 1) (b a)) b)": "(let ((a 1) (b a)) b)",
        "(lambda (a) (* a a))": "(fn (a) (* a a))",
        "(lambda a: a + 1)": "(fn (a) (+ a 1))",
        "(begin x y)": "(block x y)",
        "(cons x nil)": "(tuple x nil)",
        "(list x y)": "(tuple x y)",
        "(car t)": "(index t 0)",
        "(mod x 2)": "(% x 2)",
        "(while (< x 9) (print x) (set! x y))": "(loop (if (< x 9) (block (print x) (set! x y)) (break false)))",
        "null": "nil",
        "#t": "true",
        "'()": "nil",
        "1,000": "1000",
        "(!= x y)": "(not (= x y))",
        "(x != y)": "(not (= x y))",
        "(- 5)": "(- 0 5)",
        "(+ 1 2 3)": "(+ (+ 1 2) 3)",
        "(< 1 x 3)": "(and (< 1 x) (< x 3))",
        "(1 + x * 3)": "(+ 1 (* x 3))",
        "(let ((a 1)) (print a) a)": "(let ((a 1)) (block (print a) a))",
        "(loop (print x) (break y))": "(loop (block (print x) (break y)))",
        "(let (a 1) a)": "(let ((a 1)) a)",
        "(let (((a 1))) a)": "(let ((a 1)) a)",
        "(let ((a = 1)) a)": "(let ((a 1)) a)",
        "((+ x y))": "(+ x y)",
        "(5)": "5",
        "(if x < y then 1 else 2)": "(if (< x y) 1 2)",
        "(if x 1)": "(if x 1 false)",
        "(+1 2)": "(+ 1 2)",
        "(*x 2)": "(* x 2)",
        "(add1x)": "(add1 x)",
        "(add x)": "(add1 x)",
        "x-1": "(- x 1)",
        "(x-1)": "(- x 1)",
        "x++": "(set! x (add1 x))",
        "&x": "(& x)",
        "!x": "(not x)",
        "((tuple x y) 0)": "(index (tuple x y) 0)",
        "t[0]": "(index t 0)",
        "(set! (index t 0) x)": "(update! t 0 x)",
        "(set! t 0 x)": "(update! t 0 x)",
        '(print "x is " + x)': '(print (string "x is " x))',
        "(cast x Num)": "(cast Num x)",
        "(fn ((a : Num)) -> Num a)": "(fn ((a : Num)) a)",
    },
    "diamondback": {
        "(!= x y)": "(if (= x y) false true)",
        "(x)": "x",
        "((print x) (print y))": "(block (print x) (print y))",
    },
    "immutable": {"(car t)": "(index t 1)"},
    "vec": {"(vector-ref t 0)": "(vec-get 0 t)", "(list)": "nil"},
    "structural": {"null": "(tuple)"},
    "fer-de-lance": {"(cons x y)": "(vec x y)", "(- x)": "(negate x)"},
}

DEFINITIONS = {
    "(define (f x) x)": "(fun (f x) x)",
    "(defun f (x) x)": "(fun (f x) x)",
    "(fun f(x) x)": "(fun (f x) x)",
    "(fun (f x) return x + 1)": "(fun (f x) (+ x 1))",
    "(fun (f x) (print x) x)": "(fun (f x) (block (print x) x))",
    "(fun (f (x: Num)) x)": "(fun (f (x : Num)) x)",
    "(fun (f (Num x)) x)": "(fun (f (x : Num)) x)",
    "(fun (f (x : Num | Str)) x)": "(fun (f (x : Num|Str)) x)",
    "(fun (f x) : Num 1)": "(fun (f x) -> Num 1)",
    "(fun (f x) -> Num (print x) 1)": "(fun (f x) -> Num (block (print x) 1))",
}


SLIPS = [
    *"()[]{}',#\"\n:=+&",
    "",
    "#t",
    "//",
    "/*",
    "'()",
    "->",
    "else",
    "Num",
    "return",
    "define",
    "lambda",
    "let",
    "\u2212",
]


def slipped(chance):
    """A right or a wrong program, with a few tokens dropped, changed or added."""
    texts = [VARIABLES.format(text) for text in REWRITES["egg"]] + list(DEFINITIONS)
    text = chance.choice(texts) if chance.random() < 0.8 else chance.choice(PROGRAMS).read_text()
    for _ in range(chance.randint(1, 3)):
        start, end = chance.choice([token.span() for token in tokens.TOKEN.finditer(text)] or [(0, 0)])
        other = chance.choice([*SLIPS, *text.split()[:20]]) + chance.choice(["", " "])
        text = text[:start] + other + text[chance.choice([start, end]) :]
    return text


def mistakes(text, dialect="egg"):
    return find_mistakes(Source("p", text).whole(), DIALECTS[dialect])


@pytest.mark.parametrize(("dialect", "text"), [(name, text) for name, texts in REWRITES.items() for text in texts])
def test_a_hint_gives_code_that_is_accepted(dialect, text):
    meant = REWRITES[dialect][text]
    [found] = mistakes(VARIABLES.format(text), dialect)
    assert found.hint.split("\n")[0].endswith(f"write {meant}")
    assert not mistakes(VARIABLES.format(meant), dialect)


@pytest.mark.parametrize(("text", "meant"), DEFINITIONS.items())
def test_a_wrong_definition_is_one_mistake(text, meant):
    [found] = mistakes(f"{text}\n(f 1)")
    assert found.hint.endswith(f"write {meant}")
    assert not mistakes(f"{meant}\n(f 1)")


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("def area(w: int, h=2):\n    return w * h", "write (fun (area w h) body)"),
        ("int main(void) {\n  return 0;\n}", "write (fun (main) body)"),
        ("int n = 5;", "write (let ((n 5)) ...)"),
        ("for i in range(10): print(i)", "write (loop (if (< i n)"),
        ("for c in text:\n  print(c)", "write (for (name source) body)"),
        ('print("hi")', 'write (print "hi")'),
        ("(fun (f) 1) f()", "write (f)"),
        ("(fnu (f x) x) (f 1)", "did you mean fun?"),
        ("(iff true 1 2)", "did you mean if?"),
        ("(prinr 1)", "did you mean print?"),
        ("(let ((a b) (b 1)) a)", "b is bound further on"),
        ("/* a (\n b */ 1", "comments start with ;"),
    ],
)
def test_one_slip_is_reported_once(text, hint):
    [found] = mistakes(text)
    assert hint in found.hint


@pytest.mark.parametrize("word", ["delete", "point", "paint", "test", "last", "form", "look", "isleaf", "square", "f2"])
def test_no_hint_is_better_than_a_wrong_one(word):
    assert [found.hint for found in mistakes(f"(fun (f a b) a) ({word} 1)")] == [""]


@pytest.mark.parametrize(
    ("dialect", "text", "suggested"),
    [
        ("egg", "(vec-get (vec 1) 0)", "forest-flame"),
        ("egg", "(vec-get 0 (vec 1))", "vec"),
        ("egg", "(vec (tuple 1))", None),
        ("adder", "(+ 1 2)", "boa"),
        ("cobra", "(print 1)", "diamondback"),
    ],
)
def test_a_suggested_dialect_fits_the_whole_program(dialect, text, suggested):
    switch = re.search(r"--dialect ([\w-]+)", mistakes(text, dialect)[0].hint)
    assert (switch and switch[1]) == suggested


@pytest.mark.parametrize(
    ("text", "blamed"),
    [
        ("(if #t one #f)", ["#", "one", "#"]),
        ("(let ([a 1])\n  (cond [a two]))", ["[", "cond", "["]),
        ("(fun (f) '(1 2))\n// why\n(g 1,2)", ["'", "//", "g", ","]),
        ("(fun (f a)\n  (+ a 1)\n(fun (g b)\n  (+ b one)\n(f (g two))", [")", "one", ")", "two"]),
        ("(fun (f a)\n  (+ a 1)))\n(f one)", [")", "one"]),
        ("(fun (f a)\n  (+ a 1)\n(f 1))", ["(fun"]),
        ("(if (= one 1) (two))", ["(if", "one", "two"]),
        ("(fun (f a) (print one) a)\n(f 1 2)", ["(fun", "one", "(f"]),
        ("(loop (print one) (break 1))", ["(loop", "one"]),
    ],
)
def test_one_mistake_hides_no_other(text, blamed):
    assert [found.span.text.split()[0] for found in mistakes(text)] == blamed


@settings(max_examples=300)
@given(strategies.integers(0, 1 << 32))
def test_random_slips_get_only_diagnostics(seed):
    check(slipped(random.Random(seed)).encode())


def test_an_unclosed_string_is_blamed_where_it_starts():
    assert mistakes('(block (print "a)\n       (print "b"))')[0].span.position == (1, 15)


def test_the_line_of_a_missing_parenthesis_is_found():
    tried = right = 0
    for path in PROGRAMS:
        text = path.read_text()
        closers = [token.start() for token in tokens.TOKEN.finditer(text) if token[0] == ")"]
        for place in [] if mistakes(text) else random.Random(path.name).sample(closers, min(len(closers), 3)):
            line = text.count("\n", 0, place) + 1
            tried += 1
            right += mistakes(text[:place] + text[place + 1 :])[0].span.position[0] == line
    assert tried >= 20
    assert right >= 0.9 * tried


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ('(fun (f a) (+ a "b")) (f "a")', 'write (string a "b")'),
        ('(index "abc" 0)', 'write (string-get "abc" 0)'),
        ("(let ((n 1)) (== n 1))", "write (= n 1)"),
        ("(let ((n 1)) (= nil n))", "write (if (istuple n) (= n nil) false)"),
        ("(let ((t (tuple 1))) (t 0))", "write (index t 0)"),
        ("(let ((t (tuple 1))) (index 0 t))", "write (index t 0)"),
        ("(fun (f n) (add1 n)) (f input)", "no input"),
        ("(block input (add1 false))", ""),
        ("(index 0 0)", ""),
        ('(- "a" 1)', ""),
    ],
)
def test_a_failed_run_says_what_was_meant(session, text, hint):
    error = session.run(text).error
    assert error.kind == "failed"
    found = error.text.partition("\nhint: ")[2]
    assert hint in found if hint else not found


def test_a_line_that_is_split_into_cells_is_advised_on_as_a_whole():
    with Session() as session:
        assert "write (+ 1 2)" in session.run_stream(["1 + 2\n"]).error.text
