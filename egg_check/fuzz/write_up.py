"""A fault as the student sees it, with a test to keep."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from itertools import count
from pathlib import Path

from egg_check.diagnose.faults import Fault
from egg_check.fuzz.confirming import Diagnoser
from egg_check.fuzz.directed import trials_of
from egg_check.fuzz.tester import Tester
from egg_check.runs.outcomes import Outcome
from egg_check.suites.cases import Case
from egg_check.suites.entries import write_entry
from egg_text.files import write_file


class WriteUp:
    def __init__(self, tester: Tester) -> None:
        self.check, self.suite, self.tester, self.oracle = tester.check, tester.check.suite, tester, tester.oracle
        self._names = {case.name for case in self.suite.cases}
        self._diagnoser = Diagnoser(tester)
        inner = self.suite.folder / "input"
        self._folder = inner if any(case.path.parent == inner for case in self.suite.cases) else self.suite.folder

    def report(self, suspect: Fault) -> Fault | None:
        """Gives the fault as it was confirmed."""
        if not (diagnosis := self._diagnoser.diagnose(suspect, self._new_name)):
            return None
        trial, (fault, finding) = suspect.trial, diagnosis
        if not finding.same_as:
            wanted = replace(trial.wanted, phrases=trial.wanted.phrases or (self._phrase(trial.wanted),))
            path = self._path(finding.name)
            case = Case(finding.name, path, finding.source, wanted, trial.input, trial.heap_words, trial.types)
            place = self._save(path, finding.source) if self.check.options.save else ""
            self.check.add(replace(finding, entry=write_entry(self.suite.shape, case), place=place))
        return fault

    def _phrase(self, wanted: Outcome) -> str:
        """For an error that the course does not word. A test that expects no words would pass on a crash."""
        if wanted.ending != "error" or wanted.cause == "input":
            return ""
        for case in self.suite.cases:
            phrase = case.expected.message if case.expected and case.expected.ending == "error" else ""
            if phrase and any(trial.reason == wanted.cause for trial in trials_of(self.oracle, case)):
                return _without_numbers(phrase)
        return _without_numbers(self.tester.messages.get(wanted.cause) or wanted.message)

    def _path(self, name: str) -> Path:
        return self._folder / f"{name}.snek"

    def _new_name(self, key: str) -> str:
        stem = "_".join(["fuzz", *re.findall("[a-z0-9]+", key.lower())][:4])
        names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
        name = next(name for name in names if name not in self._names and not os.path.lexists(self._path(name)))
        self._names.add(name)
        return name

    def _save(self, path: Path, text: str) -> str:
        self._folder.mkdir(exist_ok=True)
        write_file(str(path), text.encode(), overwrite=False)
        return os.path.relpath(path, self.suite.project)


def _without_numbers(message: str) -> str:
    """The longest part of its first line that is the same whatever the index or the value."""
    parts = re.split(r"\S*\d\S*|\(panicked at|\b(?:true|false)\b", message.partition("\n")[0])
    return max((part.strip(" :,.!-") for part in parts), key=len)
