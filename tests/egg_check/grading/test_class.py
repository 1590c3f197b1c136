"""`egg grade`."""

import csv
import json
import shutil
import zipfile

import pytest
from support import command
from support.naive import naive_project
from support.suites import SCRIPTED, SCRIPTED_BUILD, steady_egg, tree_state, write, write_suite

from egg_check.grading.roster import read_roster


@pytest.fixture
def suite(tmp_path):
    return write_suite(
        tmp_path / "suite",
        sum=("ok", "(+ input 1)", "6", "5"),
        at_most=("ok", "(<= 3 3)", "true"),
        unbound=("invalid", "x", "Unbound variable identifier x"),
        mistyped=("fails", "(+ 1 true)", "invalid argument"),
    )


def test_a_class(tmp_path, suite):
    folder = tmp_path / "class"
    naive_project(folder / "ann lee", "cobra")
    write(naive_project(folder / "=bob()" / "wrapped", "cobra", "at-most"), {"tests/at_most.snek": "true"})
    write(naive_project(folder / "cy", "cobra"), {"src/main.py": "is no Python"})
    shutil.make_archive(folder / "dee", "zip", naive_project(tmp_path / "dee" / "hw", "cobra").parent)
    write(folder, {"notes.txt": "", "empty/README": "", "two/a/Makefile": "", "two/b/Makefile": ""})
    before = tree_state(folder)
    submissions = [*sorted(folder.iterdir()), "--points", "10", folder / "gone"]
    files = "--csv", tmp_path / "marks.csv", "--gradescope", tmp_path / "results"
    status, output, errors = steady_egg("grade", suite, *submissions, *files)
    assert (status, tree_state(folder)) == (1, before)
    assert "several projects (a, b)" in errors
    assert output == (
        "submission  passed  score  faults\n"
        "=bob()         3/4    7.5  1 wrong-value\n"
        "ann lee        4/4     10\n"
        "cy             0/4      0  could not be run\n"
        "dee            4/4     10\n"
        "empty          0/4      0  could not be run\n"
        "notes.txt      0/4      0  could not be run\n"
        f"two            0/4      0  needs attention: {folder}/two holds several projects (a, b); name one of them\n"
        "gone           0/4      0  could not be run\n"
        "\n8 submissions, 2 with every test passed, 4 that could not be run, 1 that needs attention\n"
    )
    header, bob, _, cy, *_ = csv.reader((tmp_path / "marks.csv").read_text().splitlines())
    assert header == ["submission", "passed", "tests", "score", "faults", "sum", "at_most", "unbound", "mistyped"]
    assert bob == ["'=bob()", "3", "4", "7.5", "1 wrong-value", "pass", "wrong-value", "pass", "pass"]
    assert ("cannot build" in cy[4], cy[5:]) == (True, ["not-run"] * 4)
    results = json.loads((tmp_path / "results/=bob()/results.json").read_text())
    assert results["score"] == sum(test["score"] for test in results["tests"]) == 7.5
    assert [results["tests"][1][key] for key in ("name", "max_score", "status")] == ["at_most", 2.5, "failed"]
    assert "yours     false" in results["tests"][1]["output"]
    assert "cannot build" in json.loads((tmp_path / "results/cy/results.json").read_text())["output"]


def test_the_suite_decides_and_a_disputed_test_is_named(tmp_path):
    suite = write_suite(
        tmp_path / "suite",
        disputed=("ok", "true\n; run: echo 7", "7"),
        killed=("fails", "(add1 true)\n; run: kill -SEGV $$", ""),
        gone=("ok", "1", "1"),
    )
    (suite / "tests/gone.snek").unlink()
    project, results = write(tmp_path / "p", {"scripted.sh": SCRIPTED}), tmp_path / "results.json"
    _, _, errors = steady_egg("grade", suite, project, "--build", SCRIPTED_BUILD, "--gradescope", results)
    assert "egg disputes 1 test (disputed)" in errors
    assert "left out 1 test (gone)" in errors
    assert [(test["name"], test["score"]) for test in json.loads(results.read_text())["tests"]] == [
        ("disputed", 1),
        ("killed", 0),
    ]


@pytest.mark.parametrize(("flag", "marked"), [("", "1/1"), ("test {t} && exit 1; ", "2/2")])
def test_type_errors_count_only_if_the_build_can_ask_for_a_check(tmp_path, flag, marked):
    rust = """success_tests! { plain: { file: "any", input: "1", expected: "2" } }
    static_error_tests! { typed: { file: "any", expected: "", typecheck: true } }"""
    files = {"tests/t.rs": rust, "tests/any.snek": "(add1 input)\n; run: echo 2", "scripted.sh": SCRIPTED}
    project = write(tmp_path / "p", files)
    status, output, errors = command("egg", "grade", project, project, "--build", flag + SCRIPTED_BUILD)
    assert (status, marked in output, "left out 1 test of type errors" in errors) == (0, True, not flag)


def test_all_passing_is_status_0_with_a_plain_folder_too(tmp_path):
    programs = write(tmp_path / "programs", {"a.snek": "(< 1 2)", "b.snek": "(add1 true)"})
    status, output, _ = steady_egg("grade", programs, naive_project(tmp_path / "p", "cobra"))
    assert (status, output.splitlines()[1].split()) == (0, ["p", "2/2", "2"])


def test_an_archive_stays_inside_its_folder_and_a_broken_one_is_one_row(tmp_path, suite):
    with zipfile.ZipFile(tmp_path / "climbs.zip", "w") as archive:
        archive.writestr("../escaped", "")
    (tmp_path / "cut.zip").write_bytes(b"xx" + (tmp_path / "climbs.zip").read_bytes()[2:])
    (temporary := tmp_path / "tmp").mkdir()
    status, _, errors = command(
        "egg", "grade", suite, "climbs.zip", "cut.zip", cwd=tmp_path, env={"TMPDIR": str(temporary)}
    )
    assert (status, list(temporary.iterdir())) == (1, [])
    assert "climbs.zip has no Makefile" in errors
    assert "cut.zip cannot be unpacked" in errors


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--gradescope", "results.json"], "is for one submission"),
        (["--csv", "nowhere/marks.csv"], "cannot write"),
        (["--build", "make"], "--build needs"),
    ],
)
def test_a_slip_is_caught_before_the_work(tmp_path, suite, arguments, words):
    status, output, errors = command("egg", "grade", suite, "a", "b", *arguments, cwd=tmp_path)
    assert (status, output, words in errors) == (2, "", True)


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["c/ann/", "c/bob.zip"], ["ann", "bob"]),
        (["c/ann/hw3", "c/bob/hw3"], ["ann", "bob"]),
        (["a/ann", "b/ann", "b/bob"], ["a/ann", "b/ann", "b/bob"]),
        (["ann", "ann.zip"], ["ann", "ann (2)"]),
    ],
)
def test_submissions_get_short_names_of_their_own(paths, names):
    assert [submission.name for submission in read_roster(paths)] == names
