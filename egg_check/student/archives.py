"""Unpacks zip and tar files as students make them. No name and no link leads outside the folder."""

from __future__ import annotations

import lzma
import os
import re
import shutil
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from egg_check.runs.outcomes import NeedsAttention
from egg_check.student.copies import COPIED_BYTES, COPIED_FILES

SUFFIX = re.compile(r"\.(?:zip|tar|tgz|tbz2?|txz|tar\.(?:gz|bz2|xz)|rar|7z)$", re.IGNORECASE)
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


class Member(NamedTuple):
    name: PurePosixPath
    size: int
    mode: int
    open: Callable[[], IO[bytes] | None]
    link: str = ""  # where it leads, if it is a link


def is_archive(path: Path) -> bool:
    """By its name too, so that a damaged one is called that."""
    return path.is_file() and (bool(SUFFIX.search(path.name)) or zipfile.is_zipfile(path))


@contextmanager
def members_of(path: Path, shown: Path) -> Iterator[list[Member]]:
    """Its files and links, without what Macs, git and cargo leave about. `shown` names it in messages."""
    try:
        if zipfile.is_zipfile(path) and not tarfile.is_tarfile(path):  # a tar that holds a zip passes for one
            with zipfile.ZipFile(path) as zipped:
                yield _wanted([*_zip_members(zipped)])
        elif tarfile.is_tarfile(path):
            with tarfile.open(path) as tar:
                yield _wanted([*_tar_members(tar)])
        else:
            raise NeedsAttention(f"{shown} cannot be unpacked: it is damaged, or neither a zip nor a tar file")
    except (*_DAMAGE, OSError, KeyError) as error:
        raise NeedsAttention(f"{shown} cannot be unpacked: {getattr(error, 'strerror', None) or error}") from None


def unpack(path: Path, folder: Path, shown: Path, inside: str = "") -> None:
    """With `inside`, only that file or folder of the archive."""
    with members_of(path, shown) as all_members:
        members = [member for member in all_members if member.name.is_relative_to(inside)]
        if len(members) > COPIED_FILES or sum(member.size for member in members) > COPIED_BYTES:
            raise NeedsAttention(f"{shown} holds more than {COPIED_FILES:,} files or {COPIED_BYTES >> 30} GiB")
        for member in (member for member in members if not member.link):
            (file := folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            if source := member.open():
                with source, file.open("wb") as target:
                    shutil.copyfileobj(source, target)
                file.chmod(0o755 if member.mode & 0o100 else 0o644)
        _make_links([member for member in members if member.link], folder, folder / inside)


def _make_links(members: list[Member], folder: Path, bound: Path) -> None:
    """Last, so that no file is written through one. One link can redirect another, so they are checked at the end."""
    made = []
    for member in members:
        link = folder / member.name
        if os.path.realpath(link.parent) == str(link.parent):
            with suppress(FileExistsError):
                link.parent.mkdir(parents=True, exist_ok=True)
                link.symlink_to(member.link)
                made.append(link)
    for link in [link for link in made if not Path(os.path.realpath(link)).is_relative_to(bound)]:
        link.unlink()


def _zip_members(archive: zipfile.ZipFile) -> Iterator[Member]:
    for info in archive.infolist():
        mode = info.external_attr >> 16
        link = os.fsdecode(archive.read(info)) if stat.S_ISLNK(mode) and info.file_size < 4096 else ""
        if not (info.filename.endswith(("/", "\\")) or stat.S_ISDIR(mode) or info.external_attr & 0x10):
            yield Member(_inside(_zip_name(info)), info.file_size, mode, partial(archive.open, info), link)


def _zip_name(info: zipfile.ZipInfo) -> str:
    """Most tools write UTF-8 without setting the flag that says so."""
    with suppress(UnicodeError):
        return info.filename if info.flag_bits & 0x800 else info.filename.encode("cp437").decode()
    return info.filename


def _tar_members(archive: tarfile.TarFile) -> Iterator[Member]:
    for info in archive:
        if info.isfile() or info.islnk() or info.issym():
            link = info.linkname if info.issym() else ""
            yield Member(_inside(info.name), info.size, info.mode, partial(archive.extractfile, info), link)


def _inside(name: str) -> PurePosixPath:
    return PurePosixPath(*(part for part in re.split(r"[/\\]", name) if part not in ("", ".", "..")))


def _wanted(members: list[Member]) -> list[Member]:
    names = {member.name for member in members}

    def is_left_over(path: PurePosixPath) -> bool:
        if path.name == "target":  # cargo's, and not a module's
            return path.parent / "Cargo.toml" in names or path / "CACHEDIR.TAG" in names
        return path.name in ("__MACOSX", ".git") or path.name.startswith("._")

    return [m for m in members if m.name.parts and not any(map(is_left_over, (m.name, *m.name.parents)))]
