"""`%compare`: a student's compiler that stays at hand, and follows the changes to its source."""

from __future__ import annotations

import os
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING

from compiler.dialects import DEFAULT_DIALECT, DIALECTS, Dialect
from egg_check.diagnose.faults import Sample
from egg_check.diagnose.locate.locator import Locator
from egg_check.diagnose.symptoms import evident_cause
from egg_check.dialect_fit.inference import ChosenDialect, infer_dialect
from egg_check.judge.verdicts import Examiner
from egg_check.oracle.reference import Reference, accepts
from egg_check.reports.findings import Finding
from egg_check.runs.outcomes import CannotRun, judge
from egg_check.runs.processes import Tick
from egg_check.runs.settings import Settings
from egg_check.student.compiler import StudentCompiler
from egg_check.student.tracing.support import require_tracing
from egg_check.suites.reading import read_suite
from egg_text.project.listing import walk

if TYPE_CHECKING:
    from egg_check.student.tracing.tracer import Tracer

WATCHED_FOLDERS = 200
_NOT_SOURCE = (".snek", ".ipynb", ".run", ".s", ".o", ".a", ".pyc", ".md", "~")


class NotComparable(Exception):
    """The program is beyond the compiler's language. The message says how."""


class WatchedCompiler:
    def __init__(self, folder: str, settings: Settings, tick: Tick) -> None:
        self._settings, self._tick = settings, tick
        self._suite = read_suite(folder)
        self.project = self._suite.project
        with ExitStack() as stack:
            self._reference = stack.enter_context(closing(Reference(settings.run_seconds, tick)))
            self.inferred: ChosenDialect | None = None
            with suppress(CannotRun):
                self.inferred = infer_dialect(self._suite, self._reference, lambda status: tick())
            self._built_from = _state_of(self.project)
            self.student = StudentCompiler(self.project, settings, tick=tick)
            self._is_broken = False
            self._tracer: Tracer | None = None
            self._locators: dict[Dialect, Locator] = {}
            stack.pop_all()

    def follow_source(self) -> bool:
        """Tells whether it had to build again. If that fails, nothing is compared until the source changes again."""
        if (state := _state_of(self.project)) == self._built_from:
            return False
        try:
            new = StudentCompiler(self.project, self._settings, tick=self._tick, earlier=self.student)
        except CannotRun:
            self._built_from, self._is_broken = state, True
            raise
        old, self.student, self._built_from, self._is_broken = self.student, new, state, False
        self._tracer, self._locators = None, {}
        old.close()
        return True

    @property
    def tracer(self) -> Tracer:
        """Raises CannotTrace where this machine cannot."""
        self._check_built()
        require_tracing()
        from egg_check.student.tracing.tracer import Tracer

        self._tracer = self._tracer or Tracer(self.student)
        return self._tracer

    def compare(self, text: str, dialect: Dialect, given: str) -> Finding | None:
        self._check_built()
        input_ = input_for(given, dialect)
        ours = self._reference.answer(text, dialect, input_)
        if ours.is_open:
            raise NotComparable("the course does not say what this should give")
        with self.student.build(text) as built:
            actual = built.run(input_, wanted=ours)
        if not (kind := judge(ours, actual, Examiner(self._suite, dialect, self._reference).ignores_case)):
            return None
        surely_known = self.inferred.dialect if self.inferred else DIALECTS["diamondback"]
        may_lack_forms = self.inferred or dialect is DEFAULT_DIALECT
        if kind == "rejected-valid" and may_lack_forms and not accepts(text, surely_known):
            raise NotComparable(f"it goes beyond {surely_known.name}, and the compiler rejects it")
        finding = Finding(kind, f"{self.project.name} differs", text, input_, ours=ours, actual=actual)
        locator = self._locators.setdefault(dialect, Locator(self.student, dialect))
        return replace(finding, cause=evident_cause(ours, actual), location=locator.locate(Sample(text, ours, input_)))

    def _check_built(self) -> None:
        if self._is_broken:
            raise CannotRun("the compiler does not build")

    def close(self) -> None:
        self.student.close()
        self._reference.close()


def input_for(given: str, dialect: Dialect) -> str | None:
    """What a student's program gets of a session's input."""
    return given if dialect.constants and given != dialect.default_input else None


def _state_of(project: Path) -> set[tuple[str, int, int]]:
    state = set()
    for folder, names in islice(chain(walk(project / "src"), walk(project)), WATCHED_FOLDERS):
        for path in (str(folder / name) for name in names if not name.endswith(_NOT_SOURCE)):
            with suppress(OSError):
                status = os.stat(path)
                state.add((path, status.st_mtime_ns, status.st_size))
    return state
