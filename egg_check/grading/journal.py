"""The grades of a run that is not finished, kept in the user's cache so that the same command resumes it."""

from __future__ import annotations

import hashlib
import os
import pickle
from contextlib import suppress
from pathlib import Path

from egg_check.grading.roster import Submission
from egg_check.reports.grades import Grade
from runtime import cache

Grades = dict[int, Grade]  # of one submission, by the number that --explain had; 0 has the marks alone


class Journal:
    """A grade is found only while its submission, the `terms` and the checker's own source are all unchanged."""

    def __init__(self, terms: object) -> None:
        self._terms = repr((terms, _state_of(Path(__file__).parent.parent, ".py")))
        self._entries: dict[Submission, str] = {}

    def recall(self, submission: Submission) -> Grades:
        """It must come before `record`, so that a change made during the marking is noticed by the next run."""
        key = repr((self._terms, submission, submission.path.resolve(), _state_of(submission.path)))
        entry = self._entries[submission] = f"grade-{hashlib.sha256(key.encode(errors='replace')).hexdigest()[:32]}"
        stored = cache.load(entry)  # which refuses what is not whole, or what another user could have written
        grades: Grades = pickle.loads(stored) if stored else {}
        return grades

    def record(self, submission: Submission, grades: Grades) -> None:
        cache.store(self._entries[submission], pickle.dumps(grades))

    def discard(self) -> None:
        for entry in self._entries.values():
            with suppress(OSError):
                os.unlink(os.path.join(cache.cache_folder(), entry))


def _state_of(path: Path, suffix: str = "") -> list[tuple[str, int, int, int]]:
    """No tool can set the time of a file's last change, as it can that of its contents."""
    files = [os.path.realpath(path)] if os.path.isfile(path) else []
    for folder, inner, names in os.walk(path):
        inner[:] = sorted(name for name in inner if name != ".git" and not Path(folder, name, "CACHEDIR.TAG").exists())
        files += (os.path.join(folder, name) for name in sorted(names) if name.endswith(suffix))
    state = []
    for file in files:
        with suppress(OSError):
            status = os.lstat(file)
            state.append((file, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    return state
