"""Runs one linked cell against a heap image, and passes on what it prints."""

from __future__ import annotations

import codecs
import os
import select
import signal
import subprocess
from collections.abc import Callable
from contextlib import closing, suppress
from io import FileIO

from runtime.children import Interrupts, child
from runtime.host import host
from runtime.mailbox import Mailbox
from runtime.memory_file import MemoryFile, above_standard_streams

TICK_SECONDS = 0.05
GRACE_SECONDS = 1.0


class Relay:
    """A pipe for a child's output, which is passed on as text."""

    def __init__(self, write: Callable[[str], None]) -> None:
        reader, writer = map(above_standard_streams, os.pipe())
        self.reader, self.writer = FileIO(reader), FileIO(writer, "w")
        self.received = 0  # bytes
        self._write = write
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")  # a character may be split between two reads

    def close(self) -> None:
        self.reader.close()
        self.writer.close()

    def deliver(self, data: bytes) -> None:
        self.received += len(data)
        if text := self._decoder.decode(data):
            self._write(text)

    def follow(self, process: subprocess.Popen[bytes], interrupts: Interrupts, tick: Callable[[], None]) -> None:
        """Until the output or the process ends. `tick` is called whenever it has been silent for a moment."""
        self.writer.close()
        poll = select.poll()
        poll.register(self.reader, select.POLLIN)
        while True:
            is_running = process.poll() is None
            with interrupts.allowed():
                is_ready = poll.poll(TICK_SECONDS * 1000 if is_running else 0)
            if is_ready and (data := self.reader.read(1 << 16)):
                self.deliver(data)
            elif is_running and not is_ready:
                tick()
            else:
                return


def run_cell(
    executable: MemoryFile,
    mailbox: Mailbox,
    interrupts: Interrupts,
    write: Callable[[str], None],
    tick: Callable[[], None],
) -> int:
    """Gives the exit status. However the run ends, all that the cell printed has been passed to `write`."""
    command = [*host().launcher(), executable.path, str(mailbox.fd), str(mailbox.size)]
    fds = [executable.fd, mailbox.fd, mailbox["image_fd"]]
    with closing(Relay(write)) as relay:
        with child(command, fds, relay.writer.fileno(), is_tool=False) as process:
            try:
                relay.follow(process, interrupts, tick)
                status = process.wait()
            except KeyboardInterrupt:  # before it is killed, it may leave word in its mailbox of where it was
                status = -signal.SIGINT
                process.send_signal(signal.SIGINT)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(GRACE_SECONDS)
        relay.deliver(relay.reader.readall())
        relay.deliver(mailbox.output_after(relay.received))
    return status
