"""Finds a project's tests, and the program that each one names."""

from __future__ import annotations

import os
import re
from itertools import chain, count
from pathlib import Path

from compiler.diagnostics import CompileError, plural
from compiler.source import Source, Span
from egg_check.runs.outcomes import CannotRun
from egg_check.suites.cases import Case, Suite
from egg_check.suites.entries import MACROS, Entry, expectation, read_entries
from egg_check.suites.rust import macro_calls, read_tokens, split_at_commas
from egg_text.decoding import read_source

TEST_FOLDERS = ("tests", "test")
PROJECT_FILES = ("Makefile", "makefile", "GNUmakefile", "Cargo.toml")
MOST_FOLDERS = 2000  # to search, in case we were pointed at a home folder


def read_suite(path: str | os.PathLike[str]) -> Suite:
    """`path` is a project, its folder of tests, any folder of programs, or one file. The suite may have no cases."""
    given = Path(os.path.abspath(path))
    if given.suffix in (".rs", ".snek") and given.is_file():
        return _read_file(given)
    if not given.is_dir():
        problem = f"{path} is neither a folder, a .rs file nor a .snek file"
        raise CannotRun(problem if given.exists() else f"there is no folder {path}")
    folders = [given / name for name in TEST_FOLDERS if (given / name).is_dir()]
    suites = [_read_folder(_project_of(given), folder) for folder in folders]
    if with_cases := [suite for suite in suites if suite.cases]:
        return min(with_cases, key=lambda suite: suite.shape == "plain")
    whole = _read_folder(_project_of(given), given)
    return whole if whole.cases or not suites else suites[0]


def source_strings(project: Path) -> set[str]:
    """The words that a compiler's Rust source has in quotes, which tell its keywords and its flags."""
    texts = (_text(file) or "" for file in _files(project / "src", ".rs"))
    return {word for text in texts for word in re.findall(r'"([^\s"]{1,20})"', re.sub(r"(?m)^\s*//.*", "", text))}


def _read_folder(project: Path, folder: Path, only: Path | None = None) -> Suite:
    suite = Suite(project, folder)
    _Reader(suite).read_macros(only)
    if suite.shape == "plain" and not only:
        suite.cases = _programs_in(folder)
    return suite


def _read_file(file: Path) -> Suite:
    folder = next((parent for parent in file.parents[:2] if parent.name in TEST_FOLDERS), file.parent)
    if file.suffix == ".rs":
        return _read_folder(_project_of(folder), folder, file)
    return Suite(_project_of(folder), folder, cases=[Case(file.stem, file, _text(file))])


def loose_programs(suite: Suite) -> list[Case]:
    """The programs for which the suite expects nothing."""
    tested = {case.path for case in suite.cases if case.expected}
    found = _programs_in(suite.folder) + _programs_in(suite.project / "input")
    return list({case.path: case for case in found if case.path not in tested}.values())


def _programs_in(folder: Path) -> list[Case]:
    return [Case(str(file.relative_to(folder).with_suffix("")), file, _text(file)) for file in _files(folder, ".snek")]


class _Reader:
    def __init__(self, suite: Suite) -> None:
        self.suite = suite
        texts = {file: (_text(file) or "").replace("\r\n", "\n") for file in _files(suite.folder, ".rs")}  # as rustc
        self.sources = {file: Source(file.name, text) for file, text in texts.items()}
        harness = "".join(source.text for source in self.sources.values() if "macro_rules" in source.text)
        if ".contains(" in harness:
            suite.ignores_case = "lowercase()" in harness
        named = re.findall(r'(?:Path::new|PathBuf::from|join)\(\s*"([\w./-]+)"\s*\)\s*\.join\(\s*&?file', harness)
        self.homes = [*(suite.project / name for name in named), suite.folder]
        self.programs: list[Path] | None = None
        self.names: set[str] = set()

    def read_macros(self, only: Path | None) -> None:
        for file, source in self.sources.items():
            for macro, arguments in macro_calls(read_tokens(source.text)) if only in (None, file) else ():
                if macro in MACROS:
                    for entry in read_entries(arguments):
                        self.add(macro, entry, file)
                elif macro.endswith("_tests") and (size := len(split_at_commas(arguments))):
                    self.suite.notes.append(f"{file.name}: left out {plural(size, 'test')} in {macro}!")

    def add(self, macro: str, entry: Entry, file: Path) -> None:
        fields = entry.fields
        line, _ = Span(self.sources[file], entry.offset, entry.offset).position
        place = f"{os.path.relpath(file, self.suite.project)}:{line}"
        heap = re.fullmatch(r"([0-9]{1,18})(?:[ui]\w+)?", fields.get("heap_size", "0").replace("_", ""))
        if not (heap and {"name", "file", "expected"} <= fields.keys()) or "\0" in "".join(fields.values()):
            self.suite.notes.append(f"{place}: left out an entry that is in no shape the courses use")
            return
        self.suite.shape = entry.shape
        name = fields["file"] if entry.shape == "2023" else fields["file"].removesuffix(".snek") + ".snek"
        path = self.find(Path(fields.get("subdir", ""), name), file.parent)
        expected = expectation(macro, entry.shape, fields["expected"])
        input_, words = fields.get("input") or None, int(heap[1]) if "heap_size" in fields else None
        types = fields.get("typecheck") == "true"
        name = self.own_name(fields["name"], file)
        self.suite.cases.append(Case(name, path, _text(path), expected, input_, words, types, place))

    def own_name(self, name: str, file: Path) -> str:
        """Tests in different files or modules may share a name."""
        whole = f"{file.parent.name if file.stem in ('mod', 'main') else file.stem}::{name}"
        choices = chain([name, whole], (f"{whole} ({number})" for number in count(2)))
        self.names.add(name := next(choice for choice in choices if choice not in self.names))
        return name

    def find(self, name: Path, beside: Path) -> Path:
        """Students move their programs and edit the harness to match, so the last resort is the whole project."""
        for home in (*self.homes, beside, self.suite.project, self.suite.folder.parent / "input"):
            for path in (home / name, home / f"{name}.snek"):
                if os.path.isfile(path):
                    return path
        if self.programs is None:
            self.programs = _files(self.suite.project, ".snek")
        ending = f"/{name}".lower()  # on a Mac, a test finds its program in any case
        matches = [path for path in self.programs if str(path).lower().endswith(ending)]
        return min(matches, key=lambda path: not path.is_relative_to(beside), default=self.suite.folder / name)


def _project_of(folder: Path) -> Path:
    for candidate in (folder, *folder.parents[:2]):
        is_near = candidate in (folder, folder.parent) or folder.parent.name in TEST_FOLDERS
        if is_near and any((candidate / name).is_file() for name in PROJECT_FILES):
            return candidate
    return folder.parent if folder.name in TEST_FOLDERS else folder


def _files(root: Path, suffix: str) -> list[Path]:
    found: list[Path] = []
    for _, (folder, inner, names) in zip(range(MOST_FOLDERS), os.walk(root), strict=False):
        inner[:] = sorted(name for name in inner if name != "target" and not name.startswith("."))
        found += (Path(folder, name) for name in sorted(names) if name.endswith(suffix) and not name.startswith("."))
    return found


def _text(path: Path) -> str | None:
    try:
        return read_source(path).text if os.path.isfile(path) else None
    except CompileError:
        return None
