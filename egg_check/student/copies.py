"""Copies of a student's project. Builds write all over a tree, so none is ever run in the student's own."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from egg_check.suites.reading import PROJECT_FILES, TEST_FOLDERS

CopyFile = Callable[[str, str], object]

COPIED_FILES = 20_000
COPIED_BYTES = 1 << 30
_LEFT_OUT = {".git", "incremental"}  # and cargo's other leavings are kept, to save building the dependencies again
_INHERITED = (".cargo", "rust-toolchain", "rust-toolchain.toml")  # cargo looks for these in every folder above
_FOR_LINUX = {
    r"(?:\b|(?<=-f))macho64\b": "elf64",
    r"\b(?:x86_64|aarch64)-apple-darwin\b": "x86_64-unknown-linux-gnu",
    r"\barch -x86_64 |-arch x86_64\b|/opt/homebrew/bin/": "",
    r"""-C ?link-args?=(["']?)(?:-Wl,)?-(?:ld_classic|ld64)\1""": "",
    r"-Wl,-no_pie\b": "-no-pie",
}


def copy_project(project: Path, room: Path, copy_file: CopyFile = shutil.copy2) -> Path:
    """Copies into a new folder, and gives the copy's path. A folder too large to be source is linked instead."""
    project = project.resolve()
    copy = _surroundings(project, room) / "project"
    copy.mkdir()
    files_left, bytes_left = COPIED_FILES, COPIED_BYTES
    for entry in sorted(project.iterdir(), key=lambda entry: (entry.name == "target", entry.is_dir())):
        if entry.name in _LEFT_OUT or room.is_relative_to(entry):
            continue
        files, size = _measure(entry, files_left)
        if entry.name in TEST_FOLDERS or (files <= files_left and size <= bytes_left):
            files_left, bytes_left = files_left - files, bytes_left - size
            _copy(entry.resolve(), copy / entry.name, project, copy, copy_file)
        elif entry.name != "target":
            (copy / entry.name).symlink_to(entry)
    if project.name != copy.name and not os.path.lexists(alias := copy.with_name(project.name)):
        alias.symlink_to(copy)
    own_path = re.compile(rf"(?<![\w./-]){re.escape(str(project))}(?![\w.-])")
    _edit_build_files(copy, lambda text: own_path.sub(lambda _: str(copy), text))
    return copy


def share_libraries(source: str, target: str) -> None:
    """For a copy of a copy. Compiled crates are most of its size, and rustc replaces one and never writes into it."""
    if source.endswith((".rlib", ".rmeta", ".so")) and "/deps/" in source:
        with suppress(OSError):
            os.link(source, target)
            return
    shutil.copy2(source, target)


def build_files_text(project: Path, but: str | None = None) -> str:
    """`but` is the suffix of files to leave out."""
    return "\n".join(file.read_text(errors="replace") for file in _build_files(project) if file.suffix != but)


def port_from_macos(copy: Path) -> bool:
    """Rewrites the object format and the target for Linux. Tells whether there was anything to rewrite."""
    renames = "".join(f" -D_{name}={name}" for name in _underscored_on_macos(copy))

    def ported(text: str) -> str:
        if "macho64" in text:
            text = re.sub(r"(?<![\w.-])nasm(?= +[-$]|$)", f"nasm{renames}", text, flags=re.MULTILINE)
        for old, new in _FOR_LINUX.items():
            text = re.sub(old, new, text)
        return text

    return _edit_build_files(copy, ported)


def _underscored_on_macos(copy: Path) -> list[str]:
    """The runtime's names that assembly for a Mac spells with a leading underscore. A \\x01 before one opts out."""
    files = (file for file in copy.glob("runtime/*") if file.suffix in (".rs", ".c") and file.is_file())
    text = "\n".join(file.read_text(errors="replace") for file in files)
    names = re.findall(r'(?:(?<=extern "C" fn )|\b(?=snek_|our_code_))\w+', text, re.ASCII)
    return [name for name in sorted({*names}) if not re.search(rf"(?:\\x01|\b_){name}\b", text)]


def _surroundings(project: Path, room: Path) -> Path:
    """Stands in for the folders above the project, as far up as the build looks. Gives the lowest."""
    climbs = re.findall(r"(?:\.\./)+", build_files_text(project))
    height = max((len(climb) // 3 for climb in climbs), default=0)
    cargo_home = Path(os.environ.get("CARGO_HOME") or os.path.expanduser("~/.cargo")).resolve()
    is_read = [
        level < height
        or any(os.path.exists(parent / name) and (parent / name).resolve() != cargo_home for name in _INHERITED)
        for level, parent in enumerate(project.parents)
    ]
    top = max((level for level, read in enumerate(is_read) if read), default=-1)
    folder = room
    folder.mkdir(parents=True)
    for level in range(top, -1, -1):
        below = project.parents[level - 1].name if level else project.name
        with suppress(OSError):
            for entry in project.parents[level].iterdir() if is_read[level] else ():
                if entry.name not in (below, "project", "target", "Cargo.toml", ".git") and entry != cargo_home:
                    (folder / entry.name).symlink_to(entry)
        if level:
            (folder := folder / below).mkdir()
    return folder


def _build_files(project: Path) -> list[Path]:
    named = [project / name for name in (*PROJECT_FILES, ".cargo/config.toml", ".cargo/config", *_INHERITED)]
    files = [*named, *sorted(project.glob("*.mk")), *sorted(project.glob("*.sh"))]
    return [file for file in files if os.path.isfile(file) and os.access(file, os.R_OK)]


def _edit_build_files(copy: Path, edit: Callable[[str], str]) -> bool:
    """Tells whether any changed."""
    has_changed = False
    for file in _build_files(copy):
        old = os.fsdecode(file.read_bytes())
        if (new := edit(old)) != old and file.parent.resolve().is_relative_to(copy):
            mode, has_changed = file.stat().st_mode, True
            file.unlink()  # it may be a link to the student's own
            file.write_bytes(os.fsencode(new))
            file.chmod(mode | 0o200)
    return has_changed


def _measure(entry: Path, most_files: int) -> tuple[int, int]:
    files, size = 1, 0
    with suppress(OSError):
        size = entry.lstat().st_size
    for folder, inner, names in os.walk(entry):
        inner[:] = set(inner) - _LEFT_OUT
        files += len(names) + len(inner)
        if files > most_files:
            break
        with suppress(OSError):
            size += sum(os.lstat(os.path.join(folder, name)).st_size for name in names)
    return files, size


def _copy(source: Path, target: Path, project: Path, copy: Path, copy_file: CopyFile) -> None:
    """Keeps times, for make and cargo. What cannot be read, or is no file, is left out."""
    with suppress(PermissionError, FileNotFoundError):
        if source.is_symlink():
            end = Path(os.path.realpath(source))
            target.symlink_to(copy / end.relative_to(project) if end.is_relative_to(project) else end)
        elif source.is_dir():
            target.mkdir()
            for entry in source.iterdir():
                if entry.name not in _LEFT_OUT:
                    _copy(entry, target / entry.name, project, copy, copy_file)
        elif source.is_file():
            copy_file(str(source), str(target))
            target.chmod(source.stat().st_mode | 0o200)
