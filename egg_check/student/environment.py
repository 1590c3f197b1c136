"""Where one student's code runs: the copies of their project, each with its environment and its sandbox."""

from __future__ import annotations

import os
import re
import shutil
from contextlib import ExitStack, closing
from pathlib import Path

from egg_check.runs.outcomes import CannotRun, Outcome
from egg_check.runs.processes import ProcessRunner, Tick
from egg_check.runs.settings import Settings
from egg_check.student import cargo
from egg_check.student.confinement.grants import passed_variables, readable_paths
from egg_check.student.confinement.sandbox import UNAVAILABLE, Sandbox, find_mechanism
from egg_check.student.copies import Copier, Copy, Original, build_files_text, copy_again, edit_build_files
from egg_check.student.crates import Crates, skeleton_of
from egg_check.student.messages import is_cargo_failure, lacks_a_crate
from egg_check.student.recipes import named_files
from egg_check.student.scratch import scratch_folder
from runtime.host import host

_SETTINGS = {"RUST_BACKTRACE": "0", "CARGO_TERM_COLOR": "never", "CARGO_TERM_QUIET": "false", "LANGUAGE": "C"}
_UNSET = ("MAKEFLAGS", "MAKELEVEL", "MFLAGS")
_OUTSIDE = re.compile(r"/tmp\b|/dev/shm\b|~/|\$[({]?HOME|\.\./|\$[({]?TMP")
_IN_TMP = re.compile(r"(?:(?<![\w./)}-])|(?<=-[LIo]))/tmp(/[\w.-]*)?(?![\w.-])")
_CROSS_LIBRARIES = "/usr/x86_64-linux-gnu"  # where Debian puts them on other processors
_TOOLS = ("make", "cargo", "rustc", "nasm", "ar", "gcc", "clang")
_TEMPORARY = ".egg-tmp"


def is_isolated(project: Path, settings: Settings) -> bool:
    """Copies keep builds apart, unless they write outside the project. Of a user's command we cannot tell."""
    if settings.confine:
        return True
    return not settings.command and not _OUTSIDE.search(build_files_text(project, ".toml").replace(str(project), ""))


class BuildEnvironment:
    """Its files and processes last until `cleanup` is closed."""

    def __init__(self, original: Original, settings: Settings, tick: Tick, cleanup: ExitStack) -> None:
        self._original, self._settings = original, settings
        self._mechanism = find_mechanism() if settings.confine else None
        if settings.confine and not self._mechanism:
            raise CannotRun(f"--confine cannot be obeyed: {UNAVAILABLE}")
        self.is_isolated = is_isolated(original.project, settings)
        toolchain, note = cargo.toolchain_variables(original.shown, original.project, original.is_submission)
        self.notes = [note] if note else []
        variables = {name: value for name, value in os.environ.items() if name not in _UNSET} | _SETTINGS | toolchain
        if os.uname().machine != "x86_64":
            variables.setdefault("QEMU_LD_PREFIX", _CROSS_LIBRARIES)
        self._variables = variables
        self._free = ProcessRunner(variables, tick)
        self.stop = self._free.stop
        self._scratch = cleanup.enter_context(scratch_folder())
        cleanup.callback(self._free.sweep)

    def first_copy(self, built_earlier: Path | None, crates: Crates | None) -> Copy:
        """`built_earlier` is a target folder, in which cargo may find the dependencies."""
        original, room = self._original, self._scratch / "0"
        private = [path for path in map(Path, self._settings.private) if not original.project.is_relative_to(path)]
        shared = [*map(Path, self._settings.shared), *named_files(self._settings.command or "", original.project)]
        self._readable = readable_paths(original.place, shared, private) if self._mechanism else []
        built_earlier = built_earlier or self._dependencies(crates)
        copier = Copier(original, self._readable if self._mechanism else None, private)
        top = copier.copy(room)
        self._readable += copier.linked
        folder = top / original.project.relative_to(original.top)
        self.target: Path = cargo.target_folder(top, folder)
        is_reusable = built_earlier and built_earlier.is_dir() and not built_earlier.is_symlink()
        if built_earlier and is_reusable and not os.path.lexists(self.target):
            shutil.copytree(built_earlier, self.target, symlinks=True)
        cargo.prepare(top, folder)
        if self._mechanism:
            self._move_tmp(folder, room)
        self._first = self._copy_in(room, folder, self.target)
        return self._first

    def another_copy(self, number: int) -> Copy:
        first, room = self._first, self._scratch / str(number)
        copy_again(first, room)
        return self._copy_in(room, *(room / path.relative_to(first.room) for path in (first.folder, self.target)))

    def obstacle(self, failure: Outcome | None) -> str:
        """What on this machine, and not in the project, may explain why the simplest program was not built."""
        text = "" if self._settings.command else build_files_text(self._original.project, ".toml")
        named = {*re.findall(r"(?<![\w.-])[a-z]+(?= )", re.sub(r"#.*", "", text)), *(["make"] if text else [])}
        if missing := [tool for tool in _TOOLS if tool in named and not shutil.which(tool)]:
            return f"this machine lacks {' and '.join(missing)}"
        if failure and failure.ending == "memory-limit":
            return "the build needs more memory than this machine can spare"
        if self._mechanism and (outside := self._reached_outside(failure)):
            return f"the build names {outside}, which confinement hides; --share PATH lets it be read"
        if failure and lacks_a_crate(failure):
            return "a crate that it needs could not be fetched"
        if host().emulator and failure and not is_cargo_failure(failure):
            return (
                "this machine is not x86-64, so a build that links with its own tools cannot work here; "
                "use a container started with --platform linux/amd64"
            )
        return ""

    def _reached_outside(self, failure: Outcome | None) -> Path | None:
        """A file or a folder that the build names, which is hidden from it but might be shared."""
        if failure and is_cargo_failure(failure) and not lacks_a_crate(failure):
            return None
        original = self._original
        links = (os.readlink(entry) for entry in original.project.iterdir() if entry.is_symlink())
        text = f"{build_files_text(original.project)} {failure.message[:10_000] if failure else ''}"
        settled = [
            original.place,
            self._scratch,
            *self._readable,
            *map(Path, ("/dev", "/proc", *self._settings.private)),
        ]
        for word in (*re.findall(r"(?<![\w./)}-])(?:\.\./|/)[\w./+@-]*\w", text), *links):
            path = Path(os.path.realpath(original.shown / word))
            if os.path.exists(path) and str(path) != "/tmp" and not any(map(path.is_relative_to, settled)):
                return path
        return None

    def _dependencies(self, crates: Crates | None) -> Path | None:
        skeleton = skeleton_of(self._original, self._variables.get("RUSTUP_TOOLCHAIN", ""))
        if not skeleton or not (crates or self._mechanism):
            return None
        with closing(Crates(builds=False)) as own:
            return (crates or own).provide(skeleton, self._free, self._copy_in)

    def _move_tmp(self, folder: Path, room: Path) -> None:
        """A build that keeps files in /tmp gets a folder of its own."""

        def moved(match: re.Match[str]) -> str:
            is_needed = match[1] and any(path.is_relative_to(match[0]) for path in (room, *self._readable))
            return match[0] if is_needed and match[1] != "/" else f"{room / _TEMPORARY}{match[1] or ''}"

        edit_build_files(folder, lambda text: _IN_TMP.sub(moved, text))

    def _copy_in(self, room: Path, folder: Path, target: Path) -> Copy:
        if not os.path.lexists(temporary := room / _TEMPORARY):
            temporary.mkdir()
        # These outrank cargo's config files. With one folder for all, each project would run the first one's compiler.
        own = {"CARGO_TARGET_DIR": str(target), "CARGO_BUILD_BUILD_DIR": str(target), "TMPDIR": str(temporary)}
        if not self._mechanism:
            return Copy(room, folder, self._free.branch(self._variables | own), None)
        variables = passed_variables(self._variables) | own | {"HOME": str(temporary)}
        return Copy(room, folder, self._free.branch(variables), Sandbox(self._mechanism, room, self._readable))
