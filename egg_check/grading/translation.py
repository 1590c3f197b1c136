"""`--translate`: the paper of one submission, in that submission's own language."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from pathlib import Path

from compiler.dialects import Dialect
from egg_check.dialect_fit.designs import find_design
from egg_check.grading.paper import Paper, Tests
from egg_check.oracle.reference import Reference
from egg_check.reports.grades import Grade
from egg_check.runs.processes import Tick
from egg_check.student.compiler import StudentCompiler
from egg_check.suites.rewriting import Inexpressible
from egg_check.suites.translating import Translator

Guesses = dict[str, frozenset[str]]  # by test, the unsettled points of the design that it depends on


def translated_paper(
    paper: Paper, source: Dialect, project: Path, student: StudentCompiler, grade: Grade, tick: Tick
) -> tuple[Paper, Guesses]:
    """The design, and the tests that it cannot express, go into the grade."""
    design = find_design(project, student, source, tick)
    grade.design, guesses = design.lines(), Guesses()
    if source.has_tuples and not design.dialect.has_tuples:  # or a compiler would gain by having none
        grade.remarks.append("no form that builds a tuple was found, so the tests were run as they are written")
        return paper, guesses
    with closing(Reference(student.settings.run_seconds, tick)) as reference:
        translator = Translator(source, design.dialect, reference, design.is_fitted)

        def translated(tests: Tests, inexpressible: dict[str, str]) -> Tests:
            found = {}
            for case, wanted in tests.items():
                tick()
                try:
                    new, guesses[case.name] = translator.translate(case, wanted)
                    found[new] = new.expected or wanted
                except Inexpressible as reason:
                    inexpressible[case.name] = str(reason)
            return found

        tests, unseen = translated(paper.tests, grade.inexpressible), translated(paper.unseen, {})
    return replace(paper, tests=tests, unseen=unseen), guesses


def doubted(grade: Grade, guesses: Guesses) -> list[str]:
    """A remark, if a failure may be our guess's and not the compiler's."""
    points = {point for name, finding in grade.results.items() if finding for point in guesses.get(name, ())}
    return [f"some failed tests depend on a guess at the design ({', '.join(sorted(points))})"] if points else []
