"""Generators, `for` and `if-let`."""

import pytest
from support.whole_programs import cases, failure, printed, rejection

LIBRARY = """
(fun (from n) (generator (loop (block (yield n) (set! n (add1 n))))))
(fun (take n g) (generator (for (x g) (block (yield x) (if (= (set! n (sub1 n)) 0) (break 0) 0)))))
(fun (map f g) (generator (for (x g) (yield (f x)))))
(fun (keep f g) (generator (for (x g) (if (f x) (yield x) 0))))
(fun (all g) (let ((s "")) (block (for (x g) (set! s (string s x ";"))) s)))
"""

GENERATORS = {
    "nothing runs until it is asked": (
        "(let ((g (generator (block (print 1) (yield 2) (print 3))))) (block (print 0) (print (next g 9)) (next g 9)))",
        "0 | 1 | 2 | 3 | 9",
    ),
    "the default ever after": (
        "(let ((g (generator (print 0)))) (tuple (next g 1) (next g 2) (next g nil)))",
        "0 | (tuple 1 2 nil)",
    ),
    "the default is an operand like any other": ("(next (generator (yield (print 2))) (print 1))", "1 | 2 | 2"),
    "nil and false are values": ("(all (generator (block (yield nil) (yield false) (yield 0))))", "nil;false;0;"),
    "yield returns its value": ("(all (generator (yield (add1 (yield 1)))))", "1;2;"),
    "earlier operands wait": (
        "(all (generator (yield (tuple (tuple 1) (yield 2) (string 3) (yield 4)))))",
        '2;4;(tuple (tuple 1) 2 "3" 4);',
    ),
    "a waiting operand keeps the value that it read": (
        "(let ((n 1) (g (generator (yield (+ n (yield 0)))))) (block (next g 0) (set! n 50) (next g 0)))",
        "1",
    ),
    "a waiting head keeps its function": (
        "(let ((f (fn (x) 1)) (g (generator (yield (f (yield 0)))))) (block (next g 0) (set! f nil) (next g 0)))",
        "1",
    ),
    "yield in every position": (
        "(all (generator (let ((a (yield 1))) (if (and (yield a) (or (yield false) (yield 2)))"
        " (yield (loop (break (set! a (yield 3))))) 0))))",
        "1;1;false;2;3;3;",
    ),
    "variables are shared with the maker": (
        "(let ((n 0) (g (generator (loop (yield (set! n (add1 n)))))))"
        " (block (next g 0) (set! n (* n 10)) (tuple (next g 0) n)))",
        "(tuple 11 11)",
    ),
    "a closure shares a generator's own variable": (
        "(let ((g (generator (let ((n 1)) (block (yield (fn () (set! n (tuple n)))) (yield n))))))"
        " (block ((next g 0)) (next g 0)))",
        "(tuple 1)",
    ),
    "each turn's variable is new": (
        "(let ((g (generator (for (i (tuple 1 2)) (block (yield (& i)) (set! i (* i 10)))))) (p (next g 0))"
        " (q (next g 0))) (tuple p q))",
        "(tuple (& 10) (& 2))",
    ),
    "two of one text are apart": (
        "(let ((a (from 0)) (b (from 10))) (tuple (next a 0) (next b 0) (next a 0) (next b 0)))",
        "(tuple 0 10 1 11)",
    ),
    "recursion": (
        "(fun (walk t) (generator (if (istuple t) (for (part t) (for (x (walk part)) (yield x))) (yield t))))"
        "(all (walk (tuple 1 (tuple (tuple 2) nil 3) 4)))",
        "1;2;3;4;",
    ),
    "a generator of generators": (
        "(all (map (fn (g) (all g)) (generator (for (n (tuple 1 2)) (yield (generator (yield (yield n))))))))",
        "1;1;;2;2;;",
    ),
    "a pipeline": ("(all (take 3 (keep (fn (n) (= (% n 2) 1)) (map (fn (n) (* n n)) (from 1)))))", "1;9;25;"),
    "an old generator keeps young values": (
        "(let ((g (generator (let ((l nil)) (loop (yield (set! l (tuple l))))))))"
        " (block (next g 0) (gc) (next g 0) (tuple 0) (next g 0)))",
        "(tuple (tuple (tuple nil)))",
    ),
    "printing, tests and equality": (
        "(let ((g (from 0))) (tuple g (isgen g) (isgen from) (isfun g) (isbool g) (= g g) (= g (from 0)) (= g false)))",
        "(tuple <generator> true false false false true false false)",
    ),
}
LOOPS = {
    "a tuple, a string and nil": (
        '(tuple (all (tuple 1 nil)) (all "é😀") (all "") (all nil))',
        '(tuple "1;nil;" "é;😀;" "" "")',
    ),
    "its value": ("(tuple (for (x (tuple 1)) x) (for (x (from 5)) (break x)))", "(tuple nil 5)"),
    "the source runs once, outside the name's scope": (
        "(let ((x (tuple 1 2))) (for (x (print x)) 0))",
        "(tuple 1 2) | nil",
    ),
    "assigning the source's variable changes nothing": (
        "(let ((t (tuple 1 2))) (for (x t) (block (set! t nil) (print x))))",
        "1 | 2 | nil",
    ),
    "assigning its own variable changes nothing": ('(for (c "ab") (print (set! c (string c c))))', "aa | bb | nil"),
    "it sees updates": ("(let ((t (tuple 1 2))) (for (x t) (update! t 1 (* 7 (print x)))))", "1 | 7 | nil"),
    "a break leaves the generator where it was": (
        "(let ((g (from 1))) (tuple (for (x g) (if (= x 2) (break x) 0)) (next g 0)))",
        "(tuple 2 3)",
    ),
    "the body may take from the generator": (
        "(let ((g (take 5 (from 1)))) (for (x g) (print (tuple x (next g nil)))))",
        "(tuple 1 2) | (tuple 3 4) | (tuple 5 nil) | nil",
    ),
    "a break leaves the innermost": ("(loop (break (for (x (from 1)) (break (+ x (loop (break 10)))))))", "11"),
    "a break in the source leaves the outer loop": ("(loop (for (x (break 1)) x))", "1"),
    "each closure has its own variable": (
        "(let ((fs (tuple 0 0))) (block (for (i (take 2 (from 0))) (update! fs i (fn () i)))"
        " (all (map (fn (f) (f)) fs))))",
        "0;1;",
    ),
    "only nil takes the other branch": (
        '(all (map (fn (v) (if-let (x v) (tuple x) "none")) (tuple 0 false nil)))',
        "(tuple 0);(tuple false);none;",
    ),
    "the other branch sees the outer name": ("(let ((x 1)) (if-let (x (print nil)) 0 x))", "nil | 1"),
    "a guarded name lasts over a yield": (
        "(all (generator (if-let (x (yield 1)) (block (yield 2) (yield x)) 0)))",
        "1;2;1;",
    ),
}
FAILURES = {
    "inside, when it gets there": (
        "(for (x (generator (block (yield 1) (add1 nil)))) (print x))",
        ("1", "p:1:43: error: invalid argument - not a number: add1 needs a number, got nil"),
    ),
    "resuming itself": (
        "(let ((g nil)) (block (set! g (generator (next g 0))) (next g 0)))",
        ("", "p:1:42: error: this generator is already running, so it cannot be resumed"),
    ),
    "looping over itself, through another": (
        "(let ((a nil) (b (generator (for (x a) x)))) (next (set! a (generator (next b 0))) 0))",
        ("", "p:1:29: error: this generator is already running, so it cannot be resumed"),
    ),
    "a type changes while it waits": (
        "(let ((n 1) (g (generator (loop (yield (add1 n)))))) (for (x g) (block (print x) (set! n true))))",
        ("2", "p:1:46: error: invalid argument - not a number: add1 needs a number, got true"),
    ),
    "next of a tuple": (
        "(next (tuple 1) (print 0))",
        ("0", "p:1:7: error: invalid argument - not a generator: next needs a generator, got (tuple 1)"),
    ),
    "for over a function": (
        "(for (x (fn () 0)) x)",
        ("", "p:1:9: error: invalid argument: for needs a generator, a tuple or a string, got <function>"),
    ),
}


@cases(GENERATORS)
def test_generator(text, expected):
    assert printed(LIBRARY + text) == expected


@cases(LOOPS)
def test_for_and_if_let(text, expected):
    assert printed(LIBRARY + text) == expected


@cases(FAILURES)
def test_failure(text, expected):
    assert failure(text) == expected


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("(yield 1)", "yield"),
        ("(generator (fn () (yield 1)))", "yield"),
        ("(fun (f) (yield 1)) (generator (f))", "yield"),
        ("(loop (generator (break 1)))", "break"),
        ("(fun (f) (generator input)) 0", "Unbound variable identifier input"),
        ("(if-let (x 1) x x)", "Unbound variable identifier x"),
        ("(block (for (x nil) x) x)", "Unbound variable identifier x"),
        ("(for (if nil) 0)", "keyword"),
        *[(text, "Invalid") for text in ("(generator)", "(generator (yield))", "(for x 0)", "(if-let (x 1) x)")],
        ("(next (generator 0))", "Invalid"),
    ],
)
def test_rejected(text, phrase):
    assert phrase in rejection(text)


def test_ten_million_values_pass_through_a_pipeline_in_a_hundred_words():
    stages = "(take input (keep (fn (t) (= (% (index t 0) 2) 0)) (map (fn (n) (tuple n)) (from 0))))"
    text = f"{LIBRARY} (let ((sum 0)) (block (for (t {stages}) (set! sum (+ sum (index t 0)))) sum))"
    assert printed(text, arguments=[5_000_000], collectors=[""], heap_words=100) == str(5_000_000 * 4_999_999)


def test_a_generator_made_in_sight_allocates_nothing(session):
    counting = "(let ((i 0)) (loop (if (= i n) (break 0) (block (yield i) (set! i (add1 i))))))"
    session.run(f"(fun (upto n) (generator {counting}))")
    result = session.run("(let ((sum 0)) (block (for (x (upto 1000)) (set! sum (+ sum x))) sum))")
    assert (result.value, result.timing.bytes_allocated) == ("499500", 0)
