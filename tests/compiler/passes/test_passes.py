"""`golden/PASS.txt` holds programs, each with the IR of its function `f` just before and just after that pass.

`scripts/test --regenerate tests/compiler/passes/test_passes.py` rewrites the IR.
"""

from itertools import pairwise

import pytest
from support import ROOT

from compiler.dialects import DEFAULT_DIALECT
from compiler.driver import compile_program
from compiler.ir import ops
from compiler.ir.nodes import Instr, Param
from compiler.ir.printer import print_function
from compiler.ir.verifier import InvalidIR, verify
from compiler.pipeline import PASSES, Options
from compiler.source import Source


def compile_text(text, **options):
    return compile_program(Source("p", text), DEFAULT_DIALECT, Options(verify=True, **options))


def golden_case(name, program):
    """Some passes run several times. The case is the first run that changes anything."""
    dumps = [("", "")]

    def observe(pass_name, function):
        if function.name == "f":
            dumps.append((pass_name, print_function(function, DEFAULT_DIALECT)))

    compile_text(program, observer=observe)
    changes = [(before, after) for (_, before), (step, after) in pairwise(dumps) if step == name and before != after]
    assert changes, "the case shows nothing of this pass"
    before, after = changes[0]
    return f"{program}--- before\n{before}\n--- after\n{after}\n" if before else f"{program}--- after\n{after}\n"


@pytest.mark.parametrize("name", PASSES)
def test_golden(name, regenerate):
    path = ROOT / "tests/compiler/passes/golden" / f"{name}.txt"
    programs = [case.partition("---")[0] for case in path.read_text().split("\n===\n")]
    found = "\n===\n".join(golden_case(name, program) for program in programs)
    if regenerate:
        path.write_text(found)
    assert found == path.read_text()


def lowered():
    functions = []
    compile_text("(if (< input 1) (add1 input) 2)", optimise=False, observer=lambda _, f: functions.append(f))
    return functions[0]


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (lambda f: f.entry.instrs.reverse(), "does not dominate"),
        (lambda f: f.entry.instrs.append(f.entry.instrs[0]), "defined twice"),
        (lambda f: f.entry.instrs.append(Instr(ops.UNREACHABLE, [])), "misplaced"),
        (lambda f: f.entry.targets.pop(), "has 1 targets"),
        (lambda f: f.entry.targets[0].params.append(Param()), "has parameters"),
    ],
)
def test_the_verifier_finds_damage(damage, complaint):
    verify(function := lowered())
    damage(function)
    with pytest.raises(InvalidIR, match=complaint):
        verify(function)


def test_assembly_names_functions_and_quotes_source():
    assembly = compile_text("(fun (count-down n)\n  (if (= n 0) 0 (add1 (count-down (sub1 n)))))\n(count-down input)")
    lines = assembly.assembly().splitlines()
    assert "fun_count~down:" in lines
    assert "    ; 2 | (if (= n 0) 0 (add1 (count-down (sub1 n)))))" in lines


def test_a_leaf_keeps_its_values_in_registers():
    code = compile_text("(fun (f a b) (let ((c (* a b))) (- c (+ a b)))) (f input input)", optimise=False).codes[1]
    assert not [line for line in code.text if "rsp" in line]


def test_a_variable_moves_to_the_heap_only_if_its_address_is_taken():
    def allocations(body):
        program = compile_text(f"(let ((a input) (b input)) (block (set! a 1) (set! b 2) {body}))", optimise=False)
        return program.assembly().count("add r15")

    assert [allocations("a"), allocations("(& a)"), allocations("(= (& a) (& b))")] == [0, 1, 2]


def test_only_a_program_with_strings_pays_for_comparing_them():
    same = "(fun (same t) (= (index t 0) (index t 1)))"
    assert "egg_equal" not in compile_text(f"{same} (same (tuple input nil))", optimise=False).assembly()
    assert "egg_equal" in compile_text(f'{same} (same (tuple input "a"))', optimise=False).assembly()


def test_the_copies_of_a_recursion_do_not_test_the_input_again():
    text = "(fun (a m n) (if (= m 0) (add1 n) (if (= n 0) (a (sub1 m) 1) (a (sub1 m) (a m (sub1 n)))))) (a 3 input)"
    code = compile_text(text).codes[1]
    assert sum("sub rsi" in line for line in code.text) > 4
    assert sum("test sil, 3" in line for line in code.text) == 2
