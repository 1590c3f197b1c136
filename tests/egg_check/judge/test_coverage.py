"""`egg test --coverage`."""

import json
import shutil

import pytest
from support.rust import rust_project
from support.suites import egg_test, write_suite

TESTS = {
    "sum": ("ok", "(let ((x 1)) (+ (add1 x) 2))", "4"),
    "mistyped": ("fails", "(+ 1 true)", "invalid argument"),
    "unbound": ("invalid", "(* y 2)", "Unbound variable identifier y"),
}


def covered(project, *flags):
    status, _, output, errors = egg_test(write_suite(project, **TESTS), "--coverage", "--dialect", "cobra", *flags)
    assert status == 0, output + errors
    return json.loads((project.parent / f"{project.name}.json").read_text()), output


def test_the_forms_and_errors_that_no_test_tries(tmp_path):
    report, output = covered(tmp_path / "p", "--reference")
    assert report["unreached"] is None
    assert " ".join(report["untried_forms"]) == "set! if block loop break sub1 isnum isbool - * < > <= >= = false input"
    errors = report["untried_errors"]
    assert "an invalid argument (not a number) in add1 sub1 - * < > <= >=" in errors
    assert {"a duplicate binding", "overflow in add1 sub1 + - *", "a break outside a loop"} <= {*errors}
    assert {"an unbound variable", "a duplicate function"}.isdisjoint(errors)
    assert "no test fails for\n  a duplicate binding\n" in output


@pytest.mark.skipif(not shutil.which("cargo"), reason="Rust is not installed")
def test_the_lines_that_no_test_reaches(tmp_path):
    report, output = covered(project := rust_project(tmp_path / "p"))
    lines = (project / "src/main.rs").read_text().split("\n")
    assert {each["file"] for each in report["unreached"]} == {"src/main.rs"}
    unreached = "\n".join(line for each in report["unreached"] for line in lines[each["first"] - 1 : each["last"]])
    assert ('("sub1", [a])' in unreached, '("add1", [a])' in unreached) == (True, False), output
    assert "lines with code; none reaches\n  src/main.rs:" in output
