"""Files with no name on any disk. Nothing is left of one when its last holder dies, however it dies."""

from __future__ import annotations

import fcntl
import os
from typing import Self

_MFD_EXEC = 0x10  # Linux 6.3 and later want to be told; earlier ones refuse the flag


def above_standard_streams(fd: int) -> int:
    """If the process began with a standard stream closed, a new descriptor could be mistaken for it in a child."""
    if fd > 2:
        return fd
    try:
        return fcntl.fcntl(fd, fcntl.F_DUPFD_CLOEXEC, 3)
    finally:
        os.close(fd)


class MemoryFile:
    fd = -1

    def __init__(self, name: str, content: bytes = b"") -> None:
        try:
            fd = os.memfd_create(name, os.MFD_CLOEXEC | _MFD_EXEC)
        except OSError:
            fd = os.memfd_create(name, os.MFD_CLOEXEC)
        self.fd = above_standard_streams(fd)
        self.write(content)

    @property
    def path(self) -> str:
        """Its name in this process, and in a child that inherits the descriptor."""
        return f"/proc/self/fd/{self.fd}"

    def write(self, content: bytes, offset: int = 0) -> None:
        rest = memoryview(content)
        while rest:
            count = os.pwrite(self.fd, rest, offset)
            rest, offset = rest[count:], offset + count

    def read(self) -> bytes:
        with open(self.path, "rb") as file:
            return file.read()

    def close(self) -> None:
        fd, self.fd = self.fd, -1
        if fd >= 0:
            os.close(fd)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __del__(self) -> None:
        self.close()
