"""The text and the registers of a function."""

from support.compiling import compile_text


def test_assembly_names_functions_and_quotes_source():
    assembly = compile_text("(fun (count-down n)\n  (if (= n 0) 0 (add1 (count-down (sub1 n)))))\n(count-down input)")
    lines = assembly.assembly().splitlines()
    assert "fun_count~down:" in lines
    assert "    ; 2 | (if (= n 0) 0 (add1 (count-down (sub1 n)))))" in lines


def test_a_leaf_keeps_its_values_in_registers():
    code = compile_text("(fun (f a b) (let ((c (* a b))) (- c (+ a b)))) (f input input)", optimise=False).codes[1]
    assert not [line for line in code.text if "rsp" in line]
