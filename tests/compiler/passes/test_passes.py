"""`golden/PASS.txt` holds programs, each with the IR of its function `f` just before and just after that pass.

`scripts/test --regenerate tests/compiler/passes/test_passes.py` rewrites the IR.
"""

from itertools import pairwise

import pytest
from support import ROOT
from support.compiling import compile_text

from compiler.dialects import DEFAULT_DIALECT
from compiler.ir.printer import print_function
from compiler.pipeline import PASSES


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


def test_the_copies_of_a_recursion_do_not_test_the_input_again():
    text = "(fun (a m n) (if (= m 0) (add1 n) (if (= n 0) (a (sub1 m) 1) (a (sub1 m) (a m (sub1 n)))))) (a 3 input)"
    code = compile_text(text).codes[1]
    assert sum("sub rsi" in line for line in code.text) > 4
    assert sum("test sil, 3" in line for line in code.text) == 2
