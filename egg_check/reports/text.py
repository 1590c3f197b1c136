"""Findings as a person reads them. No program's text or output reaches the terminal raw."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile
from textwrap import dedent

from compiler.diagnostics import brief, plural, printable
from egg_check.reports.findings import HEADLINES, CheckReport, Finding, Location
from egg_check.runs.outcomes import Outcome

SHOWN_LINES = 8
SHOWN_WIDTH = 200
_MARGIN = 12


def describe(finding: Finding) -> str:
    rows = [f"{printable(finding.name)}: {HEADLINES[finding.kind]}", *_row("file", finding.place)]
    rows += _program_rows("program", finding)
    if finding.shrunk:
        rows += _program_rows("shrunk", finding.shrunk)
    if finding.same_as:
        rows += _row("cause", f"the same as in {finding.same_as}")
    else:
        rows += _row("cause", finding.location.cause or finding.cause, width=None)
        rows += _location_rows(finding.location)
    rows += _row("kept", (finding.shrunk or finding).kept, width=None)
    rows += _row("test", finding.entry, width=None)
    return "\n".join(rows)


def _program_rows(title: str, finding: Finding) -> list[str]:
    (first, column), answers = _first_difference(finding), {"expected": finding.expected, "compiler": finding.actual}
    labels = {"compiler": "yours", "reference": "egg"}
    rows = _row(title, finding.source.strip(), most=SHOWN_LINES if finding.expected or finding.shrunk else 40)
    rows += _row("input", finding.input or "")
    rows += _row("heap", "" if finding.heap_words is None else plural(finding.heap_words, "word"))
    for who, outcome in (answers | {"reference": finding.ours}).items():
        if outcome:
            label = f"{labels.get(who, who)} {outcome.flag}"
            start = (first, column) if outcome.ending == "value" else (0, 0)
            lines = _row(label, str(outcome) or "(no output)", *start)
            if who == finding.odd_one_out:
                lines[0] += "   <- the odd one out"
            rows += lines
    return rows


def _location_rows(location: Location) -> list[str]:
    where = [f"out.s:{each.line}  {each.text.strip()}    {each.remark}".strip() for each in location.instructions]
    source = [
        f"{lines.file}:{number}    {text}"
        for lines in location.source_lines
        for number, text in enumerate(dedent(lines.text).split("\n"), lines.first)
    ]
    return [
        *_row("where", "\n".join(where)),
        *_row("repair", location.repair),
        *_row("source?" if location.is_guess else "source", "\n".join(source), most=12),
        *_row("warning", "\n".join(location.warnings)),
        *_row("note", location.note),
    ]


def summary(report: CheckReport) -> str:
    count = len(report.findings)
    found = plural(count, "finding") if count else "no findings"
    text = f"{plural(report.programs, 'test' if report.command == 'test' else 'program')}, {found}"
    if report.command == "fuzz":
        text += f" (--seed {report.seed})"
    if report.untried:
        text += f"; not tried: {', '.join(report.untried)}"
    return f"interrupted after {text}" if report.is_interrupted else text


def _row(
    label: str, text: str, first: int = 0, column: int = 0, most: int = SHOWN_LINES, width: int | None = SHOWN_WIDTH
) -> list[str]:
    lines = text.split("\n") if text else []
    shown = [
        ("..." if column else "") + brief(line[column:], width or len(line)) for line in lines[first : first + most]
    ]
    if first:
        shown.insert(0, f"({plural(first, 'line')} alike)")
    if len(lines) > first + most:
        shown.append(f"({len(lines) - first - most:,} more)")
    return [f"  {'' if number else label:{_MARGIN - 2}}{line}".rstrip() for number, line in enumerate(shown)]


def _first_difference(finding: Finding) -> tuple[int, int]:
    """The line and the column from which long outputs are shown."""
    answers: list[Outcome | None] = [finding.expected, finding.actual, finding.ours]
    outputs = [
        text.split("\n") for text in {answer.output for answer in answers if answer and answer.ending == "value"}
    ]
    if len(outputs) < 2:
        return 0, 0
    line = shared_start(outputs)
    column = shared_start([lines[line] if line < len(lines) else "" for lines in outputs])
    if column >= SHOWN_WIDTH:
        return line, column - SHOWN_WIDTH // 5
    return (line - 1 if line >= SHOWN_LINES else 0), 0


def shared_start(sequences: Sequence[Sequence[str]]) -> int:
    """The length of the start that they all have."""
    return sum(1 for _ in takewhile(lambda items: len(set(items)) == 1, zip(*sequences, strict=False)))
