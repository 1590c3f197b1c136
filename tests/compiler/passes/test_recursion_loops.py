"""Recursion that builds tuples or sums runs as a loop, and nothing that a program can see may show it."""

import pytest
from support.whole_programs import failure, printed

from compiler.dialects import DEFAULT_DIALECT
from compiler.driver import compile_program
from compiler.pipeline import Options
from compiler.source import Source

UPTO = "(fun (upto i n) (if (> i n) nil (tuple i (upto (add1 i) n))))"
TOTAL = "(fun (total l sum) (if (= l nil) sum (total (index l 1) (+ sum (index l 0)))))"


def is_a_loop(text):
    return "egg_allowance" in compile_program(Source("p", text), DEFAULT_DIALECT, Options(verify=True)).assembly()


@pytest.mark.parametrize("n", [0, 1, 9_000_000])
def test_a_list_of_any_length(n):
    """The longest passes the loop's allowance, and goes on with real calls."""
    text = f"{UPTO} {TOTAL} (tuple (total (upto 1 input) 0) (total (upto 1 3) 0))"
    assert is_a_loop(text)
    assert printed(text, arguments=[n], collectors=[""]) == f"(tuple {n * (n + 1) // 2} 6)"


def test_a_recursion_without_end_still_overflows_the_stack():
    text = "(fun (from n) (if (= n 0) nil (tuple n (from (add1 n))))) (from input)"
    assert is_a_loop(text)
    assert "stack overflow" in failure(text, arguments=[1], collectors=[""])[1]


def test_the_hole_moves_from_side_to_side():
    insert = """(fun (insert t x)
      (if (= t nil) (tuple nil x nil)
        (if (< x (index t 1)) (tuple (insert (index t 0) x) (index t 1) (index t 2))
          (tuple (index t 0) (index t 1) (insert (index t 2) x)))))"""
    text = f"{insert} (insert (insert (insert (insert nil 1) 9) 3) input)"
    assert is_a_loop(text)
    assert printed(text, arguments=[5]) == "(tuple nil 1 (tuple (tuple nil 3 (tuple nil 5 nil)) 9 nil))"


def test_what_is_read_after_the_call_sees_its_writes():
    text = """(fun (f n t)
      (if (= n 0) (block (update! t 0 7) nil) (let ((rest (f (sub1 n) t))) (tuple (index t 0) rest))))
    (f input (tuple 0))"""
    assert printed(text, arguments=[2]) == "(tuple 7 (tuple 7 nil))"


def test_what_may_fail_after_the_call_waits_for_it():
    text = "(fun (f n) (if (= n 0) (print nil) (tuple (f (sub1 n)) (/ 6 (- n 2))))) (f input)"
    output, message = failure(text, arguments=[3])
    assert output == "nil"
    assert "division by zero" in message


LARGEST = 2**61 - 1
SUM = "(fun (sum l) (if (= l nil) 0 (+ (index l 0) (sum (index l 1)))))"


def sum_of(*terms):
    return f"{SUM} (sum {''.join(f'(tuple {term} ' for term in terms)}nil{')' * len(terms)})"


@pytest.mark.parametrize("terms", [(1, 2, 3), (LARGEST, 1, -1), (LARGEST, LARGEST, -LARGEST), (2**58, 2**58, -5)])
def test_a_sum_that_fits_from_the_right(terms):
    assert is_a_loop(sum_of(*terms))
    assert printed(sum_of(*terms)) == str(sum(terms))


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ((-5, LARGEST, 1), f"(+ {LARGEST} 1)"),
        ((-LARGEST, LARGEST, LARGEST), f"(+ {LARGEST} {LARGEST})"),
        (("true", 1, "false"), "got false"),
    ],
)
def test_a_sum_fails_from_the_right(terms, expected):
    assert is_a_loop(sum_of(*terms))
    assert expected in failure(sum_of(*terms))[1]


def test_a_sum_that_prints_is_not_started_again():
    text = f"(fun (f n) (if (= n 0) {LARGEST - 3} (+ (block (print n) n) (f (sub1 n))))) (f input)"
    assert printed(text, arguments=[2]) == f"2 | 1 | {LARGEST}"


def test_a_sum_of_any_depth():
    text = "(fun (depth n) (if (= n 0) 0 (add1 (depth (sub1 n))))) (depth input)"
    assert is_a_loop(text)
    assert printed(text, arguments=[17_000_000], collectors=[""]) == "17000000"
    assert "stack overflow" in failure(text, arguments=[-1], collectors=[""])[1]


def test_a_sum_keeps_no_argument_alive_while_it_allocates():
    text = """(fun (f t n) (if (= n 0) (tuple-len t) (+ (index t 0) (f (make-tuple (tuple-len t) n) (sub1 n)))))
      (f (make-tuple input 1) 10)"""
    assert printed(text, arguments=[100_000, 150_000], collectors=[""]) == "100055"


def test_a_sum_that_calls_is_no_loop_since_each_level_could_start_again():
    other = "(fun (value x) (if (isnum x) x (if (isptr x) (add1 (value (deref x))) (sum x))))"
    total = "(fun (sum l) (if (= l nil) 0 (+ (value (index l 0)) (sum (index l 1)))))"
    program = compile_program(Source("p", f"{other} {total} (sum (tuple input nil))"), DEFAULT_DIALECT, Options())
    assert not [code for code in program.codes if code.name == "sum" and "egg_allowance" in code.routines]
