"""Copies of a student's project. Builds write all over a tree, so none is ever run in the student's own."""

from __future__ import annotations

import os
import re
import shutil
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from egg_check.runs.outcomes import CannotRun, Outcome
from egg_check.runs.processes import ProcessRunner
from egg_check.student import cargo
from egg_check.student.confinement.sandbox import Sandbox
from egg_text.project.listing import PROJECT_FILES, TEST_FOLDERS, is_target_folder

COPIED_FILES = 20_000
COPIED_BYTES = 1 << 30
BUILD_FILE_BYTES = 1 << 20
CARGO_SECONDS = 600  # for the first build, in which cargo may fetch and compile the dependencies
_INHERITED = (".cargo", *cargo.TOOLCHAIN_FILES)  # cargo looks for these in every folder above
_BUILT = (b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"!<arch>")  # how compiled files begin
_LONG_AGO = 1e9


@dataclass(frozen=True)
class Original:
    """A project as it was given to us."""

    project: Path  # the folder with the Makefile
    top: Path  # what is copied: the project, or a folder above it, such as its Cargo workspace
    place: Path  # where `top` stands for the user; that is the archive, if it came out of one
    is_submission: bool = False  # if so, nothing that was built elsewhere is trusted

    @classmethod
    def of(cls, project: Path) -> Original:
        project = project.resolve()
        top = cargo.workspace_of(project)
        return cls(project, top, top)

    @property
    def shown(self) -> Path:
        return self.place / self.project.relative_to(self.top)


@dataclass
class Copy:
    """One build at a time has the use of it."""

    room: Path  # holds the copy, and the stand-ins for the folders above it
    folder: Path  # of the project
    _runner: ProcessRunner  # with the student's environment
    _sandbox: Sandbox | None
    cargo_seconds: float = CARGO_SECONDS

    def run(self, command: Sequence[str], seconds: float, cargo_seconds: float = 0) -> Outcome:
        """Every command of the student's is started here."""
        command = self._sandbox.command(command, self.folder) if self._sandbox else command
        outcome = self._runner.run(command, seconds, self.folder, cargo_seconds=cargo_seconds)
        if self._sandbox:
            self._sandbox.check(outcome)
        return outcome

    def shell(self, line: str, seconds: float) -> Outcome:
        return self.run(["sh", "-c", line], seconds, self.cargo_seconds)

    def holds(self, path: Path) -> bool:
        """We are not confined, so we must not follow a link that the student's code has left."""
        return Path(os.path.realpath(path)).is_relative_to(self.room)

    def read(self, file: Path, most: int = 256 << 20) -> bytes:
        """Empty if the copy has no such file."""
        if not (self.holds(file) and file.is_file() and os.access(file, os.R_OK)):
            return b""
        with file.open("rb") as stream:
            return stream.read(most)

    def write(self, file: Path, text: str) -> None:
        if not self.holds(file.parent):
            raise CannotRun(f"{file.parent.name} is a link to a folder outside the project")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.unlink(missing_ok=True)
        with file.open("x", encoding="utf-8", errors="replace") as stream:
            stream.write(text)


class Copier:
    """With `visible`, the copy is for a sandbox: of what lies outside the project, it leads only to those paths."""

    def __init__(self, original: Original, visible: Sequence[Path] | None = None, private: Sequence[Path] = ()) -> None:
        self._original, self._visible, self._private = original, visible, {*private}
        self.linked: list[Path] = []  # folders too large to be source, which are not copied

    def copy(self, room: Path) -> Path:
        """Copies into a new folder, and gives the path of the copy's top."""
        original = self._original
        top, copy = original.top, self._surroundings(room) / "project"
        copy.mkdir()
        files_left, bytes_left = COPIED_FILES, COPIED_BYTES
        for entry in sorted(top.iterdir(), key=lambda entry: (entry.name == "target", entry.is_dir())):
            if self._is_left_out(entry) or room.is_relative_to(entry):
                continue
            files, size = self._measure(entry, files_left)
            is_needed = entry.name in TEST_FOLDERS or original.project.is_relative_to(entry)
            if is_needed or (files <= files_left and size <= bytes_left):
                files_left, bytes_left = files_left - files, bytes_left - size
                follows = self._visible is None or Path(os.path.realpath(entry)).is_relative_to(top)
                self._copy(Path(os.path.realpath(entry)) if follows else entry, copy / entry.name, copy)
            elif entry.name != "target":
                (copy / entry.name).symlink_to(entry)
                self.linked.append(entry)
        if not os.path.lexists(alias := copy.with_name(original.place.name or copy.name)):
            alias.symlink_to(copy)
        _rename(copy / original.project.relative_to(top), top, copy)
        return copy

    def _is_left_out(self, path: Path) -> bool:
        """What cargo built is kept for a student's own check, to save building the dependencies again."""
        if path.name == "target":
            return self._original.is_submission and is_target_folder(path)
        is_incremental = path.name == "incremental" and (path.parent / ".fingerprint").is_dir()
        return path.name == ".git" or is_incremental or path in self._private

    def _surroundings(self, room: Path) -> Path:
        """Stands in for the folders above the project, as far up as the build looks. Gives the lowest."""
        place, depth = self._original.place, len(self._original.project.relative_to(self._original.top).parts)
        climbs = re.findall(r"(?:\.\./)+", build_files_text(self._original.project))
        height = max((len(climb) // 3 for climb in climbs), default=0) - depth
        home = cargo.home()
        is_read = [
            level < height
            or any(os.path.exists(parent / name) and (parent / name).resolve() != home for name in _INHERITED)
            for level, parent in enumerate(place.parents)
        ]
        folder = room
        folder.mkdir(parents=True)
        for level in range(max((level for level, read in enumerate(is_read) if read), default=-1), -1, -1):
            below = place.parents[level - 1].name if level else place.name
            with suppress(OSError):
                for entry in place.parents[level].iterdir() if is_read[level] else ():
                    is_seen = self._visible is None or any(path.is_relative_to(entry) for path in self._visible)
                    is_taken = entry.name in (below, "project", "target", "Cargo.toml", ".git") or entry == home
                    if is_seen and not is_taken:
                        (folder / entry.name).symlink_to(entry)
            if level:
                (folder := folder / below).mkdir()
        return folder

    def _measure(self, entry: Path, most_files: int) -> tuple[int, int]:
        files, size = 1, 0
        with suppress(OSError):
            size = entry.lstat().st_size
        for folder, inner, names in os.walk(entry):
            inner[:] = [name for name in inner if not self._is_left_out(Path(folder, name))]
            files += len(names) + len(inner)
            if files > most_files:
                break
            with suppress(OSError):
                size += sum(os.lstat(os.path.join(folder, name)).st_size for name in names)
        return files, size

    def _copy(self, source: Path, target: Path, copy: Path) -> None:
        """What cannot be read, or is no file, is left out."""
        with suppress(PermissionError, FileNotFoundError):
            if source.is_symlink():
                _copy_link(source, target, self._original.top, copy)
            elif source.is_dir():
                target.mkdir()
                for entry in source.iterdir():
                    if not self._is_left_out(entry):
                        self._copy(entry, target / entry.name, copy)
            elif source.is_file():
                shutil.copy2(source, target)
                target.chmod(source.stat().st_mode & 0o777 | 0o600)
                if _mend(target) and self._original.is_submission and not self._is_kept_object(source):
                    os.utime(target, (_LONG_AGO, _LONG_AGO - 1))  # so that make builds it again, if it knows how
                elif self._original.is_submission:
                    os.utime(target, (_LONG_AGO, _LONG_AGO))  # however it was packed, no source is newer than another
                elif target.stat().st_mtime > time.time():
                    os.utime(target)

    def _is_kept_object(self, file: Path) -> bool:
        """With no rule of the student's, make would remake it with the system's assembler, which cannot read nasm."""
        has_source = file.suffix == ".o" and file.with_suffix(".s").exists()
        return has_source and not re.search(r"(?m)^[^\t#:]*\.o\s*:", build_files_text(self._original.project))


def copy_again(first: Copy, room: Path) -> None:
    """For another job. Compiled crates are most of the size, and rustc replaces one and never writes into it."""
    room.mkdir()
    for folder, inner, names in os.walk(first.room):
        for source in (Path(folder, name) for name in inner + names):
            target = room / source.relative_to(first.room)
            if source.is_symlink():
                _copy_link(source, target, first.room, room)
            elif source.is_dir():
                target.mkdir()
            elif source.suffix in (".rlib", ".rmeta", ".so") and source.parent.name == "deps":
                os.link(source, target)
            elif source.is_file():
                shutil.copy2(source, target)
    _rename(room / first.folder.relative_to(first.room), first.room, room)


def build_files_text(project: Path, but: str | None = None) -> str:
    """`but` is the suffix of files to leave out."""
    return "\n".join(file.read_text(errors="replace") for file in _build_files(project) if file.suffix != but)


def edit_build_files(copy: Path, edit: Callable[[str], str]) -> bool:
    """Tells whether any changed. A link to a file outside is left alone, since the build may have no right to it."""
    has_changed = False
    for file in _build_files(copy):
        old = os.fsdecode(file.read_bytes())
        if (new := edit(old)) != old and file.resolve().is_relative_to(copy):
            file.write_bytes(os.fsencode(new))
            has_changed = True
    return has_changed


def _build_files(project: Path) -> list[Path]:
    named = [project / name for name in (*PROJECT_FILES, ".cargo/config.toml", ".cargo/config", *_INHERITED)]
    files = [*named, *sorted(project.glob("*.mk")), *sorted(project.glob("*.sh"))]
    readable = (file for file in files if os.path.isfile(file) and os.access(file, os.R_OK))
    return [file for file in readable if file.stat().st_size < BUILD_FILE_BYTES]


def _rename(project: Path, old: Path, new: Path) -> None:
    """For a build that names its own folder."""
    own_path = re.compile(rf"(?<![\w./-]){re.escape(str(old))}(?![\w.-])")
    edit_build_files(project, lambda text: own_path.sub(lambda _: str(new), text))


def _copy_link(source: Path, target: Path, old: Path, new: Path) -> None:
    end = Path(os.path.realpath(source))
    target.symlink_to(new / end.relative_to(old) if end.is_relative_to(old) else end)


def _mend(file: Path) -> bool:
    """Undoes what a trip through Windows or an archive does to a file. Tells whether it is a compiled one."""
    with file.open("rb") as stream:
        start = stream.read(8)
    is_script = (start.startswith(b"#!") and not start.startswith(b"#![")) or file.suffix == ".sh"
    if (is_script or file.name in PROJECT_FILES or file.suffix == ".mk") and b"\r\n" in (text := file.read_bytes()):
        file.write_bytes(text.replace(b"\r\n", b"\n"))
    if is_script or start.startswith(_BUILT):
        file.chmod(file.stat().st_mode | 0o100)
    return start.startswith(_BUILT)
