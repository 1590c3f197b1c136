"""The session's side of the heap image. `native/collector/image.c` describes the file."""

from __future__ import annotations

import os
from array import array

from compiler.layout import UNBOUND_WORD, WORD
from runtime.mailbox import Mailbox
from runtime.memory_file import MemoryFile

IMAGE_CHUNK = 1 << 16


class Image(MemoryFile):
    """All of a session's data: the words of its globals, and the objects that they reach."""

    def __init__(self) -> None:
        super().__init__("heap-image")
        self.globals = array("q")
        self.size = 0
        self.live_bytes = 0

    def copy(self) -> Image:
        copy = Image()
        copy.write(self.read())
        copy.globals, copy.size, copy.live_bytes = self.globals[:], self.size, self.live_bytes
        return copy

    def make_room(self, global_count: int) -> None:
        self.globals.extend([UNBOUND_WORD] * (global_count - len(self.globals)))

    def adopt(self, mailbox: Mailbox) -> None:
        """Takes over what a successful cell left. It only overwrites, so it cannot run out of space half-way."""
        journal, count = mailbox["journal_offset"], mailbox["journal_chunks"]
        for position, chunk in enumerate(array("Q", os.pread(self.fd, count * WORD, journal + count * IMAGE_CHUNK))):
            self.write(os.pread(self.fd, IMAGE_CHUNK, journal + position * IMAGE_CHUNK), chunk * IMAGE_CHUNK)
        self.globals, self.size, self.live_bytes = mailbox.globals(), mailbox["image_bytes"], mailbox["live_bytes"]

    def trim(self) -> None:
        """Drops whatever a cell appended that was not adopted."""
        os.ftruncate(self.fd, -(-self.size // IMAGE_CHUNK) * IMAGE_CHUNK)
