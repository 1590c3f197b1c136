"""Marks as CSV, as Gradescope's JSON and as a page."""

import csv
import json

import pytest

from egg_check.reports.class_page import as_html
from egg_check.reports.findings import Finding
from egg_check.reports.grades import Grade, Gradebook, as_csv, as_gradescope
from egg_check.runs.outcomes import Outcome


def test_csv_cells_stay_text():
    names = ["=1+1", "+x", "-x", "@x", "\t=x", "007", "1e5", "3-4", 'a,"b"\nc', "José"]
    text = as_csv(Gradebook(["=t"], [Grade(name, problem="=cmd") for name in names]))
    header, *rows = csv.reader(text.removeprefix("\ufeff").splitlines())
    assert (text[0], header[-1], rows[0][4]) == ("\ufeff", "'=t", "'=cmd")
    assert [row[0] for row in rows] == [
        *("'=1+1", "'+x", "'-x", "'@x", "'    =x", "'007", "'1e5", "'3-4", 'a,"b" c', "José")
    ]


@pytest.mark.parametrize(("points", "count"), [(10, 3), (100, 7), (1, 97), (0.3, 11)])
def test_max_scores_add_up_to_the_points(points, count):
    tests = [*map(str, range(count))]
    results = json.loads(as_gradescope(Gradebook(tests, points=points), Grade("a", dict.fromkeys(tests))))
    assert sum(test["max_score"] for test in results["tests"]) == results["score"] == points


def test_the_page_has_every_part_and_keeps_text_as_text():
    attack = "<script>alert(1)</script>"
    finding = Finding("wrong-value", attack, attack, actual=Outcome("value", attack), expected=Outcome("value", "1"))
    grades = [
        Grade(attack, {attack: finding, "b": None}, notes=[attack], remarks=[attack]),
        Grade("ann", {attack: None, "b": None}),
        Grade("cy", problem=attack, needs_attention=True),
    ]
    page = as_html(Gradebook([attack, "b"], grades, notes=[attack]))
    assert "<script" not in page
    assert all(part in page for part in ("Of 2 marks, the median is 1.5", ">1 of 2<", "needs attention", "<details>"))
