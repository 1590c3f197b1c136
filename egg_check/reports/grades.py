"""A class's marks as a table, as CSV and for Gradescope. docs/checker.md describes the formats."""

from __future__ import annotations

import csv
import io
import json
from collections import Counter
from dataclasses import dataclass, field

from compiler.diagnostics import brief, display_width, plural, printable
from egg_check.reports.findings import Finding
from egg_check.reports.text import describe

NOT_RUN = "not-run"
_FORMULA_SIGNS = ("=", "+", "-", "@")


@dataclass
class Grade:
    name: str
    results: dict[str, Finding | None] = field(default_factory=dict)  # by test; None is a pass
    problem: str = ""  # why the tests that have no result could not be run
    notes: list[str] = field(default_factory=list)
    seconds: float = 0

    @property
    def passed(self) -> int:
        return sum(finding is None for finding in self.results.values())

    def mark(self, test: str) -> str:
        return NOT_RUN if test not in self.results else finding.kind if (finding := self.results[test]) else "pass"

    @property
    def remark(self) -> str:
        """One line."""
        kinds = Counter(finding.kind for finding in self.results.values() if finding)
        return " ".join(self.problem.split()) or ", ".join(f"{n} {kind}" for kind, n in kinds.most_common())


@dataclass
class Gradebook:
    tests: list[str]
    grades: list[Grade] = field(default_factory=list)
    points: float | None = None  # for the whole suite; by default, one for each test

    def score(self, passed: int) -> float:
        return round(passed * self.points / len(self.tests), 4) if self.points else passed


def as_table(book: Gradebook) -> str:
    rows = [("submission", "passed", "score", "faults")]
    for grade in book.grades:
        remark = "could not be run" if grade.problem else grade.remark
        rows.append((brief(grade.name), f"{grade.passed}/{len(book.tests)}", f"{book.score(grade.passed):g}", remark))
    first, second, third = (max(display_width(row[column]) for row in rows) for column in range(3))
    lines = [
        f"{name}{' ' * (first - display_width(name))}  {passed:>{second}}  {score:>{third}}  {remark}".rstrip()
        for name, passed, score, remark in rows
    ]
    return "\n".join(lines) + "\n"


def class_summary(book: Gradebook) -> str:
    perfect = sum(grade.passed == len(book.tests) for grade in book.grades)
    broken = sum(bool(grade.problem) for grade in book.grades)
    text = f"{plural(len(book.grades), 'submission')}, {perfect} with every test passed"
    return text + f", {broken} that could not be run" * bool(broken)


def as_csv(book: Gradebook) -> str:
    """Excel reads UTF-8 only after a byte-order mark, which ASCII can do without."""
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(["submission", "passed", "tests", "score", "faults", *map(_as_text, book.tests)])
    for grade in book.grades:
        figures = grade.passed, len(book.tests), f"{book.score(grade.passed):.10g}"
        remark = _as_text(brief(grade.remark, 500))
        writer.writerow([_as_text(grade.name), *figures, remark, *map(grade.mark, book.tests)])
    text = file.getvalue()
    return text if text.isascii() else f"\ufeff{text}"


def as_gradescope(book: Gradebook, grade: Grade) -> str:
    def entry(test: str) -> dict[str, object]:
        finding, is_passed = grade.results.get(test), grade.mark(test) == "pass"
        return {
            "name": printable(test),
            "score": book.score(int(is_passed)),
            "max_score": book.score(1),
            "status": "passed" if is_passed else "failed",
            "output": describe(finding) if finding else "" if is_passed else "not run",
        }

    lines = [f"{grade.passed} of {plural(len(book.tests), 'test')} passed", *grade.notes, *grade.problem.splitlines()]
    document = {
        "score": book.score(grade.passed),
        "execution_time": round(grade.seconds),
        "output": "\n".join(map(printable, lines)),
        "output_format": "text",
        "test_output_format": "text",
        "test_name_format": "text",
        "tests": [entry(test) for test in book.tests],
    }
    return json.dumps(document, indent=2) + "\n"


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, and turn 007 or 3-4 into a number or a date."""
    cell = printable(cell)
    is_figure = any(c.isdigit() for c in cell) and not cell.strip("0123456789eE.,:/%$ -")
    return f"'{cell}" if is_figure or cell.lstrip().startswith(_FORMULA_SIGNS) else cell
