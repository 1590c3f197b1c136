"""Telling the dialect of a suite."""

from contextlib import closing

import pytest
from support.suites import write, write_suite

from compiler.dialects import DIALECTS
from egg_check.dialect_fit.inference import FITTED, infer_dialect
from egg_check.oracle.reference import Reference
from egg_check.runs.outcomes import CannotRun
from egg_check.suites.reading import read_suite


def inferred(project):
    with closing(Reference()) as reference:
        return infer_dialect(read_suite(project), reference)


@pytest.mark.parametrize(
    ("dialect", "test"),
    [
        ("adder", ("ok", "(negate 1)", "-1")),
        ("boa", ("ok", "(let ((x 1)) x)", "1")),
        ("cobra", ("ok", "(if true 1 2)", "1")),
        ("cobra", ("fails", "(* 2147483647 (* 2147483647 2147483647))", "overflow")),
        ("diamondback", ("ok", "(fun (f) 1) (f)", "1")),
        ("eastern-diamondback", ("ok", "(cast Num 1)", "1")),
        ("forest-flame", ("ok", "(vec 1 2)", "[1, 2]")),
        ("egg-eater-2024", ("ok", "(vec 1 2)", "(vec 1 2)")),
        ("immutable", ("ok", "(index (tuple 5 6) 1)", "5")),
        ("egg", ("ok", "(index (tuple 5 6) 1)", "6")),
        ("fer-de-lance", ("ok", "(let (f (fn (x) x)) (f 1))", "1")),
    ],
)
def test_the_smallest_dialect_that_explains_a_suite(tmp_path, dialect, test):
    assert inferred(write_suite(tmp_path / "p", one=("ok", "(add1 1)", "2"), two=test)).dialect.name == dialect


@pytest.mark.parametrize(
    ("dialect", "usual", "odd", "added"),
    [
        ("diamondback", "(fun (f) 1) (f)", "(negate -1)", ["negate"]),
        ("diamondback", "(fun (f) 1) (f)", "(defn (g) (/ 3 2)) (g)", ["/", "defn"]),
        ("cobra", "(if true 1 2)", "(negate -1)", ["negate"]),
        ("boa", "(let ((x 1)) x)", "(negate -1)", ["negate"]),
        ("diamondback", "(fun (f) 1) (f)", "(block (gc) 1)", []),
        ("diamondback", "(fun (f) 1) (f)", "(fun (negate x) (- 0 x)) (negate -1)", []),
    ],
)
def test_a_dialect_is_not_chosen_for_one_word(tmp_path, dialect, usual, odd, added):
    found = inferred(write_suite(tmp_path / "p", one=("ok", usual, "1"), two=("ok", odd, "1"))).dialect
    assert (found.name, sorted(found.keywords - DIALECTS[dialect].keywords)) == (dialect, added)


def test_a_program_that_a_larger_language_happens_to_accept_is_no_evidence(tmp_path):
    programs = {f"test/{n}.snek": f"(fun (f) {n}) (f)" for n in range(9)} | {"test/invalid.snek": "(let (x 1) x)"}
    assert inferred(write(tmp_path / "p", programs)).dialect.name == "diamondback"


def test_the_compilers_source_is_evidence(tmp_path):
    words = "add1 sub1 + - * let true false input set! if block loop break isnum isbool < > <= >= ="
    project = write(tmp_path / "p", {"src/main.rs": " | ".join(f'"{word}"' for word in words.split())})
    assert inferred(project).dialect.name == "cobra"
    programs = {f"test/{n}.snek": "true" for n in range(9)} | {"test/invalid.snek": "(print 1)"}
    assert inferred(write(project, programs)).dialect.name == "cobra"


def test_with_no_tests_it_takes_a_name(tmp_path):
    assert inferred(write(tmp_path / "p", {"Cargo.toml": 'name = "forest_flame"'})).dialect.name == "forest-flame"
    with pytest.raises(CannotRun, match="--dialect"):
        inferred(write(tmp_path / "q", {"Makefile": ""}))


def test_a_students_own_design_is_fitted_but_slips_are_not(tmp_path):
    own = write_suite(
        tmp_path / "own",
        a=("ok", "(array 1 2)", "{1; 2}"),
        b=("ok", "(at (array 5 6) 1)", "5"),
        c=("ok", "(array (array 3) true)", "{{3}; true}"),
    )
    assert (inferred(own).dialect.name, inferred(own).misfits) == (FITTED, 0)
    slips = write_suite(
        tmp_path / "slips",
        a=("ok", "(make-vec 2 1)", "[1, 1]"),
        b=("ok", "(vec-get (vec 5 6) 1)", "77"),
        c=("ok", "(vec-len (vec 5 6))", "88"),
    )
    assert inferred(slips).dialect.name == "forest-flame"
