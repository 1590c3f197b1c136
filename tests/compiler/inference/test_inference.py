"""Harlequin's types."""

import sys
from random import Random

import pytest

from compiler.diagnostics import CompileError
from compiler.dialects import DIALECTS, make_dialect
from compiler.parse import first_mistake
from compiler.source import Source
from compiler.typecheck import check_program
from egg_check.generate.generator import Generator, near_miss
from egg_check.generate.grammar import TOPICS
from egg_check.generate.trees import text_of
from egg_check.generate.vocabulary import Vocabulary
from egg_check.model.interpreter import Interpreter
from egg_check.model.values import Fails, NoAnswer

HARLEQUIN = DIALECTS["harlequin"]
BOX = "(defn (box x) (as (forall (a) (-> (a) (box a)))) (vec x 0)) "


def check(text, dialect=HARLEQUIN):
    return check_program(Source("p", text), dialect)


@pytest.mark.parametrize(
    ("text", "scheme"),
    [
        ("(vec input (isnum true))", "(vec int bool)"),
        ("(fn (f g) (fn (x) (f (g x))))", "(forall (a b c) (-> ((-> (a) b) (-> (c) a)) (-> (c) b)))"),
        ("(fn (p) (vec (vec-get p 1) (vec-get p 0)))", "(forall (a b) (-> ((vec a b)) (vec b a)))"),
        ("(let (id (fn (x) x)) (vec (id 1) (id id)))", "(forall (a) (vec int (-> (a) a)))"),
        (
            "(fn (x) (let (pair (fn (y) (vec x y))) (vec (pair 1) (pair x))))",
            "(forall (a) (-> (a) (vec (vec a int) (vec a a))))",
        ),
        ("(loop 1)", "(forall (a) a)"),
        ("(loop (block (add1 (break true)) (loop (break 1))))", "bool"),
        ("(let (f (fn (x) x)) (block (set! f (fn (n) (add1 n))) f))", "(-> (int) int)"),
        ("(defn (use) (vec (id 1) (id true))) (defn (id x) x) use", "(-> () (vec int bool))"),
        ("(defn (f x) (g x)) (defn (g y) (h y)) (defn (h z) (if z 1 (f z))) g", "(-> (bool) int)"),
        ("(defn (f x) (if true x (f x)))", "(forall (a) (-> (a) a))"),
        ("(defn (f x) (is (-> (bool) bool)) x)", "(-> (bool) bool)"),
        ("(defn (f x) (is (forall (t) (-> (t) int))) (f (vec x x))) f", "(forall (a) (-> (a) int))"),
        ("(defn (f x) (is (-> (t) t)) x) f", "(forall (a) (-> (a) a))"),
        ("(defn (f) (as (-> () (unit))) (+ 1 true)) (f)", "(unit)"),
        (BOX + "(box (box 1))", "(box (box int))"),
        ("(defn (is as) (let (nil as) nil)) (is 1)", "int"),
    ],
)
def test_schemes(text, scheme):
    assert check(text) == (scheme, [])


@pytest.mark.parametrize(
    ("text", "message", "needed_by", "found_in"),
    [
        ("(let (b true) (add1 b))", "add1 needs int, found bool", "(add1 b)", "true"),
        ("(if input 1 2)", "the test of an if needs bool, found int", "(if input 1 2)", "input"),
        (
            "(if true (vec 1 2) (vec 1 false))",
            "needs (vec int int), found (vec int bool): int is not bool",
            "2",
            "false",
        ),
        ("(fn (f) (let (g f) (vec (g 4) (g true))))", "argument 1 of g needs int, found bool", "4", "true"),
        ("(defn (f x) (* x 2)) (f (= 1 2))", "argument 1 of f needs int, found bool", "(* x 2)", "(= 1 2)"),
        ("(let (x 1) (set! x false))", "the variable x needs int, found bool", "1", "false"),
        ("(loop (if true (break 1) (break false)))", "needs int, found bool", "1", "false"),
        ("(defn (f a b) a) (f 1)", "one takes 1 argument, and the other 2", "(f 1)", "(defn (f a b) a)"),
        ("(fn (x) (x x))", "would be infinite, since a would have to be (-> (a) b)", "x", "(x x)"),
        ("(defn (f x) (is (forall (t) (-> (t) t))) (add1 x)) 1", "add1 needs int, found t", "(add1 x)", "t"),
        ("(fn (z) (defn (f x) (is (-> (t) t)) z))", "the result of f needs t, found a", "t", "z"),
        (BOX + "(vec-get (box 1) 0)", "needs (vec a b), found (box int)", "(vec-get (box 1) 0)", "(box a)"),
    ],
)
def test_an_error_has_two_types_and_two_places(text, message, needed_by, found_in):
    error = check(text).errors[0]
    assert error.message.startswith("Type Error: ")
    assert error.message.endswith(message)
    assert [span.text for _, span in error.notes] == [needed_by, found_in]


def test_each_error_is_reported_once_and_causes_no_other():
    errors = check("(defn (f x) (if x x 1)) (defn (g) (f 1)) (+ (f 2) (add1 true))").errors
    assert [error.span.text for error in errors] == ["1", "true"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("(vec 1 2 3)", "operand-count"),
        ("(vec-get (vec 1 2) 2)", "operand-shape"),
        ("(let (i 0) (vec-get (vec 1 2) i))", "operand-shape"),
        *(
            (f"(defn (f) {claim} 1) 1", "bad-scheme")
            for claim in ("(is)", "(is 5)", "(as (vec int))", "(is (-> int int))")
        ),
        ("(defn (f) (is (-> () (forall (a) a))) 1) 1", "bad-scheme"),
        ("(defn (f) (is (forall (int) int)) 1) 1", "bad-scheme"),
    ],
)
def test_malformed_programs(text, code):
    assert first_mistake(text, HARLEQUIN).code == code


@pytest.mark.parametrize("step", ["(vec x{0} x{0})", "(fn (y) (x{0} (x{0} y)))"])
def test_a_type_that_explodes_is_refused(step):
    bindings = " ".join(f"(x{n + 1} {step.format(n)})" for n in range(60))
    assert first_mistake(f"(let* ((x0 (fn (y) (vec y y))) {bindings}) 1)", HARLEQUIN).code == "too-large"


SHAPES = {
    "functions": lambda n: "(defn (f0 x) x)" + "".join(f"(defn (f{i + 1} x) (f{i} x))" for i in range(n)) + f"(f{n} 1)",
    "one group": lambda n: "".join(f"(defn (f{i} x) (f{(i + 1) % n} x))" for i in range(n)) + "1",
    "bindings": lambda n: "(fn (x0) (let* (" + "".join(f"(x{i + 1} (vec x{i} 1))" for i in range(n)) + ") 1))",
    "a list of a variable": lambda n: "(defn (cons a b) (vec a b)) (fn (x) " + "(cons x " * n + "x" + ")" * (n + 1),
    "nested functions": lambda n: "(fn (x) " * n + "x" + ")" * n,
    "a list": lambda n: "(defn (cons a b) (vec a b))" + "(cons 1 " * n + "0" + ")" * n,
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_work_grows_in_proportion_to_the_program(shape):
    def calls(size):
        counted = []
        sys.setprofile(lambda *_: counted.append(None))
        try:
            assert not first_mistake(SHAPES[shape](size), HARLEQUIN)
        finally:
            sys.setprofile(None)
        return len(counted)

    assert calls(400) < 4.4 * calls(100)


def test_a_program_that_is_accepted_meets_no_wrong_type():
    random, vocabulary, accepted, rejected = Random(1), Vocabulary(HARLEQUIN), 0, 0
    for _ in range(60):
        forms = Generator(vocabulary, dict.fromkeys(TOPICS.values(), 1), random).program(12)
        for changed in (near_miss(forms, vocabulary, random) for _ in range(8)):
            if mistake := first_mistake(text := text_of(changed), HARLEQUIN):
                rejected += mistake.code == "type-error"
            elif "(as " not in text:
                accepted += 1
                try:
                    Interpreter(HARLEQUIN, 3, 2000).run_program(changed)
                except Fails as failure:
                    assert failure.reason == "overflow", text
                except NoAnswer:
                    pass
    assert min(accepted, rejected) > 50


def test_a_dialect_file_may_respell_it():
    forms = {"(pair a b)": "build", "(at i t)": "get", "(! x)": "not"}
    own = make_dialect({"extends": "harlequin", "first-index": 1, "remove": ["vec", "vec-get"], "forms": forms})
    assert (
        check("(fn (p) (pair (! (at 2 p)) p))", own).type
        == "(forall (a) (-> ((pair a bool)) (pair bool (pair a bool))))"
    )


@pytest.mark.parametrize("keys", [{"forms": {"(put! t i x)": "set-giving-value"}}, {"nil": "nil"}, {"closures": False}])
def test_a_dialect_file_cannot_add_what_has_no_type(keys):
    with pytest.raises(CompileError, match="Invalid dialect file"):
        make_dialect({"extends": "harlequin", **keys})
