"""A class's marks as a table, as CSV and for Gradescope. docs/classroom.md describes the formats."""

from __future__ import annotations

import csv
import io
import json
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from math import fsum

from compiler.diagnostics import brief, display_width, plural, printable
from egg_check.reports.findings import HEADLINES, Finding
from egg_check.reports.formats import places_of
from egg_check.reports.text import describe

PASS, NOT_RUN, INEXPRESSIBLE = "pass", "not-run", "inexpressible"
RESULTS = "results.json"  # the file that Gradescope reads
FEWEST_UNSEEN = 5  # fewer prove nothing
_FORMULA_SIGNS = ("=", "+", "-", "@")


@dataclass
class Grade:
    name: str
    results: dict[str, Finding | None] = field(default_factory=dict)  # by test; None is a pass
    problem: str = ""  # why the tests that have no result could not be run
    needs_attention: bool = False  # the problem may not be in the student's code
    is_finished: bool = False
    notes: list[str] = field(default_factory=list)
    unseen: list[Finding | None] = field(default_factory=list)  # the results of programs that are not in the suite
    has_seen_hidden: bool = False  # so its words may hold part of a hidden test
    student_id: str = ""
    email: str = ""
    remarks: list[str] = field(default_factory=list)  # for the teacher to review
    seconds: float = 0
    design: list[str] = field(default_factory=list)  # the language into which the suite was translated
    inexpressible: dict[str, str] = field(default_factory=dict)  # the tests that it cannot express, and why

    @property
    def passed(self) -> int:
        return [*self.results.values()].count(None)  # a list, since another thread may be adding to them

    def mark(self, test: str) -> str:
        if test in self.inexpressible:
            return INEXPRESSIBLE
        results = self.results
        return NOT_RUN if test not in results else finding.kind if (finding := results[test]) else PASS

    @property
    def design_lines(self) -> list[str]:
        return [*self.design, *(f"cannot express {test}: {reason}" for test, reason in self.inexpressible.items())]

    @property
    def faults(self) -> str:
        """One line."""
        if self.problem:
            return " ".join(f"{'needs attention: ' if self.needs_attention else ''}{self.problem}".split())
        kinds = Counter(finding.kind for finding in [*self.results.values()] if finding)
        return ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())


@dataclass
class Gradebook:
    tests: list[str]
    grades: list[Grade] = field(default_factory=list)
    points: float | None = None  # for the whole suite; by default, the sum of the weights
    weights: dict[str, float] = field(default_factory=dict)  # those that are not 1
    hidden: frozenset[str] = frozenset()
    unconfined: str = ""  # if it was so, a sentence that says why
    notes: list[str] = field(default_factory=list)

    def weight(self, test: str) -> float:
        return self.weights.get(test, 1)

    def asked(self, grade: Grade) -> list[str]:
        """The tests that count for a submission. Those that its design cannot express leave their worth to these."""
        return [test for test in self.tests if test not in grade.inexpressible]

    def worth(self, tests: list[str], digits: int = 4, grade: Grade | None = None) -> float:
        weight, whole = fsum(map(self.weight, tests)), fsum(map(self.weight, self.tests))
        counted = fsum(map(self.weight, self.asked(grade))) if grade else whole
        worth = round(weight * (self.points or whole) / counted if counted else 0.0, digits)
        return int(worth) if worth.is_integer() else worth

    def score(self, grade: Grade) -> float:
        return self.worth([test for test in self.tests if grade.mark(test) == PASS], grade=grade)

    def is_perfect(self, grade: Grade) -> bool:
        return 0 < grade.passed == len(self.asked(grade))

    def max_scores(self, grade: Grade | None = None) -> dict[str, float]:
        """They add up to the whole: the last test that counts takes up what rounding leaves."""
        asked = self.asked(grade) if grade else self.tests
        shares = dict.fromkeys(self.tests, 0.0) | {test: self.worth([test], 10, grade) for test in asked}
        if (self.points or asked != self.tests) and (counted := [test for test in asked if shares[test]]):
            shares[counted[-1]] = (self.points or self.worth(self.tests)) - sum(shares[test] for test in counted[:-1])
        return shares

    def is_whole(self, grade: Grade) -> bool:
        """Whether it has all the results that it will get."""
        return grade.is_finished or bool(grade.problem) or 0 < len(self.asked(grade)) == len(grade.results)

    def faults(self, grade: Grade) -> str:
        if self.is_whole(grade):
            return grade.faults
        not_run = len(self.asked(grade)) - len(grade.results)
        left = f"not finished: {not_run} {NOT_RUN}" if self.tests else "not finished"
        return ", ".join(filter(None, [left, grade.faults]))

    def to_review(self, grade: Grade) -> list[str]:
        """What changes no mark, but a person should look at."""
        tried, failed, asked = len(grade.unseen), sum(map(bool, grade.unseen)), len(self.asked(grade))
        remarks = [*grade.remarks]
        if grade.inexpressible:
            remarks.append(f"its design cannot express {plural(len(grade.inexpressible), 'test')}")
        if tried < FEWEST_UNSEEN or grade.passed / (asked or 1) - (tried - failed) / tried < 0.5:
            return remarks
        share = "the suite" if grade.passed == asked else f"{grade.passed} of {asked} tests"
        return [f"passes {share}, fails {failed} of {tried} others", *remarks]


def as_table(book: Gradebook) -> str:
    rows = [("submission", "passed", "score", "faults")]
    for grade in book.grades:
        faults = book.faults(grade)
        if grade.problem:
            first_line = grade.problem.splitlines()[0]
            faults = f"needs attention: {first_line}" if grade.needs_attention else "could not be run"
        remark = "; ".join(filter(None, [faults, *(f"review: {each}" for each in book.to_review(grade))]))
        figures = f"{grade.passed}/{len(book.asked(grade))}", f"{book.score(grade):g}"
        rows.append((brief(grade.name), *figures, brief(remark, 400)))
    first, second, third = (max(display_width(row[column]) for row in rows) for column in range(3))
    lines = [
        f"{name}{' ' * (first - display_width(name))}  {passed:>{second}}  {score:>{third}}  {remark}".rstrip()
        for name, passed, score, remark in rows
    ]
    for grade in (grade for grade in book.grades if grade.design):
        lines += ["", brief(grade.name), *(f"  {printable(line)}" for line in grade.design_lines)]
    return "\n".join(lines) + "\n"


def class_summary(book: Gradebook) -> str:
    whole = [grade for grade in book.grades if book.is_whole(grade)]
    attended = sum(grade.needs_attention for grade in whole)
    counts = {
        "that could not be run": sum(bool(grade.problem) for grade in whole) - attended,
        f"that need{'s' if attended == 1 else ''} attention": attended,
        "to review": sum(bool(book.to_review(grade)) for grade in whole),
        "not finished": len(book.grades) - len(whole),
    }
    perfect = sum(map(book.is_perfect, whole))
    parts = [plural(len(whole), "submission"), f"{perfect} with every test passed"]
    return ", ".join(parts + [f"{count} {what}" for what, count in counts.items() if count])


def as_csv(book: Gradebook) -> str:
    """Excel reads UTF-8 only after a byte-order mark, which ASCII can do without."""
    optional: dict[str, Callable[[Grade], str]] = {  # no test's name has a space
        "student id": lambda grade: grade.student_id,
        "email address": lambda grade: grade.email,
        "to review": lambda grade: "; ".join(book.to_review(grade)),
        "design used": lambda grade: " | ".join(grade.design),
        "not confined": lambda grade: book.unconfined,
    }
    extras = {title: cell for title, cell in optional.items() if any(map(cell, book.grades))}
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(["submission", "passed", "tests", "score", "faults", *map(_as_text, book.tests), *extras])
    for grade in book.grades:
        figures = grade.passed, len(book.asked(grade)), f"{book.score(grade):.10g}"
        faults, more = _as_text(brief(book.faults(grade), 500)), (_as_text(cell(grade)) for cell in extras.values())
        writer.writerow([_as_text(grade.name), *figures, faults, *map(grade.mark, book.tests), *more])
    text = file.getvalue()
    return text if text.isascii() else f"\ufeff{text}"


def as_gradescope(book: Gradebook, grade: Grade) -> str:
    """The student reads this, so it quotes nothing of a hidden test, nor anything said after the compiler saw one."""

    def entry(test: str, max_score: float) -> dict[str, object]:
        finding, is_passed, is_hidden = grade.results.get(test), grade.mark(test) == PASS, test in book.hidden
        failure = "not run" if not finding else HEADLINES[finding.kind] if is_hidden else describe(finding)
        if test in grade.inexpressible:
            reason = "your design cannot express it" if is_hidden else grade.inexpressible[test]
            failure = f"{INEXPRESSIBLE}, and no fault: {reason}"
        return {
            "name": printable(test),
            "score": max_score if is_passed else 0,
            "max_score": max_score,
            "status": "passed" if is_passed or test in grade.inexpressible else "failed",
            "output": "" if is_passed else failure,
        } | ({"visibility": "hidden"} if is_hidden else _extra_data(finding))

    visible = [test for test in book.asked(grade) if test not in book.hidden]
    passed = sum(grade.mark(test) == PASS for test in visible)
    lines = [f"{passed} of {plural(len(visible), 'visible test' if book.hidden else 'test')} passed", *grade.notes]
    lines += grade.design
    if grade.needs_attention:
        lines.append("needs attention: this is not a mark for your code; please tell your teacher")
    lines += grade.problem.splitlines() if not grade.has_seen_hidden else ()
    if not book.is_whole(grade) and not grade.has_seen_hidden:
        lines.append("grading was stopped before its end, and the remaining tests were not run")
    document = {
        "score": book.score(grade),
        "execution_time": round(grade.seconds),
        "output": "\n".join(map(printable, filter(None, [*lines, book.unconfined]))),
        "output_format": "text",
        "test_output_format": "text",
        "test_name_format": "text",
        "stdout_visibility": "hidden",
        "tests": [entry(*each) for each in book.max_scores(grade).items()],
    }
    return json.dumps(document, indent=2) + "\n"


def _extra_data(finding: Finding | None) -> dict[str, object]:
    places = places_of(finding.location) if finding else {}
    return {"extra_data": places} if any(places.values()) else {}


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, and turn 007 or 3-4 into a number or a date."""
    cell = printable(cell)
    is_figure = any(c.isdigit() for c in cell) and not cell.strip("0123456789eE.,:/%$ -")
    return f"'{cell}" if is_figure or cell.lstrip().startswith(_FORMULA_SIGNS) else cell
