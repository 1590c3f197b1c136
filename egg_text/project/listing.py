"""What the Rust macros of a project list: each test's entry, and the program that it names."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path

from compiler.diagnostics import CompileError
from compiler.source import Source, Span
from egg_text.decoding import read_source
from egg_text.project.config import FILE_NAME, config_in
from egg_text.project.entries import MacroEntry, read_entries
from egg_text.project.rust import macro_calls, read_tokens

TEST_FOLDERS = ("tests", "test")
PROJECT_FILES = ("Makefile", "makefile", "GNUmakefile", "Cargo.toml")
STATIC_ERROR_MACROS = ("static_error_tests", "failure_tests")
MOST_FOLDERS = 2000  # to search, in case we were pointed at a home folder


class SuiteMacros:
    """The macros in one folder of tests."""

    def __init__(self, project: Path, folder: Path) -> None:
        self.project, self.folder = project, folder
        texts = {file: (text_in(file) or "").replace("\r\n", "\n") for file in files_in(folder, ".rs")}  # as rustc
        self._sources = {file: Source(file.name, text) for file, text in texts.items()}
        harness = "".join(text for text in texts.values() if "macro_rules" in text)
        self.ignores_case = "lowercase()" in harness if ".contains(" in harness else None  # in error messages
        named = re.findall(r'(?:Path::new|PathBuf::from|join)\(\s*"([\w./-]+)"\s*\)\s*\.join\(\s*&?file', harness)
        self._homes = [*(project / name for name in named), folder]
        self._programs = cache(lambda: files_in(project, ".snek"))

    def __iter__(self) -> Iterator[MacroEntry]:
        for file, source in self._sources.items():
            for macro, arguments in macro_calls(read_tokens(source.text)):
                for entry in read_entries(arguments) if macro.endswith("_tests") else ():
                    line, _ = Span(source, entry.offset, entry.offset).position
                    yield entry._replace(macro=macro, file=file, place=f"{os.path.relpath(file, self.project)}:{line}")

    def program(self, entry: MacroEntry) -> Path:
        """Students move their programs and edit the harness to match, so the last resort is the whole project."""
        fields, beside = entry.fields, entry.file.parent
        file = fields["file"] if entry.shape == "2023" else fields["file"].removesuffix(".snek") + ".snek"
        name = Path(fields.get("subdir", ""), file)
        for home in (*self._homes, beside, self.project, self.folder.parent / "input"):
            for path in (home / name, home / f"{name}.snek"):
                if os.path.isfile(path):
                    return path
        ending = f"/{name}".lower()  # on a Mac, a test finds its program in any case
        matches = [path for path in self._programs() if str(path).lower().endswith(ending)]
        return min(matches, key=lambda path: not path.is_relative_to(beside), default=self.folder / name)


class StaticErrors:
    """`path in StaticErrors()` tells whether a suite lists the file as one that must be rejected.

    It reads each suite once, so make another when the files may have changed.
    """

    def __init__(self) -> None:
        self._listed_in = cache(lambda folder: set(_static_errors(folder)))

    def __contains__(self, path: str | os.PathLike[str]) -> bool:
        for folder in Path(os.path.abspath(path)).parents:
            if os.path.realpath(path) in self._listed_in(folder):
                return True
            if _is_project(folder):
                break
        return False


def _static_errors(folder: Path) -> Iterator[str]:
    """Those of the suite that the folder is, or that it has as a project."""
    homes = [folder] if folder.name in TEST_FOLDERS or any(folder.glob("*.rs")) else []
    if _is_project(folder):
        config = config_in(folder)
        named = [Path(config.suite)] if config and config.suite else []
        homes += [*(folder / name for name in TEST_FOLDERS), *(it if it.is_dir() else it.parent for it in named)]
    for home in homes:
        for entry in (listing := SuiteMacros(project_of(home), home)):
            if entry.macro in STATIC_ERROR_MACROS and "\0" not in entry.fields.get("file", "\0"):
                yield os.path.realpath(listing.program(entry))


def _is_project(folder: Path) -> bool:
    return can_be_built(folder) or os.path.isfile(folder / FILE_NAME)


def can_be_built(folder: Path) -> bool:
    return any(os.path.isfile(folder / name) for name in PROJECT_FILES)


def project_of(folder: Path) -> Path:
    """The folder of the compiler, given that folder or one of tests."""
    for candidate in (folder, *folder.parents[:2]):
        is_near = candidate in (folder, folder.parent) or folder.parent.name in TEST_FOLDERS
        if is_near and can_be_built(candidate):
            return candidate
    return folder.parent if folder.name in TEST_FOLDERS else folder


def walk(root: Path) -> Iterator[tuple[Path, list[str]]]:
    """The folders of a project's own files, outermost first, each with the names in it. No link is followed."""
    for name, inner, names in islice(os.walk(root), MOST_FOLDERS):
        folder, is_vendored = Path(name), ".cargo-checksum.json" in names
        is_own = (each for each in inner if each[0] != "." and each != "__MACOSX" and not is_vendored)
        inner[:] = sorted(each for each in is_own if not is_target_folder(folder / each))
        if not is_vendored:
            yield folder, sorted(each for each in names if each[0] != ".")


def is_target_folder(path: Path) -> bool:
    """Cargo's, as opposed to a module of that name."""
    signs = (path.parent / "Cargo.toml", path / "CACHEDIR.TAG", path / ".rustc_info.json")
    return path.name == "target" and any(map(os.path.exists, signs))


def files_in(root: Path, suffix: str) -> list[Path]:
    """Only Rust files are taken from a `target` in which cargo has left no sign, since that may be a module."""
    found = (folder / name for folder, names in walk(root) for name in names if name.endswith(suffix))
    return [file for file in found if suffix == ".rs" or "target" not in file.relative_to(root).parts]


def text_in(path: Path) -> str | None:
    try:
        return read_source(path).text if os.path.isfile(path) else None
    except CompileError:
        return None


def project_around(file: str) -> str:
    """The compiler's project that the working folder is in, or else the one that `file` is in."""
    try:
        folders = (here := Path.cwd(), *here.parents[:1], *Path(os.path.abspath(file)).parents[:3])
    except OSError:  # the working folder has been removed
        return "."
    return str(next(filter(can_be_built, folders), here))
