"""Students' names, from the files that a teacher downloads."""

import shutil

import pytest
from support.suites import marks_of, script_files, write, write_suite

from egg_check.grading.roster import read_roster

METADATA = """---
submission_11:
  :submitters:
  - :name: José Núñez
    :sid: 007
    :email: j@example.edu
  :created_at: 2025-10-01 12:00:00.000000000 Z
  :results: !ruby/hash:ActiveSupport::HashWithIndifferentAccess
    score: 3
submission_12:
  :submitters:
  - {":name": ../Ann, ":sid": A1}
  - {":name": Bob, ":sid": B2}
submission_13:
  :submitters: [{":name": Gone}]
"""


@pytest.mark.parametrize("given", ["export.zip", "export", "export/assignment_1_export/*"])
def test_gradescopes_export(tmp_path, given):
    files = script_files("submission_11/hw/") | script_files("submission_12/") | {"submission_metadata.yml": METADATA}
    shutil.make_archive(tmp_path / "export", "zip", write(tmp_path / "export/assignment_1_export", files).parent)
    suite = write_suite(tmp_path / "suite", one=("ok", "1\n; run: echo 1", "1"))
    rows, _, _ = marks_of(suite, *sorted(tmp_path.glob(given)), "--gradescope", tmp_path / "out")
    assert [(name, row["one"], row["student id"], row["email address"]) for name, row in rows.items()][:2] == [
        ("José Núñez", "pass", "'007", "j@example.edu"),
        ("'-Ann, Bob", "pass", "A1, B2", ""),
    ]
    assert (tmp_path / "out/-Ann, Bob/results.json").exists()
    assert "*" in given or rows["Gone"]["one"] == "not-run"


@pytest.mark.parametrize("given", ["submissions.zip", "submissions", "submissions/*"])
def test_canvas(tmp_path, given):
    shutil.make_archive(tmp_path / "hw", "zip", write(tmp_path / "hw", script_files()))
    names = ["leeann_101_9001_hw_3.zip", "leeann_101_9002_report.pdf", "o'neilbob_LATE_102_9003_hw-1.zip"]
    files = dict.fromkeys(names, (tmp_path / "hw.zip").read_bytes()) | {"wucy_103_9004_main.rs": ""}
    shutil.make_archive(tmp_path / "submissions", "zip", write(tmp_path / "submissions", files))
    suite = write_suite(tmp_path / "suite", one=("ok", "1\n; run: echo 1", "1"))
    rows, _, _ = marks_of(suite, *sorted(tmp_path.glob(given)))
    assert [
        (name, row["one"], row["student id"], "handed in late" in row["to review"]) for name, row in rows.items()
    ] == [
        ("leeann", "pass", "'101", False),
        ("o'neilbob", "pass", "'102", True),
        ("wucy", "not-run", "'103", False),
    ]


@pytest.mark.parametrize(
    ("files", "given", "names"),
    [
        (["x-submissions/x-a-lee/f", "x-submissions/x-a-wu/f"], "x-submissions", ["a-lee", "a-wu"]),
        (["x-submissions/x-ann/f"], "x-submissions/*", ["ann"]),
        (["c/week-two-ann/.git/f", "c/week-two-bob-k/.git/f"], "c/*", ["ann", "bob-k"]),
        (["c/egg-eater-ann-main.zip", "c/egg-eater-amy-main.zip"], "c/*", ["amy", "ann"]),
        (["c/pa_4_101_ann.zip", "c/pa_4_102_bob.zip"], "c/*", ["pa_4_101_ann", "pa_4_102_bob"]),
        (["c/ann-lee/f", "c/ann-wu/f"], "c/*", ["ann-lee", "ann-wu"]),
        (["c/cobra-1/f", "c/cobra-2/f"], "c/*", ["cobra-1", "cobra-2"]),
        (["c/ann/f", "c/ann.tar.gz", "c/ann (2)/f"], "c/*", ["ann", "ann (2)", "ann (3)"]),
    ],
)
def test_github_classroom_and_names_that_only_resemble_it(tmp_path, files, given, names):
    paths = sorted(write(tmp_path, dict.fromkeys(files, "")).glob(given))
    assert [submission.name for submission in read_roster([*map(str, paths)])] == names
