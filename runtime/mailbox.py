"""The memory that a session shares with a running cell. `struct mailbox` is generated from this file.

Printed text, the cell's value and its failure each have their own place, so none can pass for another.
"""

from __future__ import annotations

import os
from array import array
from enum import IntEnum, IntFlag
from itertools import accumulate

from compiler.layout import GLOBALS_BASE, WORD
from runtime.memory_file import MemoryFile

MAILBOX_BASE = GLOBALS_BASE - (1 << 20)  # the globals follow the mailbox, in the same file
OUTPUT_RING = 1 << 16
SHOWN_CHARACTERS = 100_000
DESCRIBED_OBJECTS = 40
DESCRIBED_WORDS = 13
DESCRIBED_SLOTS = 32  # of one frame
DESCRIBED_COLLECTIONS = 3
HEAP_EXHAUSTED, STACK_EXHAUSTED = 1, 2


class Task(IntFlag):
    """What a cell does with its result."""

    NOTHING = 0
    SHOW = 1
    DESCRIBE = 2
    SAVE = 4
    FIND_DEEPEST = 8


class Status(IntEnum):
    RUNNING = 0
    DONE = 1
    FAILED = 2


FIELDS = (
    # From the session.
    "parent",
    "task",
    "input",
    "global_count",
    "image_fd",
    # Both ways.
    "image_bytes",
    "live_bytes",  # after the last major collection
    # From the cell.
    "status",
    "site",
    "exhausted",  # if a failure is for want of heap or stack, which of them
    "printed",  # bytes ever put in `output`, a ring
    "text_size",
    "journal_offset",
    "journal_chunks",
    "nanoseconds",
    "collections",
    "allocated",
)
BUFFERS = {"first": 1 << 16, "second": 512, "output": OUTPUT_RING, "text": 4 * SHOWN_CHARACTERS + 2 * WORD}

_LARGEST_PAGE = 1 << 16  # qemu can share only whole pages of the host, and some ARM machines have pages this large
_FIELD_OFFSETS = {name: position * WORD for position, name in enumerate(FIELDS)}
_BUFFER_OFFSETS = dict(zip(BUFFERS, accumulate(BUFFERS.values(), initial=len(FIELDS) * WORD), strict=False))
_GLOBALS_OFFSET = GLOBALS_BASE - MAILBOX_BASE


class Mailbox(MemoryFile):
    def __init__(self, globals_: array[int], request: bytes = b"", **fields: int) -> None:
        super().__init__("mailbox")
        self._request_size = len(request)
        self._global_count = fields["global_count"] = len(globals_)
        fields["parent"] = os.getpid()
        self.size = _GLOBALS_OFFSET + (len(globals_) * WORD // _LARGEST_PAGE + 1) * _LARGEST_PAGE
        os.ftruncate(self.fd, self.size)
        self.write(array("Q", [fields.get(name, 0) % (1 << 64) for name in FIELDS]).tobytes())
        self.write(globals_.tobytes(), _GLOBALS_OFFSET)
        self.write(request, _BUFFER_OFFSETS["text"])

    def __getitem__(self, field: str) -> int:
        return int.from_bytes(os.pread(self.fd, WORD, _FIELD_OFFSETS[field]), "little")

    def globals(self) -> array[int]:
        return array("q", os.pread(self.fd, self._global_count * WORD, _GLOBALS_OFFSET))

    def text(self) -> bytes:
        return os.pread(self.fd, self["text_size"], _BUFFER_OFFSETS["text"])

    def reply(self) -> bytes:
        """The text that a cell has put after its request."""
        return self.text()[self._request_size :]

    def found(self) -> tuple[str, str]:
        """The two values that a failure shows."""
        first, second = (os.pread(self.fd, BUFFERS[name], _BUFFER_OFFSETS[name]) for name in ("first", "second"))
        return first.partition(b"\0")[0].decode(errors="replace"), second.partition(b"\0")[0].decode(errors="replace")

    def output_after(self, received: int) -> bytes:
        """What a killed cell had printed, but not yet written to its pipe."""
        missing = self["printed"] - received
        if missing <= 0:
            return b""
        ring = os.pread(self.fd, OUTPUT_RING, _BUFFER_OFFSETS["output"])
        return (ring + ring)[received % OUTPUT_RING :][:missing]
