"""The language of a submission: what its dialect file says, or else what its tests and its compiler show."""

from __future__ import annotations

import os
import re
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from compiler import primitives as p
from compiler.diagnostics import CompileError, brief, plural
from compiler.dialects import BASE_DIALECT, DIALECTS, OPERATIONS, Dialect, make_dialect
from compiler.dialects.loader import is_word
from egg_check.dialect_fit.asking import discover, settle, unsettled_points
from egg_check.dialect_fit.fitting import fit_folder
from egg_check.dialect_fit.inference import ChosenDialect, dialect_files
from egg_check.dialect_fit.meanings import BUILDING, MEANINGS, NOTHING
from egg_check.runs.outcomes import CannotRun
from egg_check.runs.processes import Tick
from egg_check.student.compiler import StudentCompiler
from egg_check.suites.reading import loose_programs, read_suite, source_strings
from egg_text.project.config import FILE_NAME, config_in
from egg_text.project.listing import files_in, text_in

FIT_SECONDS = 600  # the search is bounded by its steps, so that a busy machine finds the same design
MOST_WORDS = 4  # to try for one operation
_WORTH_ASKING_FOR = (
    *(["get"], ["set-giving-tuple", "set-giving-value"], ["equal-any", "equal-tuples"]),
    *(["length"], ["make"], ["is-tuple"]),
)
_NAMED_FILE = re.compile(r"""(?:extends|dialect)["']?\s*=\s*["']+([^"'\n]*)""")
_fitting = threading.Lock()  # fits are all Python, so two at once would only halve each other's time


def find_design(project: Path, student: StudentCompiler, wanted: Dialect, tick: Tick = lambda: None) -> ChosenDialect:
    """`wanted` is the suite's dialect. The compiler is asked for those of its operations that no test shows."""
    problem = ""
    try:
        if stated := _stated(project):
            file = FILE_NAME if stated.is_built_in else stated.name
            return ChosenDialect(settle(stated, student), f"from {file}", is_stated=True)
    except CompileError as error:
        problem = f", since the dialect file is unusable ({error.diagnostic.message})"
    dialect, origin = make_dialect({"extends": BASE_DIALECT.name}), "found by asking the compiler"
    with _fitting, suppress(CannotRun):
        _require_own_tests(project)
        fit = fit_folder(project, lambda status: tick(), FIT_SECONDS)
        dialect = make_dialect(fit.table | {"extends": BASE_DIALECT.name})
        origin = f"fitted to {plural(fit.tests, 'test')} of the submission, and to its compiler's answers"
    dialect = _completed(settle(dialect, student), student, wanted, source_strings(project))
    return ChosenDialect(dialect, origin + problem)


def describe_design(design: ChosenDialect) -> list[str]:
    """All that a reader of the marks needs to know of it."""
    dialect, style = design.dialect, design.dialect.style
    own = dialect.table["forms"].items()
    forms = [f"{usage} = {it}" for usage, it in own if BASE_DIALECT.table["forms"].get(usage) != it]
    values = [f"indexes start at {dialect.first_index}", f"numbers have {64 - dialect.shift} bits"]
    values.append(f"nil is {dialect.nil}" if dialect.nil else "no word for nil")
    printed = f"prints {style.open}1{style.separator}{style.nil}{style.close}, and a cycle as {style.cycle}"
    if dialect.marks_shared:
        printed += ", as it does a tuple that is merely shared"
    lines = [f"design: {design.reason}"]
    lines += ["; ".join(forms), "; ".join(values), printed] if dialect.has_tuples else []
    if points := unsettled_points(dialect):
        lines.append(f"not settled: {points}")
    return [brief(line, 600) for line in lines]


def _stated(project: Path) -> Dialect | None:
    for file in (file for file in project.glob("*.toml") if file.name != "Cargo.toml"):
        _require_inside(file, project, set())
    if (config := config_in(project)) and config.dialect:
        return config.dialect
    files = dialect_files(project)
    return files[0] if len(files) == 1 else None


def _require_inside(file: Path, project: Path, seen: set[str]) -> None:
    """We read these files with the teacher's rights, so a submission must not lead us to any of the teacher's."""
    if (real := os.path.realpath(file)) in seen:
        return
    if not _is_inside(file, project):
        raise CompileError("it leads out of the submission")
    seen.add(real)
    for name in _NAMED_FILE.findall(text_in(file) or ""):
        if "\\" in name or name.startswith("~"):
            raise CompileError("it leads out of the submission")
        if name not in DIALECTS and "\0" not in name:
            _require_inside(file.parent / name, project, seen)


def _require_own_tests(project: Path) -> None:
    suite = read_suite(project)
    files = [*files_in(suite.folder, ".rs"), *(case.path for case in [*suite.cases, *loose_programs(suite)])]
    if not all(_is_inside(file, project) for file in files):
        raise CannotRun("its tests lead out of the submission")


def _is_inside(file: Path, project: Path) -> bool:
    return Path(os.path.realpath(file)).is_relative_to(os.path.realpath(project))


def _completed(dialect: Dialect, student: StudentCompiler, wanted: Dialect, strings: set[str]) -> Dialect:
    """A student need not have tested every form, nor should leaving a test out excuse a form from the suite."""
    words = [word for word in dict.fromkeys([*wanted.keyword_forms, wanted.nil, *sorted(strings)]) if is_word(word)]
    if not dialect.has_tuples:
        guesses = ({"forms": {f"({word} e+)": "build"}} for word in _named(words, BUILDING, dialect))
        dialect = discover(dialect, student, guesses)
    if not dialect.has_tuples:
        return dialect
    if not dialect.nil and not any(form.primitive == p.BUILD_OR_NIL for form in dialect.forms.values()):
        dialect = discover(dialect, student, ({"nil": word} for word in _named(words, rf"^({NOTHING})$", dialect)))
    for operations in _WORTH_ASKING_FOR:
        if _has(wanted, operations) and not _has(dialect, operations):
            meaning = next(it for it in MEANINGS if it.definition == operations[0])
            usages = (f"({word} {meaning.operands})" for word in _named(words, meaning.names, dialect))
            dialect = discover(dialect, student, ({"forms": {usage: meaning.definition}} for usage in usages))
    return dialect


def _has(dialect: Dialect, operations: list[str]) -> bool:
    return any(form.resembles == OPERATIONS[it].primitive for form in dialect.forms.values() for it in operations)


def _named(words: Iterable[str], names: str, dialect: Dialect) -> list[str]:
    free = (word for word in words if word not in dialect.keywords and word not in dialect.forms)
    return [word for word in free if re.search(names, word) and re.fullmatch(r"[\w!?=@~-]+", word)][:MOST_WORDS]
