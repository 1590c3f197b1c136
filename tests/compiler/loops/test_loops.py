"""Loops that are guarded once and run four turns at a time must still do what one turn at a time does."""

import subprocess
from itertools import product

import pytest
from support.whole_programs import cases, failure, printed, toolchain

from compiler.dialects import DEFAULT_DIALECT
from compiler.driver import compile_program
from compiler.pipeline import Options
from compiler.source import Source
from compiler.x86.arithmetic import reciprocal

LARGEST = 2**61 - 1


def counted(limit, body, start=0):
    return f"(let ((i {start})) (loop (if (< i {limit}) (block {body} (set! i (add1 i))) (break i))))"


def program(*statements):
    """`a` and `b` hold 0, 1, 2 and so on, as many as the input says."""
    counting = f"(fun (counting n) (let ((t (make-tuple n 0))) (block {counted('n', '(update! t i i)')} t)))"
    return f"{counting} (let ((a (counting input)) (b (counting input)) (sum 0)) (block {' '.join(statements)}))"


def assembly(text):
    return compile_program(Source("p", text), DEFAULT_DIALECT, Options()).assembly()


TOTAL = counted("input", "(set! sum (+ sum (index a i)))")
DOT = program(counted("input", "(update! a i (+ (* 3 (index b i)) (index a i)))"), TOTAL, "sum")


@pytest.mark.parametrize("n", [1, 3, 4, 5, 8, 31, 32, 33, 1001])
def test_the_iterations_that_are_left_over(n):
    assert "ymm" in assembly(DOT)
    assert printed(DOT, arguments=[n]) == str(2 * n * (n - 1))


def test_a_processor_without_vectors_runs_the_same_executable(tmp_path):
    with toolchain().build(assembly(DOT)) as executable:
        (path := tmp_path / "dot").write_bytes(executable.read())
    path.chmod(0o700)
    done = subprocess.run(["qemu-x86_64", "-cpu", "qemu64", path, "1001"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, f"{2 * 1001 * 1000}\n")


@cases(
    {
        "each iteration reads what the last wrote": (
            counted("(sub1 input)", "(update! a (add1 i) (+ (index a i) 2))"),
            sum(range(0, 200, 2)),
        ),
        "through another name": (
            "(if (> input 5) (set! b a) 0)" + counted("(sub1 input)", "(update! a (add1 i) (+ (index b i) 2))"),
            sum(range(0, 200, 2)),
        ),
        "another name overwrites what the next iteration reads": (
            "(if (> input 5) (set! b a) 0)"
            + counted("input", "(update! a i (add1 (index a (sub1 i)))) (update! b i 7)", 1),
            7 * 99,
        ),
        "only some iterations write what the next reads": (
            counted("input", "(if (= (% (index b i) 2) 0) (update! a i (- 0 (index a (sub1 i)))) 0)", 1),
            99,
        ),
        "each iteration reads what the next writes": (
            counted("(sub1 input)", "(update! a i (index a (add1 i)))"),
            sum(range(100)) + 99,
        ),
        "a fixed element is among those written": (
            counted("input", "(update! a i (+ (index a 50) 1))"),
            51 * 51 + 49 * 52,
        ),
        "the loop leaves before its bad index": (
            counted("(* 2 input)", "(if (= i 70) (break 0) (update! a i 0))"),
            sum(range(70, 100)),
        ),
        "the bad index is in an arm never taken": (
            counted("(* 2 input)", "(if (< i 10) (update! a i 0) 0)"),
            sum(range(10, 100)),
        ),
    }
)
def test_what_the_loop_leaves(text, expected):
    assert printed(program(text, TOTAL, "sum"), arguments=[100]) == str(expected)


@cases(
    {
        "one past the end": (counted("(add1 input)", "(update! a i 0)"), "tried to index at 100"),
        "before the start": (counted("input", "(update! a i 0)", "(- 99 input)"), "tried to index at -1"),
        "an element is no number": ("(update! a 61 true) (update! a 62 nil)" + TOTAL, "got true"),
        "a sum overflows, though the whole would fit": (
            f"(update! a 41 {LARGEST - 820}) (update! a 43 -{LARGEST})" + TOTAL,
            f"(+ {LARGEST} 42)",
        ),
        "a product overflows": (
            f"(update! b 77 {2**60})" + counted("input", "(update! a i (* (index b i) 3))"),
            f"(* {2**60} 3)",
        ),
        "the earlier of two failures": (
            "(update! b 10 false)" + counted("(add1 input)", "(update! a i (add1 (index b i)))"),
            "got false",
        ),
    }
)
def test_a_failure_in_the_middle(text, expected):
    assert expected in failure(program(text, "sum"), arguments=[100])[1]


def test_output_comes_before_a_failure_that_a_guard_foresaw():
    output, message = failure(program(counted("(+ input 9)", "(print (index a i))")), arguments=[3])
    assert output == "0 | 1 | 2"
    assert "tried to index at 3" in message


@pytest.mark.parametrize("power", [1, 3, 28, 29, 30, 31, 32, 33, 60])
def test_division_by_a_power_of_two_rounds_towards_zero(power):
    divisor = 2**power
    numbers = [0, 1, divisor - 1, divisor, divisor + 1, LARGEST]
    numbers += [-n for n in numbers] + [-LARGEST - 1]
    body = f"(update! q i (/ (index t i) {divisor})) (update! r i (% (index t i) {divisor}))"
    bindings = f"(t (tuple {' '.join(map(str, numbers))})) (q (make-tuple input 0)) (r (make-tuple input 0))"
    quotients = [n // divisor if n >= 0 else -(-n // divisor) for n in numbers]
    remainders = [n - q * divisor for n, q in zip(numbers, quotients, strict=True)]
    assert printed(f"(let ({bindings}) (block {counted('input', body)} (print q) r))", arguments=[len(numbers)]) == (
        " | ".join(f"(tuple {' '.join(map(str, row))})" for row in (quotients, remainders))
    )


@pytest.mark.parametrize("comparison", ["<", "<=", ">", ">="])
@pytest.mark.parametrize(("a", "b"), [("6", "x"), ("x", "6")])
def test_the_greatest_or_least_of_a_variable_and_a_constant(comparison, a, b):
    loop = counted(40, f"(if ({comparison} {a} {b}) (set! x 6) 0)")
    text = f"(fun (f x) (block {loop} x)) (tuple (f (- 0 input)) (f (+ 0 input)))"
    is_least = ("<" in comparison) == (a == "6")
    assert "ymm" in assembly(text)
    assert printed(text, arguments=[20]) == ("(tuple -20 6)" if is_least else "(tuple 6 20)")


@pytest.mark.parametrize(("then", "otherwise"), [("(add1 (* 3 x))", "(sub1 x)"), ("(+ x x)", "(- x 1)")])
@pytest.mark.parametrize("is_swapped", [False, True])
def test_an_arm_that_runs_ahead_of_its_branch_overflows_only_if_it_is_chosen(then, otherwise, is_swapped):
    choice = f"(if (>= i limit) {then} {otherwise})" if is_swapped else f"(if (< i limit) {otherwise} {then})"
    text = f"(let ((x {LARGEST}) (limit (+ input 0))) (block {counted(20, f'(set! x {choice})')} x))"
    assert ".speculated" in assembly(text)
    assert printed(text, arguments=[20]) == str(LARGEST - 20)
    message = failure(text, arguments=[5])[1]
    assert "overflow" in message
    assert f" {LARGEST - 5})" in message


def test_division_at_the_limits_of_the_short_instruction():
    numbers = [1, 3, 2**29, 2**30 - 1, 2**30, 2**31, 2**32 + 1, 3 * 2**32 - 1, 3 * 2**32, 2**60 - 2**30, 2**60, LARGEST]
    numbers += [-n for n in numbers]
    both = "(block (print (/ a b)) (print (% a (index t (- (sub1 input) i)))))"
    text = f"""(let ((t (tuple {" ".join(map(str, numbers))})))
      (for (a t) {counted("input", f"(let ((b (index t i))) {both})")}))"""
    assert ".wide" in assembly(text)

    def quotient(a, b):
        return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)

    pairs = [(a, b, c) for a in numbers for b, c in zip(numbers, numbers[::-1], strict=True)]
    expected = [n for a, b, c in pairs for n in (quotient(a, b), a - quotient(a, c) * c)]
    assert printed(text, arguments=[len(numbers)]) == " | ".join([*map(str, expected), "nil"])


@pytest.mark.parametrize(("shift", "least"), [(1, 0), (2, 0), (1, 1), (2, 2)])
def test_a_reciprocal_is_exact_up_to_its_bound(shift, least):
    for divisor, bits in product([3, 7, 10, 641, 10007, 10**9 + 7, 2**31 - 1, 3**30], [4, 20, 31, 33, 47, 63 - shift]):
        largest, word = 1 << bits, divisor << shift
        multiplier, k = reciprocal(word, shift, largest << shift, least)
        assert multiplier < 1 << 63
        for n in [n for n in (largest, *[largest // divisor * divisor + d for d in (-1, 0, 1)]) if 0 < n <= largest]:
            assert (n << shift) * multiplier >> 64 + k == n // divisor
            assert ((-n << shift) * multiplier >> 64 + k) + 1 == -(n // divisor)


def partition(start):
    swap = "(let ((y (index a k))) (block (update! a k x) (update! a i y) (set! k (add1 k))))"
    loop = counted("(tuple-len a)", f"(let ((x (index a i))) (if (< x input) {swap} 0))")
    return f"(let ((a (tuple 7 2 9 4 1 8)) (k {start})) (block {loop} (tuple k a)))"


def test_a_partition_has_no_branch_on_its_elements():
    text = partition("(- (+ input 0) 5)").replace("(tuple-len a)", "(add1 input)")
    assert "cmov" in assembly(text)
    assert printed(text, arguments=[5]) == "(tuple 3 (tuple 2 4 1 7 9 8))"


def test_an_index_in_an_arm_without_a_branch_fails_only_if_the_arm_is_chosen():
    text = partition("(+ input 99)").replace("(tuple-len a)", "(if (< input 9) 6 5)")
    assert "cmov" in assembly(text)
    assert printed(text, arguments=[0]) == "(tuple 99 (tuple 7 2 9 4 1 8))"
    assert "tried to index at 102" in failure(text, arguments=[3])[1]


@pytest.mark.parametrize("test", ["(< x 5)", "(> x 5)"])
def test_a_speculated_sum_that_nothing_uses_does_not_decide_its_own_arm(test):
    arm = "(block (update! a 3 (index a 4)) (+ x input) (set! s 3))"
    loop = counted(20, f"(let ((x (index a i))) (if {test} {arm} (set! s i)))")
    text = f"(let ((a (make-tuple 20 input)) (s 0)) (block {loop} s))"
    assert ".speculated" in assembly(text)
    if test == "(< x 5)":
        assert printed(text, arguments=[LARGEST]) == "19"
    else:
        assert "overflow" in failure(text, arguments=[LARGEST])[1]


@pytest.mark.parametrize(("n", "reversed_"), [(9051, 1509), (-9051, -1509), (0, 0), (-7, -7)])
def test_digits_are_divided_without_their_sign_only_if_they_have_none(n, reversed_):
    text = "(fun (f n r) (if (= n 0) r (f (/ n 10) (+ (* r 10) (% n 10))))) (f input 0)"
    assert (assembly(text).count("imul r"), assembly(text).count(", 63")) == (6, 1)  # two loops, and one sign
    assert printed(text, arguments=[n]) == str(reversed_)


def test_the_place_of_the_least_element_is_kept_by_a_branch_and_a_search_has_none():
    least = counted("input", "(if (< (index a i) (index a sum)) (set! sum i) 0)")
    assert "cmov" not in assembly(text := program("(update! a 17 -1)", least, "sum"))
    assert printed(text, arguments=[40]) == "17"
    halve = "(let ((mid (/ (+ sum end) 2))) (if (< (index a mid) 23) (set! sum (add1 mid)) (set! end mid)))"
    text = program(f"(let ((end input)) (loop (if (< sum end) {halve} (break sum))))")
    assert "cmov" in assembly(text)
    assert printed(text, arguments=[40]) == "23"
