"""The verifier, on a graph that has been damaged."""

import pytest
from support.compiling import compile_text

from compiler.ir import ops
from compiler.ir.nodes import Instr, Param
from compiler.ir.verifier import InvalidIR, verify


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
