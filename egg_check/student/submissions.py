"""Finds the compiler's project in what a student handed in."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from compiler.diagnostics import brief
from egg_check.runs.outcomes import CannotRun, NeedsAttention
from egg_check.student import archives, cargo
from egg_check.student.copies import Original, build_files_text
from egg_check.student.scratch import scratch_folder
from egg_text.project.listing import PROJECT_FILES, walk

DEEPEST_ARCHIVE = 4  # archives inside one another


@contextmanager
def opened(path: Path, inside: str = "") -> Iterator[Original]:
    """The project in a folder or an archive, or in the part of an archive that `inside` names."""
    if not path.exists():
        raise CannotRun(f"there is no {path}")
    if not (path.is_dir() or archives.is_archive(path)):
        raise CannotRun(f"{path} is neither a folder, a zip file nor a tar file")
    top = place = path.resolve()
    with ExitStack() as stack:
        for _ in range(DEEPEST_ARCHIVE + 1):
            if top.is_file():
                folder = stack.enter_context(scratch_folder())
                archives.unpack(top, folder, place / inside, inside)
                top, place, inside = folder / inside, place / inside, ""
                if not top.exists():
                    raise NeedsAttention(f"{place} is missing from its archive")
                if top.is_file():
                    continue
            projects, packed = _search(top)
            if projects or not packed:
                project = _only(projects or [top], "projects", top, place)
                workspace = cargo.workspace_of(project)
                if not workspace.is_relative_to(top):  # we were given just a member of it
                    top = place = workspace
                yield Original(project, top, place, is_submission=True)
                return
            archive = _only(packed, "archives", top, place)
            top, place = archive, place / archive.relative_to(top)
    raise NeedsAttention(f"{path} is packed more than {DEEPEST_ARCHIVE} times over")


def _search(top: Path) -> tuple[list[Path], list[Path]]:
    """The folders that look most like a compiler's project, and the archives."""
    likeness: dict[Path, int] = {}
    packed: list[Path] = []
    for folder, files in walk(top):
        packed += (folder / file for file in files if archives.SUFFIX.search(file))
        if found := {*files} & {*PROJECT_FILES}:
            is_course = ".run" in build_files_text(folder, but=".toml") or (folder / "runtime/start.rs").is_file()
            likeness[folder] = 2 if is_course else int(found != {"Cargo.toml"})
    most = max(likeness.values(), default=0)
    best = {folder for folder in likeness if likeness[folder] == most}
    outermost = sorted(folder for folder in best if best.isdisjoint(folder.parents))
    return outermost, [file for file in packed if file.is_file() and not file.is_symlink()]


def _only(found: list[Path], what: str, top: Path, place: Path) -> Path:
    if len(found) > 1:
        names = brief(", ".join(str(path.relative_to(top)) for path in found), 200)
        raise NeedsAttention(f"{place} holds several {what} ({names}); name one of them")
    return found[0]
