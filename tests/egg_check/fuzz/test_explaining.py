"""`egg explain`, and what `egg test` says of its first failures."""

import json
import os
import subprocess

import pytest
from support import command
from support.naive import naive_project
from support.suites import egg_test, write, write_suite

from compiler.dialects import DIALECTS
from compiler.parse import first_mistake
from egg_check.oracle.answers import rejected
from egg_check.oracle.reference import rejection

TREE = """(fun (insert tree n)
  (if (= tree nil)
    (vec n nil nil)
    (if (<= n (vec-get tree 0))
      (vec (vec-get tree 0) (insert (vec-get tree 1) n) (vec-get tree 2))
      (vec (vec-get tree 0) (vec-get tree 1) (insert (vec-get tree 2) n)))))
(let ((tree nil) (i 0))
  (loop
    (if (= i input)
      (break tree)
      (block
        (set! tree (insert tree (- (* i 3) (* i i))))
        (set! i (add1 i))))))
"""


def explain(project, *arguments):
    report = project.parent / "report.json"
    status, output, errors = command("egg", "explain", *arguments, "--json", report, "--seconds", "600", cwd=project)
    assert status in (0, 1), errors
    return status, json.loads(report.read_text())["findings"], output + errors


def test_a_search_tree_comes_back_as_a_few_tokens(tmp_path):
    project = write(naive_project(tmp_path / "p", "forest-flame", "at-most"), {"tree.snek": TREE})
    status, (finding,), text = explain(project, "tree.snek", "--keep", "kept files", "6")
    assert (status, finding["source"].strip(), finding["input"]) == (1, "(<= 2 2)", None)
    assert (finding["kind"], finding["expected"], finding["actual"]) == ("wrong-value", "true", "false")
    kept = project / "kept files/tree"
    assert (kept / "program.snek").read_text() == finding["source"]
    assert "cmovl" in (kept / "out.s").read_text()
    assert subprocess.run([kept / "program.run"], capture_output=True, text=True).stdout == "false\n"
    assert "--args 'kept files/tree/program.run'" in text
    status, findings, text = explain(project, "tree.snek", "1")
    assert (status, findings, "does as egg does: [0, nil, nil]" in text) == (0, [], True)


def test_shrinking_does_not_wander_into_another_fault(tmp_path):
    project = naive_project(tmp_path / "p", "cobra", "stale-binding", "zero-is-false", "right-operand")
    write(project, {"a.snek": "(let ((x 1) (ok true)) (let ((x 2) (y x)) (if ok (+ y 1) 0)))"})
    (finding,) = explain(project, "a.snek")[1]
    assert (finding["kind"], finding["source"].count("(let")) == ("wrong-value", 2)


def test_what_is_left_open_is_not_explained(tmp_path):
    project = naive_project(tmp_path / "p", "diamondback", "right-to-left")
    status, findings, text = explain(write(project, {"order.snek": "(+ (print 1) (print 2))"}), "order.snek")
    assert (status, findings, "the order of the operands matters" in text) == (0, [], True)


def test_bad_arguments_get_one_message(tmp_path):
    write(tmp_path, {"a.snek": "1"})
    for arguments, words in [
        (["gone.snek"], "gone.snek"),
        (["a.snek"], "no Makefile"),
        (["a.snek", "--keep", "a.snek"], "a.snek"),
    ]:
        status, output, errors = command("egg", "explain", *arguments, cwd=tmp_path)
        assert (status, output, errors.count("error:"), words in errors) == (2, "", 1, True)


def test_a_suite_explains_each_cause_once(tmp_path):
    project = write_suite(
        naive_project(tmp_path / "p", "cobra", "at-most", "misaligned-error", "duplicate-binding"),
        count=("ok", "(let ((i 0)) (loop (if (<= i input) (set! i (add1 i)) (break i))))", "4", "3"),
        again=("ok", "(let ((x 5) (y (+ x 1))) (if (<= (sub1 y) x) 1 2))", "1"),
        crash=("fails", "(let ((x true) (y 2)) (+ y (add1 x)))", "invalid argument"),
        twice=("invalid", "(let ((a 1) (b 2) (c 3) (b 4)) (+ a c))", "Duplicate binding"),
    )
    _, findings, output, _ = egg_test(project, "--keep", tmp_path / "kept")
    assert findings["count"]["shrunk"]["source"].startswith("(<= ")
    assert (findings["again"]["same_as"], "the same as in count" in output) == ("count", True)
    assert "multiple of 16" in findings["crash"]["cause"]
    assert findings["twice"]["shrunk"]["source"].strip() == "(let ((x 1) (x 2)) x)"
    assert sorted(os.listdir(tmp_path / "kept/count")) == ["out.s", "program.run", "program.snek", "shrunk"]
    assert egg_test(project, "--explain", "0", "--only", "count")[1]["count"]["shrunk"] is None


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("(let ((x 1)) (if x 2))", "if"),
        ("(add1 (let ((x 1 2)) x))", "let"),
        ("(+ 1 (add1 1 2 3))", "add1"),
        ("(let ((loop 1)) 2)", "loop"),
        ("(add1 1.5)", "1.5"),
    ],
)
def test_a_rejection_names_the_form_or_the_word_that_it_is_about(text, word):
    """A probe stands in for a test only if the two agree in this, and only the test's rejection comes with advice."""
    dialect = DIALECTS["cobra"]
    assert rejected(first_mistake(text, dialect)).word == rejected(rejection(text, dialect).diagnostic).word == word


def test_only_a_probe_with_the_same_keyword_stands_in(tmp_path):
    project = naive_project(tmp_path / "p", "cobra", "forgotten-keyword")
    write(project, {"a.snek": "(let ((a 1) (block 2)) (+ a 3))"})
    (finding,) = explain(project, "a.snek", "--dialect", "cobra")[1]
    assert finding["source"].strip() == "(let ((block 1)) 2)"
