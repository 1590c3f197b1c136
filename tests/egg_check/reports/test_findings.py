"""Findings as text, JSON and JUnit."""

import json
from xml.etree import ElementTree

from support import ROOT

from egg_check.reports.findings import HEADLINES, CheckReport, Finding
from egg_check.reports.formats import as_json, as_junit
from egg_check.reports.text import describe
from egg_check.runs.outcomes import Outcome


def test_an_interrupted_run_is_an_error_in_junit():
    suite = ElementTree.fromstring(as_junit(CheckReport("test", "cobra", 1, is_interrupted=True))).find("testsuite")
    assert (suite.get("tests"), suite.get("errors")) == ("1", "1")
    assert suite.find("testcase/error").get("type") == "interrupted"


def test_long_outputs_are_shown_where_they_differ():
    def shown(ours, actual):
        return describe(Finding("wrong-value", "t", "", ours=Outcome("value", ours), actual=actual)).split("\n")[1:]

    lines = "1\n" * 20
    assert shown(f"{lines}2", Outcome("value", f"{lines}3"))[:3] == [
        "  yours     (19 lines alike)",
        "            1",
        "            3",
    ]
    assert shown("x" * 500 + "2", Outcome("value", "x" * 500 + "3"))[0] == f"  yours     ...{'x' * 40}3"
    assert shown(f"{lines}2", Outcome("timeout"))[:2] == ["  yours     timed out", "  egg       1"]


def test_the_manual_names_every_kind_and_key():
    document = json.loads(as_json(CheckReport("test", "cobra", 1, findings=[Finding("signal", "t", "1")])))
    page = (ROOT / "docs/checker.md").read_text("utf-8")
    assert [word for word in [*HEADLINES, *document, *document["findings"][0]] if f"`{word}`" not in page] == []
