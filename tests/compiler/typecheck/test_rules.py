"""Each rule of docs/types.md, from both sides."""

import pytest

from compiler.dialects import DIALECTS, make_dialect
from compiler.layout import ROUTINES
from compiler.source import Source
from compiler.typecheck import check_program
from egg_text.settings import parse_input

ERROR = None
EASTERN = [
    ("(+ 1 (add1 2))", "Num"),
    ("(< 1 true)", ERROR),
    ("(isnum (print true))", "Bool"),
    ("(block 1 true)", "Bool"),
    ("(block (add1 true) 1)", ERROR),
    ("(if (isnum input) input false)", "Any"),
    ("(let ((x input)) (if (isnum x) (add1 x) 0))", ERROR),
    ("(if input 1 2)", ERROR),
    ("(if true 1 (add1 true))", ERROR),
    ("(= true false)", "Bool"),
    ("(= 1 true)", ERROR),
    ("(= input input)", ERROR),
    ("(= input 1)", ERROR),
    ("(loop (= (break 1) true))", "Num"),
    ("(loop (= (break 1) (break 2)))", "Num"),
    ("(loop (= (break 1) input))", ERROR),
    ("(loop (if (break true) 1 2))", "Bool"),
    ("(loop (block (break 1) (break true)))", "Any"),
    ("(loop (block (loop (break true)) (break 1)))", "Num"),
    ("(loop (break (loop (break true))))", "Bool"),
    ("(loop (break (break 1)))", "Num"),
    ("(if true 1 (loop 0))", "Num"),
    ("(let ((x 1) (y (< x 2))) (let ((x y)) x))", "Bool"),
    ("(let ((x 1)) (block (let ((x true)) (set! x false)) x))", "Num"),
    ("(let ((x 1)) (set! x input))", ERROR),
    ("(let ((x input)) (block (set! x 1) x))", "Any"),
    ("(let ((x (loop 0))) (set! x 1))", ERROR),
    ("(cast Bool 1)", "Bool"),
    ("(cast Any (add1 true))", ERROR),
    ("(add1 (cast Nothing 1))", "Num"),
    ("(fun (f (x : Num) y) x) (f 1 true)", "Any"),
    ("(fun (f x) (add1 x)) 1", ERROR),
    ("(fun (f x) -> Num (set! x 1)) (f true)", "Num"),
    ("(fun (f (x : Num)) (set! x true)) 1", ERROR),
    ("(fun (f (x : Num)) x) (f input)", ERROR),
    ("(fun (f) -> Nothing (f)) (add1 (f))", "Num"),
    ("(fun (f (x : Nothing)) 1) (f 1)", ERROR),
    ("(fun (a (n : Num)) -> Bool (b n)) (fun (b (n : Num)) -> Bool (a n)) (a 1)", "Bool"),
]
EGG = [
    ("(if true 1 false)", "Num|Bool"),
    ('(if true nil (if true "a" 1))', "Num|Str?"),
    ("(or (generator 1) (fn () 1) (tuple 1) nil)", "Tuple|Fun|Gen?"),
    ("nil", "Nil"),
    ("(= 1 nil)", "Bool"),
    ("(== nil (tuple 1))", "Bool"),
    ("(== 1 1)", ERROR),
    ("(update! (make-tuple 1 1) 0 1)", "Tuple"),
    ("(index (tuple 1) true)", ERROR),
    ('(tuple-len (string-chars "a"))', ERROR),
    ('(tuple-len (string-split "a" "b" nil))', "Num"),
    ('(string-slice "a" (string-index-of "a" "a"))', "Str"),
    ('(string-pad-left "a" 1 2)', ERROR),
    ('(string-join "" 1 nil)', "Str"),
    ('(if true 1 (error "no"))', "Num"),
    ("(assert (gc))", "Bool"),
    ("(and (index (tuple 1) 0) true)", "Bool"),
    ("(and true 1)", "Num|Bool"),
    ("(let ((x : Any 1)) x)", "Any"),
    ("(let ((x : Num nil)) x)", ERROR),
    ("(let ((x nil)) (set! x 1))", ERROR),
    # Pointers
    ("(let ((x 1) (p (& x))) (& p))", "Num**"),
    ("(let ((x : Num|Str 1)) (& x))", "(Num|Str)*"),
    ("(let ((x : Num? 1)) (store! (& x) 1))", "Num"),
    ("(let ((x 1)) (store! (& x) nil))", ERROR),
    ("(let ((x 1) (p : Num*? (& x))) (deref p))", ERROR),
    ("(let ((x 1) (y true)) (deref (if true (& x) (& y))))", "Num|Bool"),
    ("(let ((x 1) (y : Num? 1)) (store! (if true (& x) (& y)) 1))", "Num"),
    ("(let ((x 1) (y : Num? 1)) (store! (if true (& x) (& y)) nil))", ERROR),
    ("(let ((x 1) (p : Any* (& x))) 1)", ERROR),
    ("(let ((x 1) (p : Any (& x))) (if (isptr p) (deref p) 0))", "Any"),
    ("(let ((x 1) (p : Any (& x))) (if (isptr p) (store! p true) 0))", ERROR),
    ("(let ((x 1) (p : Any (& x))) (store! (cast Any* p) true))", "Bool"),
    # Narrowing
    ("(fun (f (t : Tuple?)) -> Tuple (if (= nil t) (tuple 1) t)) 1", "Num"),
    ("(fun (f (t : Tuple?)) -> Nil (if (not (= t nil)) nil t)) 1", "Num"),
    ("(fun (f t) (if (istuple t) (index t 0) 0)) 1", ERROR),
    ("(fun (f t) (if (istuple t) (if (= t nil) 0 (index t 0)) 0)) 1", "Num"),
    ("(fun (f x y) (if (and (isnum x) (isnum y) (< x y)) (+ x y) 0)) 1", "Num"),
    ("(fun (f x y) (if (or (isnum x) (isnum y)) (add1 x) 0)) 1", ERROR),
    ("(fun (f (x : Num|Str) y) (if (and (isnum x) y) 0 (string-len x))) 1", ERROR),
    ("(let ((x : Any 1)) (if (or (isnum x) (isstring x)) x nil))", "Num|Str?"),
    ("(fun (f x) (block (and (isnum x) 1) (add1 x))) 1", ERROR),
    ("(fun (f x) (if (isnum x) (fn () (add1 x)) 0)) 1", "Num"),
    ("(fun (f x) (block (if (isnum x) (add1 x) 0) (fn () (set! x 1)))) 1", ERROR),
    ("(fun (f x) (if (isnum x) (add1 x) (& x))) 1", ERROR),
    ("(fun (f x y) (if (isnum x) (let ((x y)) (add1 x)) 0)) 1", ERROR),
    ("(fun (isstring x) -> Bool true) (fun (f x) (if (isstring x) (string-len x) 0)) 1", ERROR),
    ("(let ((x : Num? 1)) (if-let (y x) (block (set! x nil) y) 0))", "Num"),
    ("(if-let (x 1) (set! x nil) 0)", ERROR),
    # Functions and generators
    ("(fun (f (x : Num)) -> Num x) f", "Fun"),
    ("(fun (f (g : Fun)) (g 1)) (f (fn (x) x))", "Any"),
    ("(fun (f g) (g 1)) 1", ERROR),
    ("(fun (f g) (if (isfun g) (g 1) 0)) 1", "Num"),
    ("((index (tuple 1) 0))", ERROR),
    ("(fn (x) (add1 x))", ERROR),
    ("(fn ((x : Num)) (add1 x))", "Fun"),
    ("(let ((string 1)) (string string))", "Str"),
    ("(let ((string-len (fn (x) x))) (string-len 1))", "Any"),
    ('(fun (f string-len) -> Num (string-len "a")) 1', ERROR),
    ("(fun (f string-len) (string-len 1)) 1", ERROR),
    ("(fun (tuple-len (n : Num)) -> Bool true) (tuple-len 1)", "Bool"),
    ("(next (generator (add1 (yield 1))) 0)", "Any"),
    ("(next nil 0)", ERROR),
    ('(for (c "ab") (string-len c))', "Nil"),
    ('(for (c "ab") (break c))', "Str?"),
    ('(for (c (string-chars "ab")) (string-len c))', ERROR),
    ("(for (x 1) x)", ERROR),
    ("(loop (for (x (break 1)) (break true)))", "Num"),
]
OTHERS = [
    ("adder", "(negate 1)", "Num"),
    ("cobra", "(if true 1 false)", "Any"),
    ("vec", "(vec-set! 0 (vec 1) true)", "Bool"),
    ("vec", "(vec-get (vec 1) 0)", ERROR),
    ("structural", "(if true (tuple) (tuple 1))", "Tuple?"),
    ("fer-de-lance", "(let (f (defn (g x) (g x))) (f 1))", "Any"),
    ("fer-de-lance", "(let (f 1) (f 1))", ERROR),
]
CASES = [("eastern-diamondback", *case) for case in EASTERN] + [("egg", *case) for case in EGG] + OTHERS


def type_of(text, dialect, input_=None):
    type_, errors = check_program(Source("p", text), dialect, input_ and parse_input(input_, dialect))
    assert all(error.message.startswith("Type error: ") for error in errors[:100])
    return ERROR if errors else type_


@pytest.mark.parametrize(("dialect", "text", "expected"), CASES)
def test_rule(dialect, text, expected):
    assert type_of(text, DIALECTS[dialect]) == expected


@pytest.mark.parametrize(("input_", "expected"), [(None, "Any"), ("0", "Num"), ("false", "Bool")])
def test_input_has_the_type_of_its_value(input_, expected):
    assert type_of("input", DIALECTS["eastern-diamondback"], input_) == expected


@pytest.mark.parametrize("dialect", DIALECTS.values(), ids=DIALECTS)
def test_every_form_has_a_type(dialect):
    for form in dialect.forms.values():
        text = f"(let ((x (loop 0))) ({form.name}{' x' * form.fewest}))" if "loop" in dialect.special_forms else "1"
        if dialect.infers_types and form.name == "vec-get":
            text = "(let ((x (loop 0))) (vec-get x 0))"
        assert type_of(text, dialect) is not ERROR, text


def test_a_dialect_file_with_tuples_gets_unions_and_narrowing():
    dialect = make_dialect({"extends": "vec", "types": True})
    assert type_of("(fun (f (v : Tuple?)) -> Num (if (= v nil) 0 (vec-len v))) (f nil)", dialect) == "Num"
    assert type_of("(fun (f (v : Tuple?)) -> Num (vec-len v)) (f nil)", dialect) is ERROR


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(add1 " * 9999 + "1" + ")" * 9999, "Num"),
        ("(add1 " + "(if true 1 " * 9998 + "nil" + ")" * 9999, ERROR),
        ("(let ((x : Any 1)) (if " + "(and (isnum x) " * 9000 + "true" + ")" * 9000 + " x 0))", "Num"),
        ("(let ((v0 1) " + " ".join(f"(v{i + 1} (& v{i}))" for i in range(20_000)) + ") (add1 v20000))", ERROR),
        ("(block " + "(add1 true) " * 5000 + ")", ERROR),
    ],
    ids=["deep", "a deep error", "deep tests", "a chain of pointers", "many errors"],
)
def test_large_programs(text, expected):
    assert type_of(text, DIALECTS["egg"]) == expected


def test_a_form_that_a_dialect_file_defines_has_a_type():
    dialect = make_dialect({"extends": "egg", "forms": {"(fst t)": "(get t 0)"}})
    assert check_program(Source("p", "(fst (tuple 1))"), dialect) == ("Any", [])


def test_a_primitive_gives_what_its_routine_returns():
    shared = [form.primitive for form in DIALECTS["egg"].forms.values() if form.primitive.name in ROUTINES]
    assert [p.name for p in shared if p.gives != ROUTINES[p.name].returns] == ["print"]  # it gives its operand back
