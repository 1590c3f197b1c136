"""Users' files: their names, and writing one so that a failure leaves what was there."""

from __future__ import annotations

import os
import re
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from compiler.diagnostics import CompileError, brief

_SOURCE_NAME = re.compile(r"(?is)[^.].*\.snek\Z")


def path_bytes(path: str | os.PathLike[str]) -> bytes:
    """In the locale's encoding. Where that has no such characters, as under the C locale, in UTF-8."""
    try:
        return os.fsencode(path)
    except UnicodeEncodeError:
        return os.fspath(path).encode(errors="replace")


def source_files(path: str) -> Iterator[str]:
    """The path itself, or a folder's `.snek` files, without hidden ones and links, which might lead anywhere."""
    if path == "-" or not os.path.isdir(path):
        yield path
        return
    unreadable: list[OSError] = []
    for folder, folders, files in os.walk(path, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        found = (os.path.join(folder, name) for name in sorted(files) if _SOURCE_NAME.match(name))
        yield from (file for file in found if not os.path.islink(file))
    yield from (error.filename for error in unreadable)  # to be reported like any other


def save_file(path: str, content: bytes, overwrite: bool = True) -> None:
    """`write_file`, with its failures as messages for the person who named the file."""
    try:
        write_file(path, content, overwrite)
    except FileExistsError:
        raise CompileError(f"{brief(path, 300)} exists already", None, "%save -f FILE overwrites it") from None
    except (OSError, ValueError) as error:
        raise CompileError(f"cannot write {brief(path, 300)}: {getattr(error, 'strerror', error)}") from None


def write_file(name: str, content: bytes, overwrite: bool, mode: int = 0o666) -> None:
    path = os.fsdecode(path_bytes(name))
    if not (os.path.isdir(path) or (overwrite and os.path.lexists(path))):
        with _signals_deferred():
            _create(path, content, mode)
    elif os.path.isfile(path):
        with _signals_deferred():
            _replace(os.path.realpath(path), content, mode)
    else:  # a device or a pipe is written to, never replaced; a folder gives its own error
        with open(path, "wb") as file:
            file.write(content)


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """A signal that ends the process waits, or it would leave a draft or half a file behind."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM, signal.SIGHUP, signal.SIGINT, signal.SIGQUIT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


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
