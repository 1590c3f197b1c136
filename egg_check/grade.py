"""`egg grade`: one suite, on each compiler of a class."""

from __future__ import annotations

import os
import time
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path

from compiler.diagnostics import brief, plural
from egg_check.diagnose.symptoms import evident_cause
from egg_check.judge.check import Check
from egg_check.judge.verdicts import Examiner, by_program
from egg_check.reports.findings import Finding
from egg_check.reports.grades import Grade, Gradebook
from egg_check.reports.text import shared_start
from egg_check.runs.outcomes import ORDERLY, CannotRun, Outcome, judge
from egg_check.student.compiler import StudentCompiler
from egg_check.student.copies import COPIED_BYTES, COPIED_FILES
from egg_check.student.recipes import check_command
from egg_check.student.scratch import scratch_folder
from egg_check.suites.cases import Case
from egg_check.suites.reading import PROJECT_FILES
from egg_check.test import chosen_cases, without_type_errors

UNCONFINED = "this runs each student's code unconfined, with all your rights; use a container for code you do not trust"
DEEPEST_PROJECT = 3  # folders below a submission's top


class Grader:
    """The suite decides each mark. Our compiler only warns of expectations that it disputes, or stands in for none."""

    def __init__(self, check: Check) -> None:
        cases = chosen_cases(check)
        if command := check.settings.command:
            check_command(command)
            cases = cases if "{t}" in command else without_type_errors(check, cases)
        self._check = check
        self._examiner = Examiner(check.suite, check.dialect, check.reference, check.is_inferred)
        self._wanted = dict(self._vet(cases))
        if not self._wanted:
            raise CannotRun(f"{check.suite.folder} has no test that can be marked")
        self.book = Gradebook([case.name for case in self._wanted])

    def grade_all(self, submissions: Sequence[str], explain: Callable[[Exception], str]) -> None:
        """Adds each grade to the book as soon as it is whole."""
        self._check.note(UNCONFINED)
        for number, (name, path) in enumerate(zip(short_names(submissions), submissions, strict=True), 1):
            started, grade = time.monotonic(), Grade(name)
            try:
                self._grade(Path(path), grade, f"{name} ({number} of {len(submissions)})")
            except Exception as error:  # whatever one submission does to us, the rest still get their turn
                grade.problem = str(error) if isinstance(error, CannotRun) else explain(error)
                self._check.progress.say(f"{name}: {grade.problem}")
            grade.seconds = time.monotonic() - started
            self.book.grades.append(grade)

    def _vet(self, cases: list[Case]) -> Iterator[tuple[Case, Outcome]]:
        disputed, left_out = [], []
        for number, case in enumerate(cases, 1):
            self._check.progress.show(f"checking the suite: {number} of {len(cases)} tests")
            ours = None if case.text is None else self._examiner.answer(case)
            if not ours or (ours.is_open and not case.expected):
                left_out.append(case.name)
                continue
            disputed += [case.name] * bool(case.expected and self._examiner.is_right(case.expected, ours) is False)
            yield case, case.expected or ours
        if left_out:
            self._check.note(f"left out {_listed(left_out)}; the program cannot be read, or has no settled answer")
        if disputed:
            self._check.note(
                f"egg disputes {_listed(disputed)}; the marks follow the suite, and `egg test --reference` shows why"
            )

    def _grade(self, path: Path, grade: Grade, title: str) -> None:
        show, groups = self._check.progress.show, by_program(self._wanted)
        show(f"{title}: building")
        with _opened(path) as project, closing(StudentCompiler(project, self._check.settings, len(groups))) as student:
            grade.notes = student.notes
            for name, finding in chain.from_iterable(student.map(lambda group: self._mark(group, student), groups)):
                grade.results[name] = finding
                show(f"{title}: {len(grade.results)} of {len(self._wanted)} tests")

    def _mark(self, cases: list[Case], student: StudentCompiler) -> list[tuple[str, Finding | None]]:
        with student.build(cases[0].text or "", cases[0].types) as built:
            actuals = [built.run(case.input, case.heap_words, self._wanted[case]) for case in cases]
        return [(case.name, self._finding(case, actual)) for case, actual in zip(cases, actuals, strict=True)]

    def _finding(self, case: Case, actual: Outcome) -> Finding | None:
        wanted, ignores_case = self._wanted[case], self._examiner.ignores_case or not case.expected
        if not (kind := judge(wanted, actual, ignores_case) if actual.ending in ORDERLY else actual.ending):
            return None
        finding = Finding(kind, case.name, case.text or "", case.input, case.heap_words, actual=actual, expected=wanted)
        return replace(finding, cause=evident_cause(wanted, actual))


def short_names(paths: Sequence[str]) -> list[str]:
    """Each path without what they all share at either end, so that alice/hw3 and bob/hw3 are alice and bob."""
    parts = [Path(os.path.abspath(path.removesuffix(".zip"))).parts[1:] or ("root",) for path in paths]
    names = [each[-1] for each in parts]
    if len(set(names)) < len(set(parts)):
        start = shared_start(parts)
        end = shared_start([each[start:][::-1] for each in parts])
        names = ["/".join(each[start : len(each) - end]) or each[-1] for each in parts]
    return [f"{name} ({n + 1})" if (n := names[:place].count(name)) else name for place, name in enumerate(names)]


def _listed(names: list[str]) -> str:
    return f"{plural(len(names), 'test')} ({brief(', '.join(names), 300)})"


@contextmanager
def _opened(path: Path) -> Iterator[Path]:
    """The project in a folder or a zip file."""
    if path.is_dir():
        yield _project_in(path)
    elif path.is_file() and zipfile.is_zipfile(path):
        with scratch_folder() as folder:
            _unpack(path, folder)
            try:
                yield _project_in(folder)
            except CannotRun as error:
                raise CannotRun(str(error).replace(str(folder), str(path))) from None
    else:
        raise CannotRun(f"{path} is neither a folder nor a zip file" if path.exists() else f"there is no {path}")


def _unpack(path: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not _is_left_over(member.filename)]
            if len(members) > COPIED_FILES or sum(member.file_size for member in members) > COPIED_BYTES:
                raise CannotRun(f"{path} holds more than {COPIED_FILES:,} files or {COPIED_BYTES >> 30} GiB")
            for member in members:
                file = archive.extract(member, folder)  # which keeps every name inside the folder
                if member.external_attr >> 16 & 0o100:
                    os.chmod(file, 0o755)
    except (zipfile.BadZipFile, RuntimeError, EOFError) as error:
        raise CannotRun(f"{path} cannot be unpacked: {error}") from None


def _is_left_over(name: str) -> bool:
    """An archive loses the times by which cargo would know what is stale."""
    return bool({"__MACOSX", ".git", "target"} & {*name.split("/")[:-1]})


def _project_in(top: Path) -> Path:
    """Students often wrap their project in a folder or two."""
    for depth in range(DEEPEST_PROJECT + 1):
        files = (file for name in PROJECT_FILES for file in top.glob("*/" * depth + name))
        if projects := sorted({file.parent for file in files if not _is_left_over(str(file.relative_to(top)))}):
            if len(projects) > 1:
                found = brief(", ".join(str(project.relative_to(top)) for project in projects), 200)
                raise CannotRun(f"{top} holds several projects ({found}); name one of them")
            return projects[0]
    return top
