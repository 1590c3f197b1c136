"""A report as JSON and as JUnit XML. docs/checker.md describes both."""

from __future__ import annotations

import json
from xml.etree import ElementTree

from compiler.diagnostics import printable
from egg_check.reports.findings import HEADLINES, CheckReport, Finding, Location
from egg_check.reports.text import describe, summary
from egg_check.runs.outcomes import Outcome

FORMAT_VERSION = 1  # rises only when a key goes or changes its meaning
ANSWER_CHARACTERS = 100_000


def as_json(report: CheckReport) -> str:
    document: dict[str, object] = {
        "format": FORMAT_VERSION,
        "command": report.command,
        "dialect": report.dialect,
        "seed": report.seed,
        "interrupted": report.is_interrupted,
        "programs": report.programs,
        "findings": [_finding(finding) for finding in report.findings],
        "passed": report.passed,
        "unconfirmed": report.unconfirmed,
        "untried": report.untried,
        "notes": report.notes,
    }
    if gaps := report.gaps:
        lines = [{"file": it.file, "first": it.first, "last": it.last} for it in gaps.unreached or ()]
        document |= {
            "unreached": None if gaps.unreached is None else lines,
            "untried_forms": gaps.forms,
            "untried_errors": gaps.errors,
        }
    return json.dumps(document, indent=2) + "\n"


def as_junit(report: CheckReport) -> str:
    title = f"egg {report.command}"
    errors = int(report.is_interrupted)
    passed = report.passed
    if not (passed or report.findings or errors):
        passed = [title]  # a search that found nothing: CI takes a file with no tests for a failure
    tests = len(passed) + len(report.findings) + errors
    counts = {"tests": str(tests), "failures": str(len(report.findings)), "errors": str(errors)}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name=title)
    for finding in report.findings:
        case = ElementTree.SubElement(suite, "testcase", classname=title, name=printable(finding.name))
        failure = ElementTree.SubElement(case, "failure", type=finding.kind, message=HEADLINES[finding.kind])
        failure.text = describe(finding)
    for name in passed:
        ElementTree.SubElement(suite, "testcase", classname=title, name=printable(name))
    if report.is_interrupted:
        case = ElementTree.SubElement(suite, "testcase", classname=title, name=title)
        ElementTree.SubElement(case, "error", type="interrupted", message=summary(report))
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _finding(finding: Finding) -> dict[str, object]:
    return {
        "kind": finding.kind,
        "name": finding.name,
        "source": finding.source,
        "input": finding.input,
        "heap_words": finding.heap_words,
        "expected": _answer(finding.expected or finding.ours),
        "actual": _answer(finding.actual or finding.ours),
        "reference": _answer(finding.ours),
        "flag": finding.actual.flag or None if finding.actual else None,
        "odd_one_out": finding.odd_one_out or None,
        "cause": finding.location.cause or finding.cause or None,
        **places_of(finding.location),
        "runs": finding.frequency.runs,
        "failures": finding.frequency.failures,
        "repair": finding.location.repair or None,
        "entry": finding.entry or None,
        "shrunk": _finding(finding.shrunk) if finding.shrunk else None,
        "same_as": finding.same_as or None,
        "kept": finding.kept or None,
        "file": finding.place or None,
    }


def places_of(location: Location) -> dict[str, object]:
    return {
        "instructions": [{"line": each.line, "text": each.text} for each in location.instructions[:5]],
        "source_lines": [{"file": each.file, "first": each.first, "last": each.last} for each in location.source_lines],
    }


def _answer(outcome: Outcome | None) -> str | None:
    return str(outcome)[:ANSWER_CHARACTERS] if outcome else None
