"""The files that `egg grade` writes."""

from __future__ import annotations

import math
import os
import time

from egg_check.judge.job import check_writable, make_folder, write_report
from egg_check.judge.options import CheckOptions
from egg_check.reports.class_page import as_html
from egg_check.reports.grades import RESULTS, Gradebook, as_csv, as_gradescope
from egg_check.runs.outcomes import CannotRun


class MarkFiles:
    """They are written as the results come, each in one step, so that even SIGKILL leaves the marks so far."""

    def __init__(self, options: CheckOptions, book: Gradebook) -> None:
        self._options, self._book = options, book
        self._written: dict[str, object] = {}  # how far the book had come, by file
        self._next = -math.inf
        check_writable(options.csv, options.html)
        if (path := options.gradescope) and not _is_file(path):
            make_folder(path, for_file=RESULTS)
        elif path and len(book.grades) > 1:
            raise CannotRun(f"a {RESULTS} is for one submission; for several, give --gradescope a folder")
        else:
            check_writable(path)

    def update(self, is_last: bool = False) -> None:
        options, book, started = self._options, self._book, time.monotonic()
        if started < self._next and not is_last:
            return
        states = [(len(grade.results), grade.is_finished) for grade in book.grades]
        if path := options.gradescope:
            for grade, state in zip(book.grades, states, strict=True):
                file = path if _is_file(path) else os.path.join(path, grade.name if len(states) > 1 else "", RESULTS)
                if self._is_due(file, state, is_last):
                    os.makedirs(os.path.dirname(file) or ".", exist_ok=True)
                    write_report(file, as_gradescope(book, grade))
        for path, render in ((options.csv, as_csv), (options.html, as_html)):
            if path and self._is_due(path, states, is_last):
                write_report(path, render(book))
        self._next = started + 20 * (time.monotonic() - started)  # so a large class spends a twentieth of its time here

    def _is_due(self, file: str, state: object, is_last: bool) -> bool:
        """A pipe or a device is written only once."""
        is_stream = os.path.exists(file) and (not os.path.isfile(file) or file.startswith(("/dev/", "/proc/")))
        is_due = is_last or (self._written.get(file) != state and not is_stream)
        self._written[file] = state
        return is_due


def _is_file(path: str) -> bool:
    return path.lower().endswith(".json") and not os.path.isdir(path)
