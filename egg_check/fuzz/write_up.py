"""A fault as the student sees it, with a test to keep."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from itertools import count
from pathlib import Path

from egg_check.diagnose.causes import Cause
from egg_check.diagnose.faults import Fault
from egg_check.oracle.answers import Oracle
from egg_check.oracle.reference import Reference
from egg_check.reports.findings import Finding
from egg_check.runs.outcomes import judge
from egg_check.suites.cases import Suite
from egg_check.suites.entries import write_entry
from egg_text.files import write_file
from egg_text.formatting import format_code

WIDTH = 80


class Writer:
    def __init__(self, suite: Suite, oracle: Oracle, reference: Reference, saves: bool) -> None:
        self.suite, self.oracle, self.reference, self.saves = suite, oracle, reference, saves
        self._names = {case.name for case in suite.cases}
        has_input_folder = any(case.path.parent == suite.folder / "input" for case in suite.cases)
        self._folder = suite.folder / "input" if has_input_folder else suite.folder

    def finding(self, fault: Fault, cause: Cause) -> Finding | None:
        """None unless our own compiler does what the model demands: it takes both to accuse a student's."""
        trial, dialect = fault.trial, self.oracle.dialect
        text = self.oracle.text(trial.forms)
        is_ill_typed = trial.types and trial.is_invalid
        ours = trial.wanted if is_ill_typed else self.reference.run(text, dialect, trial.input, trial.heap_words)
        if judge(replace(trial.wanted, alternative=None), ours):
            return None
        if not trial.is_invalid:
            text = format_code(text, WIDTH, dialect)
        sentence = cause.sentence + " (with -tc)" * trial.types
        name = self._new_name(cause.key)
        entry = write_entry(self.suite.shape, name, trial.wanted, trial.input, trial.heap_words, trial.types)
        finding = Finding(fault.kind, name, text, trial.input, trial.heap_words, ours, fault.actual, cause=sentence)
        return replace(finding, entry=entry, place=self._save(name, text) if self.saves else "")

    def _path(self, name: str) -> Path:
        return self._folder / f"{name}.snek"

    def _new_name(self, key: str) -> str:
        stem = "_".join(["fuzz", *re.findall("[a-z0-9]+", key.lower())][:4])
        names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
        name = next(name for name in names if name not in self._names and not os.path.lexists(self._path(name)))
        self._names.add(name)
        return name

    def _save(self, name: str, text: str) -> str:
        self._folder.mkdir(exist_ok=True)
        write_file(str(self._path(name)), text.encode(), overwrite=False)
        return os.path.relpath(self._path(name), self.suite.project)
