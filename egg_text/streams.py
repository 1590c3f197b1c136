"""Standard output, standard error and the exit status."""

from __future__ import annotations

import errno
import sys
from contextlib import suppress
from typing import IO, AnyStr

EXIT_STATUS = {"rejected": 2, "failed": 1, "system": 1, "interrupted": 130}  # of each kind of failure


class OutputError(Exception):
    """Standard output cannot be written."""


def write_out(text: str) -> None:
    _write(sys.stdout, text)


def write_bytes(data: bytes) -> None:
    _write(sys.stdout.buffer, data)


def _write(stream: IO[AnyStr], content: AnyStr) -> None:
    try:
        stream.write(content)
        stream.flush()
    except OSError as error:
        reasons = {errno.EPIPE: "its reader has closed the pipe", errno.ENOSPC: "the disk is full; free some space"}
        raise OutputError(reasons.get(error.errno or 0, error.strerror)) from None


def write_error(text: str) -> None:
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)
