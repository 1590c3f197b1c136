"""Finds where a student's compiler goes wrong. It imports the tracer's libraries only when it is first asked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from compiler.dialects import Dialect
from egg_check.diagnose.faults import Sample
from egg_check.diagnose.locate.source.files import SourceTree
from egg_check.diagnose.locate.source.panics import panic_lines
from egg_check.diagnose.locate.source.picks import ShownLines
from egg_check.reports.findings import Location, SourceLines
from egg_check.student.compiler import StudentCompiler
from egg_check.student.tracing.support import CannotTrace, require_tracing

if TYPE_CHECKING:
    from egg_check.diagnose.locate.inquiry import Inquiry, Project


class Locator:
    """For one thread, which holds no build."""

    def __init__(self, student: StudentCompiler, dialect: Dialect) -> None:
        self._student, self._dialect = student, dialect
        self._project: Project | None = None
        self._inquiries: dict[Sample, Inquiry] = {}
        self._found: dict[Location, Inquiry] = {}

    def locate(self, failing: Sample, passing: Sequence[Sample] = (), also_failing: Sequence[Sample] = ()) -> Location:
        """The others are programs like it that have been tried already, the nearest first."""
        try:
            inquiry = self._inquiry(failing, passing, also_failing)
        except CannotTrace as error:
            return Location(source_lines=self._quoted_panic(failing), note=f"not traced: {error}")
        if (location := inquiry.location).note and not location.source_lines:
            location = replace(location, source_lines=self._quoted_panic(failing))
        self._found.setdefault(location, inquiry)
        return location

    def mends(self, location: Location, sample: Sample) -> bool:
        """Whether mending the fault of an earlier finding would mend this program too."""
        if not (earlier := self._found.get(location)) or not earlier.diagnosis:
            return False
        try:
            return earlier.explains(self._inquiry(sample))
        except CannotTrace:
            return False

    def _quoted_panic(self, sample: Sample) -> tuple[SourceLines, ...]:
        """What can be had without tracing."""
        with self._student.build(sample.text, sample.types) as built:
            outcome = built.run(sample.input, sample.heap_words, seconds=1)
            sources, picks = SourceTree(built.copy), ShownLines()
        picks.add(panic_lines(sources, outcome.message, is_searched=outcome.ending == "rejected"))
        return picks.ranges()

    def _inquiry(self, sample: Sample, passing: Sequence[Sample] = (), failing: Sequence[Sample] = ()) -> Inquiry:
        if sample not in self._inquiries:
            require_tracing()
            from egg_check.diagnose.locate.inquiry import Inquiry, Project

            self._project = self._project or Project(self._student, self._dialect)
            self._inquiries[sample] = Inquiry(self._project, sample, passing, failing)
        return self._inquiries[sample]
