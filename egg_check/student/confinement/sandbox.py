"""Turns a command into one that runs confined: by bubblewrap where that works, and else by Landlock."""

from __future__ import annotations

import errno
import os
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Literal

from egg_check.runs.outcomes import NeedsAttention, Outcome
from egg_check.runs.processes import FILE_BYTES, ProcessRunner
from egg_check.student.confinement import landlock
from egg_check.student.confinement.grants import readable_paths
from egg_check.student.scratch import scratch_folder

UNAVAILABLE = "neither bubblewrap nor Landlock works on this machine (on Debian or Ubuntu: sudo apt install bubblewrap)"
_APART = ("--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL", "--as-pid-1")
# bubblewrap does not wait for a first process of its own, so strays might outlast it. This shell is waited for, and
# its end kills them. It keeps quiet about signals, and $0 begins its complaint if the command cannot be started.
_FIRST_PROCESS = ("/bin/sh", "-c", 'exec 9>&2 2>/dev/null; (exec "$@" 2>&9 9>&-); exit', "bwrap: exec")


@dataclass(frozen=True)
class Mechanism:
    name: Literal["bubblewrap", "Landlock"]
    program: str
    bounds_tmp: bool = False  # older versions of bubblewrap have no --size

    @property
    def description(self) -> str:
        if self.name == "Landlock" and landlock.version() < landlock.SCOPES:
            return "Landlock, which before Linux 6.12 does not hold back signals"
        return self.name


@cache
def find_mechanism() -> Mechanism | None:
    """Each is tried out: many containers have bubblewrap but forbid its namespaces."""
    choices = [Mechanism("Landlock", sys.executable)] if landlock.version() >= landlock.OLDEST else []
    if program := shutil.which("bwrap"):
        choices[:0] = Mechanism("bubblewrap", program, True), Mechanism("bubblewrap", program)
    with scratch_folder() as room:
        readable = readable_paths(room, (), ())
        for choice in choices:
            command = Sandbox(choice, room, readable).command(["sh", "-c", "echo ok > file && cat file"], room)
            if ProcessRunner().run(command, 30, room).output == "ok":
                return choice
    return None


@dataclass(frozen=True)
class Sandbox:
    """Paths inside are the same as outside. Only `room` can be written to."""

    mechanism: Mechanism
    room: Path
    readable: Sequence[Path]

    def command(self, command: Sequence[str], folder: Path) -> Sequence[str]:
        between = () if self._is_landlock else ("--chdir", str(folder), "--", *_FIRST_PROCESS)
        return [*self._start, *between, *command]

    def check(self, outcome: Outcome) -> None:
        """A sandbox that fails exits as a Snek program does on an error, which must not pass for one."""
        name = landlock.NAME if self._is_landlock else "bwrap"
        if outcome.ending == "error" and outcome.message.startswith(f"{name}: exec"):
            raise OSError(errno.ENOEXEC, outcome.message.rpartition(": ")[2])
        if outcome.ending == "error" and outcome.message.startswith(f"{name}: "):
            raise NeedsAttention(f"the sandbox could not be set up: {outcome.message.splitlines()[0][:200]}")

    @property
    def _is_landlock(self) -> bool:
        return self.mechanism.name == "Landlock"

    @cached_property
    def _start(self) -> list[str]:
        program, room = self.mechanism.program, str(self.room)
        if self._is_landlock:
            paths = (str(path) for path in self.readable if not path.is_symlink())
            return [program, "-I", "-S", landlock.__file__, room, *paths, "--"]
        size = ["--size", str(FILE_BYTES // 4)] if self.mechanism.bounds_tmp else []
        words = [program, *_APART, "--proc", "/proc", "--dev", "/dev", *size, "--tmpfs", "/tmp"]
        for path in map(str, self.readable):
            words += ["--symlink", os.readlink(path), path] if os.path.islink(path) else ["--ro-bind-try", path, path]
        return [*words, "--bind", room, room, "--remount-ro", "/"]
