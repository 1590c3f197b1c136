"""Weights, hidden tests, unseen programs, and runs that are cut short."""

import json
import os
import signal
import subprocess
from random import Random

import pytest
from support import BIN, command, wait_until
from support.naive import naive_project
from support.suites import marks_of, script_files, write, write_suite

from compiler.dialects import DIALECTS
from egg_check.grading.scheme import unseen_programs
from egg_check.suites.cases import Case
from egg_repl import Session


def echoes(number, then=""):
    return "ok", f"{number}\n; run: echo {number}{then}", str(number)


def test_weights_and_hidden_tests(tmp_path):
    # This compiler keeps each program, and prints all that it has kept.
    files = script_files()
    files["cc.sh"] = files["cc.sh"].replace("\ncase", '\ncat "$1" >> kept\ncase')
    suite = write_suite(
        tmp_path / "suite",
        secret_wrong=("ok", "(+ 31337 1)\n; run: echo 31337 | tee /dev/stderr", "31338"),
        secret_right=echoes(271828),
        spy=("ok", "1\n; run: cat kept", "1"),
        plain=echoes(2),
    )
    flags = "--hidden", "secret", "--weight", "secret=3", "--weight", "right=0.5", "--points", 11
    outputs = "--gradescope", tmp_path / "results.json", "--html", tmp_path / "page.html"
    rows, table, errors = marks_of(suite, write(tmp_path / "p", files), *flags, *outputs)
    results = json.loads(text := (tmp_path / "results.json").read_text())
    assert [(test["score"], test["max_score"], test.get("visibility")) for test in results["tests"]] == [
        *((0, 6, "hidden"), (1, 1, "hidden"), (0, 2, None), (2, 2, None))
    ]
    assert (results["score"], rows["p"]["score"], results["output"]) == (3, "3", "1 of 2 visible tests passed")
    assert "(add1 41)" in results["tests"][2]["output"]
    assert not any(secret in text + table + errors for secret in ("3133", "271828"))
    assert "31338" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [(["--hidden", "secrt"], "no test has secrt"), (["--weight", "one"], "as in"), (["--weight", "=0"], "weight 0")],
)
def test_a_slip_in_a_name_or_a_weight(tmp_path, flags, words):
    status, _, errors = command("egg", "grade", write_suite(tmp_path, one=echoes(1)), "p", *flags)
    assert (status, words in errors) == (2, True)


def test_a_table_of_answers_is_flagged_but_keeps_its_mark(tmp_path):
    suite = write_suite(tmp_path / "suite", a=("ok", "(let ((x 1)) (+ x (* 2 3)))\n; run: echo 7", "7"))
    rows, table, _ = marks_of(suite, write(tmp_path / "p", script_files()))
    assert (rows["p"]["score"], rows["p"]["to review"]) == ("1", "passes the suite, fails 20 of 20 others")
    assert "review: passes the suite" in table


@pytest.mark.parametrize("dialect", ["adder", "cobra", "forest-flame", "fer-de-lance"])
def test_unseen_programs_keep_to_the_forms_of_the_suite(tmp_path, dialect):
    tests = unseen_programs(DIALECTS[dialect], [Case("a", tmp_path, "(add1 (sub1 (vec 1))) ; let")], Random(1))
    assert len(tests) == 20
    assert {word for case in tests for word in case.text.split() if word[0] == "("} == {"(add1", "(sub1"}
    with Session(dialect) as session:
        assert all(session.run(case.text).value == wanted.output for case, wanted in [*tests.items()][:3])


@pytest.fixture
def stuck(tmp_path):
    return write_suite(tmp_path / "suite", first=echoes(1), second=echoes(2, "; sh ./wait"), third=echoes(3))


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_results_are_written_as_they_come(tmp_path, stuck, ending):
    project, file = write(tmp_path / "p", script_files() | {"wait": "sleep 100"}), tmp_path / "results.json"
    arguments = [BIN / "egg", "grade", stuck, project, "--gradescope", file, "--timeout", "100", "--jobs", "1"]
    with subprocess.Popen(arguments) as process:
        wait_until(lambda: file.exists() and json.loads(file.read_text())["score"] == 1)
        process.send_signal(ending)
    results = json.loads(file.read_text())
    assert [test["output"] for test in results["tests"]] == ["", "not run", "not run"]
    assert "stopped before its end" in results["output"]
    assert process.returncode == (130 if ending == signal.SIGTERM else -ending)


def test_a_deadline_that_passes_at_once_still_leaves_results(tmp_path, stuck):
    file = tmp_path / "results.json"
    status, output, _ = command("egg", "grade", stuck, tmp_path, "--gradescope", file, "--deadline", 0.001)
    assert (status, json.loads(file.read_text())["score"]) == (1, 0)
    assert output.endswith("the deadline passed after 0 submissions, 0 with every test passed, 1 not finished\n")


def test_a_stopped_run_resumes_but_marks_again_what_has_changed(tmp_path, stuck):
    log, cache = tmp_path / "log", {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    for name, more in {"ann": "", "bob": "", "cy": "sleep 100"}.items():
        write(tmp_path / name, script_files() | {"wait": f"echo {name} >> {log}; {more}"})
    arguments = [*(tmp_path / name for name in ("ann", "bob", "cy")), "--no-confine", "--timeout", "100", "--jobs", "1"]
    with subprocess.Popen([BIN / "egg", "grade", stuck, *arguments], env=os.environ | cache) as process:
        wait_until(lambda: log.exists() and "cy" in log.read_text())
        process.kill()
    log.unlink()
    write(tmp_path, {"bob/wait": f"echo bob >> {log}; echo wrong", "cy/wait": f"echo cy >> {log}"})
    rows, _, errors = marks_of(stuck, *arguments, env=cache)
    assert ([row["passed"] for row in rows.values()], log.read_text().split()) == (["3", "2", "3"], ["bob", "cy"])
    assert "with 1 submission done" in errors
    assert "resuming" not in marks_of(stuck, *arguments, env=cache)[2]


@pytest.mark.parametrize(("before", "after"), [(0, 1), (1, 0), (1, 1)])
def test_another_explain_keeps_the_marks_and_explains_as_it_asks(tmp_path, before, after):
    log, cache = tmp_path / "log", {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    suite = write_suite(tmp_path / "suite", long=("ok", "(let ((x 3)) (<= x 3))\n; run: sh ./wait", "true"))
    ann = naive_project(tmp_path / "ann", "cobra", "at-most")
    bob = write(
        tmp_path / "bob", script_files() | {"wait": f"[ -e {log} ] && echo true && exit; touch {log}; sleep 100"}
    )
    arguments = [suite, ann, bob, "--no-confine", "--dialect", "cobra", "--timeout", "100", "--jobs", "1"]
    with subprocess.Popen([BIN / "egg", "grade", *arguments, "--explain", str(before)], env=os.environ | cache) as run:
        wait_until(log.exists)
        run.terminate()
    rows, _, errors = marks_of(*arguments, "--explain", after, "--gradescope", tmp_path / "results", env=cache)
    assert ([row["passed"] for row in rows.values()], "with 1 submission done" in errors) == (["0", "1"], True)
    assert ("ann: 0 of 1" in errors) == (before < after)  # only then is there work left on it
    assert ("src/" in (tmp_path / "results/ann/results.json").read_text()) == bool(after)


def test_submissions_run_side_by_side_and_a_log_shows_progress(tmp_path, stuck):
    for name, other in (("ann", "bob"), ("bob", "ann")):
        meet = f"touch {tmp_path}/{name}-came; until [ -e {tmp_path}/{other}-came ]; do sleep 0.1; done"
        write(tmp_path / name, script_files() | {"wait": meet})
    rows, _, errors = marks_of(stuck, tmp_path / "ann", tmp_path / "bob", "--no-confine", "--jobs", 2)
    assert [row["passed"] for row in rows.values()] == ["3", "3"]
    assert "3 of 3 tests passed (2 of 2)" in errors
