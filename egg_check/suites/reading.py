"""Finds a project's tests, and the program that each one names."""

from __future__ import annotations

import os
import re
from collections import Counter
from itertools import chain, count
from pathlib import Path

from compiler.diagnostics import brief, plural
from egg_check.runs.outcomes import CannotRun
from egg_check.suites.cases import Case, Suite
from egg_check.suites.entries import MACROS, REPL_MACRO, expectation, repl_expectation
from egg_text.project.entries import MacroEntry
from egg_text.project.listing import TEST_FOLDERS, SuiteMacros, files_in, project_of, text_in


def read_suite(path: str | os.PathLike[str]) -> Suite:
    """`path` is a project, its folder of tests, any folder of programs, or one file. The suite may have no cases."""
    given = Path(os.path.abspath(path))
    if given.suffix in (".rs", ".snek") and given.is_file():
        return _read_file(given)
    if not given.is_dir():
        problem = f"{path} is neither a folder, a .rs file nor a .snek file"
        raise CannotRun(problem if given.exists() else f"there is no folder {path}")
    folders = [given / name for name in TEST_FOLDERS if (given / name).is_dir()]
    suites = [_read_folder(project_of(given), folder) for folder in folders]
    if with_cases := [suite for suite in suites if suite.cases]:
        return min(with_cases, key=lambda suite: suite.shape == "plain")
    whole = _read_folder(project_of(given), given)
    return whole if whole.cases or not suites else suites[0]


def why_no_programs(suite: Suite) -> str | None:
    if not suite.cases:
        return f"{suite.folder} has no tests: neither the course's macros in a .rs file, nor .snek files"
    if any(case.text is not None for case in suite.cases):
        return None
    names = brief(", ".join(dict.fromkeys(os.path.relpath(case.path, suite.project) for case in suite.cases)), 300)
    tests = plural(len(suite.cases), "test")
    return f"{suite.folder} lists {tests}, but every program is missing or unreadable: {names}"


def source_strings(project: Path) -> set[str]:
    """The words that a compiler's Rust source has in quotes, which tell its keywords and its flags."""
    texts = (text_in(file) or "" for file in files_in(project / "src", ".rs"))
    return {word for text in texts for word in re.findall(r'"([^\s"]{1,20})"', re.sub(r"(?m)^\s*//.*", "", text))}


def loose_programs(suite: Suite) -> list[Case]:
    """The programs for which the suite expects nothing."""
    tested = {case.path for case in suite.cases if case.expected}
    found = _programs_in(suite.folder) + _programs_in(suite.project / "input")
    return list({case.path: case for case in found if case.path not in tested}.values())


def _read_file(file: Path) -> Suite:
    folder = next((parent for parent in file.parents[:2] if parent.name in TEST_FOLDERS), file.parent)
    if file.suffix == ".rs":
        return _read_folder(project_of(folder), folder, file)
    return Suite(project_of(folder), folder, cases=[Case(file.stem, file, text_in(file))])


def _read_folder(project: Path, folder: Path, only: Path | None = None) -> Suite:
    listing = SuiteMacros(project, folder)
    suite = Suite(project, folder, ignores_case=listing.ignores_case)
    names: set[str] = set()
    unknown: Counter[tuple[str, str]] = Counter()
    for entry in (entry for entry in listing if only in (None, entry.file)):
        if entry.macro not in (*MACROS, REPL_MACRO):
            unknown[entry.file.name, entry.macro] += 1
        elif case := _repl_case(entry, names) if entry.macro == REPL_MACRO else _case(entry, listing, names):
            suite.shape = suite.shape if case.is_repl and suite.cases else entry.shape
            suite.cases.append(case)
            names.add(case.name)
        else:
            suite.notes.append(f"{entry.place}: left out an entry that is in no shape the courses use")
    suite.notes += (f"{file}: left out {plural(size, 'test')} in {macro}!" for (file, macro), size in unknown.items())
    if suite.shape == "plain" and not only:
        suite.cases = _programs_in(folder)
    return suite


def _case(entry: MacroEntry, listing: SuiteMacros, names: set[str]) -> Case | None:
    fields = entry.fields
    heap = re.fullmatch(r"([0-9]{1,18})(?:[ui]\w+)?", fields.get("heap_size", "0").replace("_", ""))
    if not (heap and {"name", "file", "expected"} <= fields.keys()) or "\0" in "".join(fields.values()):
        return None
    path, expected = listing.program(entry), expectation(entry.macro, entry.shape, fields["expected"])
    input_, words = fields.get("input") or None, int(heap[1]) if "heap_size" in fields else None
    types = fields.get("typecheck") == "true"
    return Case(_own_name(entry, names), path, text_in(path), expected, input_, words, types, entry.place)


def _repl_case(entry: MacroEntry, names: set[str]) -> Case | None:
    fields, lists = entry.fields, entry.lists
    if "name" not in fields or not {"commands", "expected"} <= lists.keys():
        return None
    text, expected = "\n".join(lists["commands"]), repl_expectation(lists["expected"])
    types = fields.get("typecheck") == "true"
    return Case(_own_name(entry, names), entry.file, text, expected, types=types, place=entry.place, is_repl=True)


def _own_name(entry: MacroEntry, taken: set[str]) -> str:
    """Tests in different files or modules may share a name."""
    name, file = entry.fields["name"], entry.file
    whole = f"{file.parent.name if file.stem in ('mod', 'main') else file.stem}::{name}"
    choices = chain([name, whole], (f"{whole} ({number})" for number in count(2)))
    return next(choice for choice in choices if choice not in taken)


def _programs_in(folder: Path) -> list[Case]:
    files = files_in(folder, ".snek")
    return [Case(str(file.relative_to(folder).with_suffix("")), file, text_in(file)) for file in files]
