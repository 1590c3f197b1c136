"""Comments on tagged constants, and notes for debuggers."""

import re

import pytest
from support import ROOT

from compiler.dialects import DIALECTS, make_dialect
from compiler.driver import compile_program
from compiler.ir.context import Notes
from compiler.pipeline import Options
from compiler.source import Source
from compiler.x86.lines import Note


def assembly(text, dialect=DIALECTS["egg"], **options):
    return compile_program(Source("t.snek", text), dialect, Options(**options)).assembly()


@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize("name", ["evaluator", "queue", "search_tree"])
def test_notes_change_no_instruction(name, optimise):
    text = (ROOT / f"benchmarks/programs/{name}.snek").read_text()
    levels = [Options(optimise, notes=notes) for notes in (Notes.NONE, Notes.NAMES)]
    plain, noted = (compile_program(Source("t.snek", text), DIALECTS["egg"], options) for options in levels)
    assert any(isinstance(line, Note) for line in noted.codes[0].body)
    for with_notes, without in zip(noted.codes, plain.codes, strict=True):
        assert [line for line in with_notes.body if not isinstance(line, Note)] == without.body


@pytest.mark.parametrize(("name", "build", "five"), [("egg", "tuple", 20), ("vec", "vec", 10)])
def test_tagged_constants_are_explained(name, build, five):
    text = assembly(f"({build} (+ input 5) nil true (= input -5))", DIALECTS[name], optimise=False)
    for pattern in (f"{five}  ; 5", f"-{five}  ; -5", ", 1  ; nil", ", 7  ; true", "; length 4"):
        assert re.search(f"(?m){pattern}$", text)
    assert not re.search(r"(?m)^ +(test|add r15|mov ecx).*;", text)  # masks, sizes and sites have no tag


def test_the_masks_of_vector_code_pass_for_no_value():
    text = assembly("(let ((s 0)) (block (for (x (make-tuple 99 input)) (set! s (+ s x))) s))")
    assert re.search(r"(?m)^ +mov eax, 0x3\n +vmovq", text)


def test_a_dialects_nil_stays_a_comment():
    dialect = make_dialect({"extends": "vec", "print": {"nil": "x\nud2\\"}})
    assert "mov eax, 1  ; x ud2\\.\n" in assembly("nil", dialect)
