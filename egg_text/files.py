"""Users' files: their names, and writing one so that a failure leaves what was there."""

from __future__ import annotations

import os
from contextlib import suppress


def path_bytes(path: str | os.PathLike[str]) -> bytes:
    """In the locale's encoding. Where that has no such characters, as under the C locale, in UTF-8."""
    try:
        return os.fsencode(path)
    except UnicodeEncodeError:
        return os.fspath(path).encode(errors="replace")


def write_file(name: str, content: bytes, overwrite: bool, mode: int = 0o666) -> None:
    path = os.fsdecode(path_bytes(name))
    if not (os.path.isdir(path) or (overwrite and os.path.lexists(path))):
        _create(path, content, mode)
    elif os.path.isfile(path):
        _replace(os.path.realpath(path), content, mode)
    else:  # a device or a pipe is written to, never replaced; a folder gives its own error
        with open(path, "wb") as file:
            file.write(content)


def _replace(target: str, content: bytes, mode: int) -> None:
    """In one step. The file keeps its owner where we may give it away, and its mode unless it is to be a program."""
    old, is_program = os.stat(target), mode & 0o111
    draft = os.path.join(os.path.dirname(target), f".egg-{os.urandom(6).hex()}.tmp")
    _create(draft, content, mode if is_program else 0o600, must_last=not is_program)
    try:
        with suppress(OSError, AttributeError):  # Windows has no chown
            os.chown(draft, -1, old.st_gid)
            os.chown(draft, old.st_uid, -1)
        if not is_program:
            os.chmod(draft, old.st_mode)
        os.replace(draft, target)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(draft)


def _create(path: str, content: bytes, mode: int, must_last: bool = False) -> None:
    fd = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), mode)
    try:
        with open(fd, "wb") as file:
            file.write(content)
            if must_last:  # or a power cut might leave an empty file in the old one's place
                file.flush()
                os.fsync(fd)
    except BaseException:
        os.unlink(path)
        raise
