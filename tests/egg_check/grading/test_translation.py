"""`egg grade --translate`: one suite for a class of designs."""

import csv
import json
from contextlib import closing
from pathlib import Path

import pytest
from support.designs import InDialect
from support.naive import naive_project
from support.suites import steady_egg, write, write_suite

from compiler.dialects import DIALECTS, make_dialect
from egg_check.dialect_fit.designs import find_design
from egg_check.oracle.reference import Reference
from egg_check.runs.outcomes import Outcome
from egg_check.suites.cases import Case
from egg_check.suites.rewriting import Inexpressible
from egg_check.suites.translating import Translator

EGG = DIALECTS["egg"]
OWN = {
    "extends": "diamondback",
    "first-index": 1,
    "nil": "null",
    "forms": {"(array e+)": "build", "(at i t)": "get", "(put! t i x)": "set-giving-value", "(= a b)": "equal-any"},
    "print": {"open": "{", "separator": "; ", "close": "}"},
    "errors": {"bad-index": "no element {index}"},
}
PAIRS = {"extends": "diamondback", "forms": {"(pair a b)": "build", "(fst t)": "(get t 0)", "(snd t)": "(get t 1)"}}
SIZED = {"extends": "diamondback", "forms": {"(array n (e+))": "(build e+)"}}


@pytest.fixture(scope="module")
def translate():
    with closing(Reference()) as reference:

        def translate(text, table=OWN, is_fitted=False):
            ours = reference.answer(text, EGG)
            phrase = ours.message.split(":")[0]
            expected = Outcome(ours.ending, ours.output, phrase, phrases=(phrase,))
            translator = Translator(EGG, make_dialect(table), reference, is_fitted)
            case = translator.translate(Case("t", Path(), text), expected).case
            return case.text.strip(), str(case.expected)

        yield translate


@pytest.mark.parametrize(
    ("text", "translated", "expected"),
    [
        ("(tuple 1 nil)", "(array 1 null)", "{1; null}"),
        ("(let ((i 1)) (index (tuple 5 6) i))", "(let ((i 1)) (let ((a1 (array 5 6))) (at (add1 i) a1)))", "6"),
        ("(update! (tuple 1) 0 5)", "(put! (array 1) 1 5)", "5"),
        ("(index (update! (tuple 1) 0 5) 0)", "(at 1 (let ((a1 (array 1))) (block (put! a1 1 5) a1)))", "5"),
        ("(let ((at 1) (atx 2)) (tuple at atx))", "(let ((atxx 1) (atx 2)) (array atxx atx))", "{1; 2}"),
        ("(== (tuple 1) (tuple 1))", "(= (array 1) (array 1))", "true"),
        ("(or false (not 1))", "(if false false (if 1 false true))", "false"),
        ("(index (tuple 1) 1)", "(at 2 (array 1))", "run-time error: no element"),
        ("(index (tuple 1) true)", "(at true (array 1))", "run-time error"),
        ("(add1 (tuple 1))", "(add1 (array 1))", "run-time error: invalid argument"),
        ("(add1 2305843009213693951)", "(add1 4611686018427387903)", "run-time error: overflow"),
        ("(tuple y)", "(array y)", "rejected: Unbound variable identifier y"),
        ("(index (tuple 1))", "(at (array 1))", "rejected"),
        ("(let ((tuple 1)) 2)", "(let ((array 1)) 2)", "rejected"),
        ("(+  1 2) ; as it is", "(+  1 2) ; as it is", "3"),
    ],
)
def test_a_test_is_translated_with_its_expectation(translate, text, translated, expected):
    assert translate(text) == (translated, expected)


def test_other_shapes_of_design(translate):
    assert translate("(index (tuple 5 6) 1)", PAIRS) == ("(snd (pair 5 6))", "6")
    assert translate("(tuple 5 6)", SIZED) == ("(array 2 (5 6))", "(tuple 5 6)")


def test_a_fitted_design_is_not_held_to_words_that_we_guessed(translate):
    assert translate("(index (tuple 1) 1)", is_fitted=True)[1] == "run-time error"
    assert translate("(tuple 1 nil)", OWN | {"unsettled": ["print.nil"]})[1] == "{1;  ? }"


@pytest.mark.parametrize(
    ("text", "table", "reason"),
    [
        ("(tuple-len (tuple 1))", OWN, "the design has no form that gives a tuple's length"),
        ("(= (tuple 1) (tuple 1))", OWN, "in this design, the program gives another value"),
        ("(= 1 true)", OWN, "in this design, the program does not fail"),
        ("(tuple 1 2 3)", PAIRS, "the design has no form that builds a tuple of this size"),
        ("(tuple 1 nil)", PAIRS, "the design has no nil"),
    ],
)
def test_what_a_design_cannot_express(translate, text, table, reason):
    with pytest.raises(Inexpressible, match=reason):
        translate(text, table)


def test_no_design_is_excused_the_base_language(translate):
    cheat = OWN | {"remove": ["loop"], "forms": {"(* a b)": "add", "(+ a b)": "add"}}
    assert translate("(loop (break 1))", cheat) == ("(loop (break 1))", "1")
    assert translate("(* 3 4)", cheat) == ("(* 3 4)", "12")


def test_forms_that_no_test_uses_are_asked_for_and_no_link_is_followed(tmp_path):
    project = write(tmp_path / "p", {"src/main.rs": '"array" | "at" | "put!" | "null" | "let"'})
    write(tmp_path, {"secret.toml": 'extends = "vec"'})
    (project / "mine.toml").symlink_to(tmp_path / "secret.toml")
    with closing(InDialect(true := make_dialect(OWN))) as compiler:
        design = find_design(project, compiler, EGG)
    assert (design.dialect.table["forms"], design.dialect.first_index) == (true.table["forms"], 1)
    assert (design.dialect.style, "leads out of the submission" in design.reason) == (true.style, True)


def test_a_class(tmp_path):
    suite = write_suite(
        tmp_path / "suite",
        read=("ok", "(index (tuple 5 nil) 1)", "5"),
        nested=("ok", "(tuple 1 (tuple nil true))", "(tuple 1 (tuple nil true))"),
        past=("fails", "(index (tuple 1) 2)", "index out of bound, 2"),
        sum=("ok", "(+ 1 2)", "3"),
    )
    write_suite(tmp_path / "more", same=("ok", "(== (tuple 1) (tuple 1))", "true"))
    write(
        suite,
        {
            "tests/same.snek": "(== (tuple 1) (tuple 1))",
            "tests/b.rs": (tmp_path / "more/tests/all_tests.rs").read_text(),
        },
    )
    write(suite, {"egg.toml": '[dialect]\nextends = "immutable"\n[dialect.forms]\n"(== a b)" = "equal-any"'})
    write(naive_project(tmp_path / "ann"), {"mine.toml": 'extends = "forest-flame"'})
    own = {"read": ("ok", "(vec-get (vec 5 nil) 0)", "5")}
    write_suite(naive_project(tmp_path / "bob"), **own)
    write_suite(naive_project(tmp_path / "cy", "forest-flame", "index-past-end"), **own)
    naive_project(tmp_path / "dee", "diamondback")
    files = "--csv", tmp_path / "marks.csv", "--gradescope", tmp_path / "results"
    submissions = [tmp_path / name for name in ("ann", "bob", "cy", "dee")]
    status, output, errors = steady_egg("grade", suite, *submissions, "--translate", "--points", "10", *files)
    rows = {row["submission"]: row for row in csv.DictReader((tmp_path / "marks.csv").read_text().splitlines())}
    assert {name: (row["passed"], row["tests"], row["score"], row["same"]) for name, row in rows.items()} == {
        "ann": ("4", "4", "10", "inexpressible"),
        "bob": ("4", "4", "10", "inexpressible"),
        "cy": ("3", "4", "7.5", "inexpressible"),
        "dee": ("1", "5", "2", "rejected-valid"),
    }, output + errors
    assert (status, rows["bob"]["to review"]) == (1, "its design cannot express 1 test")
    assert "cannot express same: the design has no form that compares tuples by their contents" in output
    results = json.loads((tmp_path / "results/bob/results.json").read_text())
    assert sum(test["max_score"] for test in results["tests"]) == results["score"] == 10
    assert "(vec-get t i) = get" in results["output"]
