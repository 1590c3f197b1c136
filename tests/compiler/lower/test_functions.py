"""Functions as values: `egg` shares what a function captures, and `fer-de-lance` copies it."""

import pytest
from support.whole_programs import cases, failure, printed, rejection

# The optimiser cannot see what this gives back, so a function that passes through it is called as a value.
HIDE = "(fun (hide x) (index (make-tuple (if (isnum x) 2 3) x) 1))"
MANY = " ".join(f"a{n}" for n in range(20))

SHARED = {
    "a name is a value": ("(fun (inc n) (add1 n)) (fun (twice f x) (f (f x))) (twice inc 5)", "7"),
    "a variable hides a name as a value": ("(fun (f) 1) (let ((f 2)) (tuple f (f)))", "(tuple 2 1)"),
    "each call makes its own closure": (
        "(fun (adder a) (fn (n) (+ n a))) (let ((f (adder 1)) (g (adder 10))) (tuple (f 0) (g 0) (f 0)))",
        "(tuple 1 10 1)",
    ),
    "a capture passes through a function that does not use it": ("((((fn (a) (fn (b) (fn (c) (- a c)))) 9) 0) 2)", "7"),
    "set! is seen outside": ("(let ((n 0) (f (fn () (set! n (+ n 2))))) (block (f) (f) n))", "4"),
    "set! is seen inside": ("(let ((n 0) (f (fn () n))) (block (set! n (tuple 5)) (f)))", "(tuple 5)"),
    "two closures share a parameter": (
        "(fun (cell n) (tuple (fn (x) (set! n x)) (fn () n)))"
        "(let ((a (cell 1)) (b (cell 2))) (block ((index a 0) 7) (tuple ((index a 1)) ((index b 1)))))",
        "(tuple 7 2)",
    ),
    "an operand is read before a later one assigns it": (
        "(let ((n 1) (f (fn () (set! n 10)))) (tuple n (f) n))",
        "(tuple 1 10 10)",
    ),
    "each turn of a loop binds anew": (
        "(let ((i 0) (fs (make-tuple 3 nil))) (block"
        " (loop (if (= i 3) (break 0) (let ((j i)) (block (update! fs i (fn () (set! j (+ j i)))) (set! i (add1 i))))))"
        " (tuple ((index fs 0)) ((index fs 2)) ((index fs 0)))))",
        "(tuple 3 5 6)",
    ),
    "each tail call binds anew": (
        "(fun (go n last) (if (= n 0) (last) (go (sub1 n) (fn () (block (set! n (* n 10)) (+ n (last)))))))"
        "(go 3 (fn () 0))",
        "60",
    ),
    "a pointer and a closure share a variable": (
        "(let ((n 1) (p (& n)) (f (fn () (& n)))) (block (store! (f) 8) (tuple n (= p (f)))))",
        "(tuple 8 true)",
    ),
    "recursion through a variable": (
        "(let ((f nil)) (block (set! f (fn (n) (if (< n 2) 1 (* n (f (sub1 n)))))) (f 10)))",
        "3628800",
    ),
    "recursion by self-application": (
        "(let ((f (fn (self n) (if (= n 0) 0 (+ n (self self (sub1 n))))))) (f f 100))",
        "5050",
    ),
    "a function replaces itself while it runs": (
        "(let ((f nil)) (block (set! f (fn () (block (set! f (fn () 2)) 1))) (tuple (f) (f))))",
        "(tuple 1 2)",
    ),
    "the head runs before the operands": ("((block (print 1) (fn (a b) b)) (print 2) (print 3))", "1 | 2 | 3 | 3"),
    "the head is read before an operand assigns it": ("(let ((f (fn (x) 1))) (f (set! f (fn (x) 2))))", "1"),
    "the head is chosen by a test": ("(fun (a) 1) (fun (b) 2) (tuple ((if input a b)) ((or input a)))", "(tuple 2 1)"),
    "a variable is called only when it holds a function": (
        '(fun (f x) "fun") (fun (try f) (f 0)) (tuple (try 1) (try (fn (x) "variable")) (try (generator 0)))',
        '(tuple "fun" "variable" "fun")',
    ),
    "likewise beside the library": ("(fun (try not) (not 5)) (tuple (try nil) (try (fn (x) x)))", "(tuple false 5)"),
    "no variable hides a special form": (
        "(let ((fn (fn () 1)) (and fn) (for fn)) (tuple ((fn () 2)) (and 3 4) (for (x nil) x)))",
        "(tuple 2 4 nil)",
    ),
    "a fun hides a form that is no keyword": ("(fun (fn a b) (+ a b)) (fun (isfun) 4) (fn (isfun) 2)", "6"),
    "more arguments than registers": (
        f"{HIDE} (let ((k (tuple 1))) ((hide (fn ({MANY}) (tuple k a0 a12 a19))) {' (tuple 2)' * 19} 3))",
        "(tuple (tuple 1) (tuple 2) (tuple 2) 3)",
    ),
    "more captures than registers": (
        f"{HIDE} (fun (make {MANY}) (fn () (string {MANY}))) ((hide (make {' '.join(map(str, range(20)))})))",
        "012345678910111213141516171819",
    ),
    "an old closure's variable takes a young value": (
        f"{HIDE} (let ((x nil) (put (hide (fn (v) (set! x (tuple v x)))))) (block (gc) (put 1) (put 2) (gc) x))",
        "(tuple 2 (tuple 1 nil))",
    ),
    "input is seen outside any fun": ("((fn () input))", "false"),
    "a break stays inside": ("(loop (break (add1 ((fn () (loop (break 1)))))))", "2"),
    "printing": ('(fun (f) 0) (block (print f) (string (tuple (fn () 0)) "!"))', "<function> | (tuple <function>)!"),
    "tests": (
        "(let ((f (fn () 0))) (tuple (isfun f) (isfun nil) (isnum f) (isbool f) (istuple f) (isptr f) (isstring f)))",
        "(tuple true false false false false false false)",
    ),
    "equality": (
        "(fun (g) 0) (let ((n input) (f (fn () n))) (tuple (= f f) (= g g) (= f g) (= f 0) (= nil f)"
        " (== (tuple f) (tuple f)) (== (tuple f) (tuple g))))",
        "(tuple true true false false false true false)",
    ),
}
SHARED_FAILURES = {
    "no function, after the operands": (
        "(let ((f 5)) (f (print 1)))",
        ("1", "p:1:15: error: callee is not a function: got 5"),
    ),
    "a generator is no function": (
        "(let ((g (generator 0))) (g 1))",
        ("", "p:1:27: error: callee is not a function: got <generator>"),
    ),
    "too few arguments name the fn's place": (
        "(let ((f\n  (fn (a b) a)))\n (f (print 1)))",
        ("1", "p:3:2: error: arity mismatch: this call gives 1 argument, but the fn at p:2:3 takes 2"),
    ),
    "likewise where the fn is out of sight": (
        f"{HIDE}\n((hide (fn () 0)) 1 2)",
        ("", "p:2:1: error: arity mismatch: this call gives 2 arguments, but the fn at p:2:8 takes 0"),
    ),
    "a fun is named": (
        "(fun (f x) x) (let ((g f)) (g))",
        ("", "p:1:28: error: arity mismatch: this call gives 0 arguments, but f takes 1"),
    ),
    "a failure inside has the body's place": (
        "(fun (call f) (f true))\n(call (fn (n) (add1 n)))",
        ("", "p:2:21: error: invalid argument - not a number: add1 needs a number, got true"),
    ),
    "a call may change a variable's type": (
        f"{HIDE}\n(let ((n 1) (f (hide (fn () (set! n nil))))) (block (print (add1 n)) (f) (add1 n)))",
        ("2", "p:2:80: error: invalid argument - not a number: add1 needs a number, got nil"),
    ),
}
COPIED = {
    "a later set! is not seen": ("(let* ((n 1) (f (fn () n))) (block (set! n 2) (vec n (f))))", "(vec 2 1)"),
    "each call starts from the copies": (
        "(let* ((n 1) (f (fn () (set! n (add1 n))))) (vec (f) (f) n))",
        "(vec 2 2 1)",
    ),
    "an inner function copies the changed copy": (
        "(let (n 1) (let (f (fn () (block (set! n 5) (fn () n)))) (let (g (f)) (vec (g) n))))",
        "(vec 5 1)",
    ),
    "a captured vector is still shared": (
        "(let* ((v (vec 0)) (f (fn () (vec-set v 0 (add1 (vec-get v 0)))))) (block (f) (f) v))",
        "(vec 2)",
    ),
    "an inner defn sees itself": (
        "(let* ((k 2) (p (defn (power n) (if (= n 0) 1 (* k (power (sub1 n))))))) (p 10))",
        "1024",
    ),
    "a recursive call starts from the copies too": (
        "(let* ((k 0) (f (defn (go n) (block (set! k (add1 k)) (if (= n 0) k (go (sub1 n))))))) (f 5))",
        "1",
    ),
    "a variable hides a function": ("(defn (f) 1) (let (f (fn () 2)) (f))", "2"),
    "fun and defn are one word": ("(fun (inc n) (add1 n)) (defn (call f) (f 1)) (call inc)", "2"),
    "identity on any types": (
        "(let (f (fn () 0)) (vec (= f f) (= f 1) (= 1 true) f))",
        "(vec true false false <closure>)",
    ),
}
COPIED_FAILURES = {
    "a variable hides a function whatever it holds": ("(defn (f x) 1) (let (f 2) (f (print 3)))", "not a function"),
    "a named function's arity counts when it runs": ("(defn (f) 1) (f (print 3))", "arity mismatch"),
    "a closure's arity": ("(let (f (fn (a b) a)) (f (print 3)))", "arity mismatch"),
}


@cases(SHARED)
def test_egg(text, expected):
    assert printed(text) == expected


@cases(SHARED_FAILURES)
def test_egg_fails(text, expected):
    assert failure(text) == expected


@cases(COPIED)
def test_fer_de_lance(text, expected):
    assert printed(text, "fer-de-lance") == expected


@cases(COPIED_FAILURES)
def test_fer_de_lance_fails_after_the_operands(text, expected):
    output, message = failure(text, "fer-de-lance")
    assert (output, expected in message) == ("3", True), message


@pytest.mark.parametrize(
    ("dialect", "text", "phrase"),
    [
        ("egg", "(fn (x x) x)", "Duplicate"),
        ("egg", "(fn (if) 0)", "keyword"),
        ("egg", "(fn x x)", "Invalid"),
        ("egg", "(fn (x) x x)", "Invalid"),
        ("egg", "(block (fn (x) x) x)", "Unbound variable identifier x"),
        ("egg", "(let ((f (fn () f))) 0)", "Unbound variable identifier f"),
        ("egg", "(fn () (missing))", "unknown function missing"),
        ("egg", "(loop (fn () (break 0)))", "break"),
        ("egg", "(fun (f) (fn () input)) 0", "Unbound variable identifier input"),
        ("egg", "(fun (f) 0) (set! f 1)", "Unbound variable identifier f"),
        *[("egg", f"({head} 1)", "Invalid") for head in ("5", '"s"', "nil", "(+ 1 2)", "(< 1 2)", "(tuple 1)")],
        ("fer-de-lance", "((fn (x) x) 1)", "Invalid"),
        ("fer-de-lance", "(defn (f) 0) (set! f 1)", "f"),
        ("fer-de-lance", "(block (defn (f) 0) (f))", "Unbound variable identifier f"),
        ("diamondback", "(fun (f) 0) f", "Unbound variable identifier f"),
    ],
)
def test_rejected(dialect, text, phrase):
    assert phrase in rejection(text, dialect)


@pytest.mark.parametrize("dialect", ["egg", "fer-de-lance"])
def test_tail_calls_through_values_take_no_stack(dialect):
    """Frames of even two words would need 1.1 GiB."""
    text = f"""
        (fun (narrow f g n) (if (= n 0) 0 (g f g (sub1 n) {" n" * 20})))
        (fun (wide f g n {MANY}) (f f g (sub1 n)))
        (narrow (if (= input 0) wide narrow) (if (= input 0) narrow wide) input)"""
    assert printed(text, dialect, [72_000_000], collectors=[""]) == "0"


@pytest.mark.parametrize(
    "turn",
    [
        "(let ((add (fn (n) (set! sum (+ sum n))))) (add i))",
        "(set! sum ((compose (fn (n) (+ n i)) (fn (n) n)) sum))",
        "(for (n (generator (yield i))) (set! sum (+ sum n)))",
    ],
)
def test_a_closure_in_sight_allocates_nothing(session, turn):
    session.run("(fun (compose f g) (fn (x) (f (g x))))")
    loop = f"(loop (if (= k 1000) (break sum) (let ((i k)) (block {turn} (set! k (add1 k))))))"
    result = session.run(f"(let ((sum 0) (k 0)) {loop})")
    assert (result.value, result.timing.bytes_allocated) == ("499500", 0)
