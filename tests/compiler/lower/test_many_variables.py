"""A function whose SSA form would be quadratic keeps its assigned variables in memory."""

import pytest
from support.random_programs import report
from support.whole_programs import printed

from compiler.dialects import DEFAULT_DIALECT, DIALECTS
from compiler.driver import compile_program
from compiler.lower import builder
from compiler.pipeline import Options
from compiler.source import Source


def nested(n):
    return "".join(f"(if (> x {i}) (block (set! v{i} 1) " for i in range(n)) + "0" + ") 0)" * n


def breaks(n):
    return "(loop (block " + "".join(f"(if (= x {i}) (break 0) (set! v{i} 1)) " for i in range(n)) + "))"


def program(shape, n):
    bindings = " ".join(f"(v{i} 0)" for i in range(n))
    total = " ".join(f"(set! sum (+ sum v{i}))" for i in range(n))
    return f"(fun (f x) (let ((sum 0) {bindings}) (block {shape(n)} {total}))) (f input)"


@pytest.mark.parametrize("shape", [nested, breaks])
def test_the_code_grows_linearly(shape):
    assembly = compile_program(Source("p", program(shape, 400)), DEFAULT_DIALECT, Options(optimise=False)).assembly()
    assert assembly.count("\n") < 400 * 80


def test_the_variables_hold_what_was_assigned():
    assert printed(program(nested, 300), arguments=[123], collectors=[""]) == "123"


@pytest.mark.parametrize(("dialect", "topic"), [("egg", "base"), ("egg", "generators"), ("fer-de-lance", "closures")])
def test_random_programs_with_all_their_variables_in_memory(dialect, topic, monkeypatch):
    monkeypatch.setattr(builder, "FREE_PARAMETERS", -1000)
    for seed in range(8):
        found = report(DIALECTS[dialect], seed, [topic])
        assert found is None, found
