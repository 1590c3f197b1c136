"""Where one student's code runs: the copies of their project, and the environment of the commands in each."""

from __future__ import annotations

import os
import re
import shutil
from contextlib import ExitStack
from pathlib import Path

from egg_check.runs.outcomes import CannotRun, Outcome
from egg_check.runs.processes import Runner, Tick
from egg_check.runs.settings import Settings
from egg_check.student import cargo
from egg_check.student.copies import Copier, Copy, Original, build_files_text, copy_again
from egg_check.student.messages import is_cargo_failure
from egg_check.student.scratch import scratch_folder
from runtime.host import host

_SETTINGS = {"RUST_BACKTRACE": "0", "CARGO_TERM_COLOR": "never", "CARGO_TERM_QUIET": "false", "LANGUAGE": "C"}
_UNSET = ("MAKEFLAGS", "MAKELEVEL", "MFLAGS")
_OUTSIDE = re.compile(r"/tmp\b|/dev/shm\b|~/|\$[({]?HOME|\.\./|\$[({]?TMP")
_CROSS_LIBRARIES = "/usr/x86_64-linux-gnu"  # where Debian puts them on other processors
_TOOLS = ("make", "cargo", "rustc", "nasm", "ar", "gcc", "clang")


class NeedsAttention(CannotRun):
    """The fault may well not be in the student's code, so a person must look before a mark is given."""


def keeps_to_itself(project: Path, settings: Settings) -> bool:
    """Copies keep builds apart, unless they write outside the project. Of a user's command we cannot tell."""
    return not settings.command and not _OUTSIDE.search(build_files_text(project, ".toml").replace(str(project), ""))


class Workshop:
    def __init__(self, original: Original, settings: Settings, tick: Tick) -> None:
        self._original, self._settings = original, settings
        self.keeps_to_itself = keeps_to_itself(original.project, settings)
        toolchain, note = cargo.toolchain_variables(original.shown, original.project, original.is_submission)
        self.notes = [note] if note else []
        environment = {name: value for name, value in os.environ.items() if name not in _UNSET} | _SETTINGS | toolchain
        if host().emulator and os.path.isdir(f"{_CROSS_LIBRARIES}/lib") and os.uname().machine != "x86_64":
            environment.setdefault("QEMU_LD_PREFIX", _CROSS_LIBRARIES)
        self._runner = Runner(environment, tick)
        self.stop = self._runner.stop
        with ExitStack() as stack:
            self._scratch = stack.enter_context(scratch_folder())
            stack.callback(self._runner.sweep)
            self.close = stack.pop_all().close

    def first_copy(self, built_earlier: Path | None) -> Copy:
        """`built_earlier` is a target folder, in which cargo may find the dependencies."""
        room = self._scratch / "0"
        top = Copier(self._original).copy(room)
        folder = top / self._original.project.relative_to(self._original.top)
        self.target: Path = cargo.target_folder(top, folder)
        if built_earlier and built_earlier.is_dir() and not os.path.lexists(self.target):
            shutil.copytree(built_earlier, self.target, symlinks=True)
        cargo.prepare(top, folder)
        self._first = self._copy_in(room, top, folder, self.target)
        return self._first

    def another_copy(self, number: int) -> Copy:
        first, room = self._first, self._scratch / str(number)
        copy_again(first, room)
        return self._copy_in(
            room, *(room / path.relative_to(first.room) for path in (first.top, first.folder, self.target))
        )

    def obstacle(self, failure: Outcome | None) -> str:
        """What on this machine, and not in the project, may explain why the simplest program was not built."""
        text = "" if self._settings.command else build_files_text(self._original.project, ".toml")
        named = {*re.findall(r"(?<![\w.-])[a-z]+(?= )", re.sub(r"#.*", "", text)), *(["make"] if text else [])}
        if missing := [tool for tool in _TOOLS if tool in named and not shutil.which(tool)]:
            return f"this machine lacks {' and '.join(missing)}"
        if host().emulator and failure and not is_cargo_failure(failure):
            return (
                "this machine is not x86-64, so a build that links with its own tools cannot work here; "
                "use a container started with --platform linux/amd64"
            )
        return ""

    def _copy_in(self, room: Path, top: Path, folder: Path, target: Path) -> Copy:
        (temporary := room.with_name(f"tmp{room.name}")).mkdir()
        return Copy(room, top, folder, self._runner.branch(cargo.folder_variables(target) | {"TMPDIR": str(temporary)}))
