"""The text and the registers of a function."""

from support.compiling import compile_text
from support.whole_programs import printed


def test_assembly_names_functions_and_quotes_source():
    assembly = compile_text("(fun (count-down n)\n  (if (= n 0) 0 (add1 (count-down (sub1 n)))))\n(count-down input)")
    lines = assembly.assembly().splitlines()
    assert "fun_count~down:" in lines
    assert "    ; 2 | (if (= n 0) 0 (add1 (count-down (sub1 n)))))" in lines


def test_a_leaf_keeps_its_values_in_registers():
    code = compile_text("(fun (f a b) (let ((c (* a b))) (- c (+ a b)))) (f input input)", optimise=False).codes[1]
    assert not [line for line in code.text if "rsp" in line]


def test_choices_from_two_arms_share_no_test_that_only_one_arm_could_shorten():
    inner = "(if (= x y) (if (isbool x) 1 2) (if (isbool x) 3 4))"
    text = f"(let ((x input) (y (if (isnum input) input true))) (add1 {inner}))"
    assert [printed(text, arguments=[x]) for x in ("true", "false", 7)] == ["2", "4", "3"]
