"""Inference covers all that a cell can reach, and is done again when its facts change."""

import re

import pytest
from support import ROOT, value_of

from compiler.dialects import DEFAULT_DIALECT
from compiler.driver import compile_program
from compiler.pipeline import Options
from compiler.source import Source
from egg_repl.commands import SPLITTER


def test_functions_see_a_global_change_its_type(session):
    session.run("(define x 1) (fun (get) x) (fun (put v) (set! x v)) (fun (next) (add1 (get)))")
    assert value_of(session, "(next)") == "2"
    session.run("(put (tuple 5))")
    assert "got (tuple 5)" in session.run("(next)").error.message
    assert value_of(session, "(define x 9) (next)") == "10"


@pytest.mark.parametrize("path", sorted(ROOT.glob("benchmarks/programs/*.snek")), ids=lambda path: path.stem)
def test_functions_from_earlier_cells_get_the_code_of_a_whole_program(session, path):
    def instructions(program):
        """Without comments and site numbers, which depend on where the text stands."""
        return {
            c.name: re.sub(r";.*|mov ecx, \d+|egg_shortest\+\d+", "", "\n".join(c.text)).split()
            for c in program.codes[1:]
        }

    source = Source("p", path.read_text())
    *functions, main = SPLITTER.items(source)
    for function in functions:
        value_of(session, function.text)
    built = compile_program(source, DEFAULT_DIALECT, Options())
    assert instructions(session._engine.compile(main).program) == instructions(built)
