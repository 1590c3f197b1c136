"""A student's compiler, ready to build programs."""

from __future__ import annotations

import errno
import itertools
import os
import re
import shlex
import shutil
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from queue import SimpleQueue
from typing import TypeVar

from egg_check.oracle.reference import program_arguments
from egg_check.runs.outcomes import CannotRun, Outcome, judge
from egg_check.runs.processes import Runner, Tick
from egg_check.runs.settings import Settings
from egg_check.student.copies import build_files_text, copy_project, port_from_macos, share_libraries
from egg_check.student.messages import build_failure, own_words
from egg_check.student.recipes import Recipe, course_recipes, custom_recipe
from egg_check.student.scratch import scratch_folder
from runtime.host import host

FIRST_BUILD_SECONDS = 600  # cargo may have to fetch and compile the dependencies
SIMPLEST_PROGRAMS = ("(add1 41)", "42")
MOST_JOBS = 8
PROGRAMS_FOR_A_COPY = 8  # fewer do not repay making one
_SETTINGS = {"RUST_BACKTRACE": "0", "CARGO_TERM_COLOR": "never", "CARGO_TERM_QUIET": "false", "LANGUAGE": "C"}
_CARGO_FAILED = re.compile(r"^error: (?:could not compile|failed to (?:get|parse|select|load)|no matching pack)", re.M)
_UNSET = ("CARGO_TARGET_DIR", "CARGO_BUILD_TARGET_DIR", "MAKEFLAGS", "MAKELEVEL", "MFLAGS")

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass
class Built:
    """One program, as the student's compiler built it."""

    failure: Outcome | None
    _runner: Runner
    _seconds: float
    _copy: Path
    _executable: Path
    _evaluate: str  # the command for -e, if there is one
    _flag: str

    def run(
        self,
        input_: str | None = None,
        heap_words: int | None = None,
        wanted: Outcome | None = None,
        seconds: float | None = None,
    ) -> Outcome:
        """Where the executable gives what is `wanted` and the compiler has -e, that is tried too."""
        if self.failure:
            return self.failure
        seconds, arguments = seconds or self._seconds, program_arguments(input_, heap_words)
        try:
            outcome = self._runner.run([str(self._executable), *arguments], seconds, self._copy)
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.EACCES, errno.ENOEXEC, errno.ETXTBSY):
                raise
            return Outcome("linker", message=f"the executable cannot be run: {error.strerror}")
        outcome = replace(outcome, message=own_words(outcome.message))
        if self._evaluate and wanted and heap_words is None and not judge(wanted, outcome):
            evaluated = self._runner.run(["sh", "-c", f"{self._evaluate} {shlex.join(arguments)}"], seconds, self._copy)
            evaluated = replace(evaluated, message=own_words(evaluated.message), flag=self._flag)
            if judge(wanted, evaluated):
                return evaluated
        return outcome


class StudentCompiler:
    """Raises CannotRun unless it builds the simplest program. Each thread that builds gets a copy of the project.

    `programs` says how many builds are to come, if that is known. What cargo built for an `earlier` one is reused.
    """

    def __init__(
        self,
        project: Path,
        settings: Settings,
        programs: int | None = None,
        tick: Tick = lambda: None,
        earlier: StudentCompiler | None = None,
    ) -> None:
        host()
        self.settings = settings
        self.notes: list[str] = []
        self._numbers = itertools.count()
        self._idle: SimpleQueue[Path] = SimpleQueue()
        with ExitStack() as stack:
            self._room = stack.enter_context(scratch_folder())
            (temporary := self._room / "tmp").mkdir()
            inherited = {name: value for name, value in os.environ.items() if name not in _UNSET}
            self.runner = Runner(inherited | _SETTINGS | {"TMPDIR": str(temporary)}, tick)
            stack.callback(self.runner.sweep)
            self._first: Path = copy_project(project, self._room / "0")
            if earlier and (built := earlier._first / "target").is_dir() and not (self._first / "target").exists():
                shutil.copytree(built, self._first / "target", symlinks=True, copy_function=share_libraries)
            self._choose_recipe(project, self._first)
            worthwhile = max(programs // PROGRAMS_FOR_A_COPY, 1) if programs else MOST_JOBS
            self.jobs = settings.jobs or min(self._safe_jobs(), worthwhile)
            self._pool = ThreadPoolExecutor(self.jobs)
            stack.callback(self._pool.shutdown, cancel_futures=True)
            stack.callback(self.runner.stop)
            for copy in [self._first, *self._pool.map(self._another_copy, range(1, self.jobs))]:
                self._idle.put(copy)
            self.close = stack.pop_all().close

    @contextmanager
    def build(self, text: str, types: bool = False) -> Iterator[Built]:
        """Holds one of the `jobs` copies until the block ends, so do not nest these."""
        copy = self._idle.get()
        try:
            with self._build(copy, text, types, self.settings.build_seconds) as built:
                yield built
        finally:
            self._idle.put(copy)

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Like `map`, on `jobs` threads. It takes items only a little ahead of need."""
        waiting: deque[Future[Result]] = deque()
        try:
            for item in items:
                waiting.append(self._pool.submit(work, item))
                if len(waiting) > 2 * self.jobs:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            for future in waiting:
                future.cancel()

    @contextmanager
    def _build(self, copy: Path, text: str, types: bool, seconds: float) -> Iterator[Built]:
        recipe = self.recipe
        stem = copy / recipe.folder / f"egg{next(self._numbers)}x"  # a new name, so that make never finds it up to date
        stem.parent.mkdir(parents=True, exist_ok=True)
        stem.with_suffix(".snek").write_text(text, "utf-8", "replace")
        try:
            failure = self._steps(copy, stem, types, seconds)
            evaluate, flag = recipe.command(recipe.evaluate, copy, stem, types), "-te" if types else "-e"
            yield Built(failure, self.runner, self.settings.run_seconds, copy, stem.with_suffix(".run"), evaluate, flag)
        finally:
            for file in stem.parent.glob(f"*{stem.name}*"):
                if not file.is_dir():
                    file.unlink(missing_ok=True)

    def _steps(self, copy: Path, stem: Path, types: bool, seconds: float) -> Outcome | None:
        recipe = self.recipe
        for template in filter(None, (recipe.compile, recipe.link)):
            step = self.runner.run(["sh", "-c", recipe.command(template, copy, stem, types)], seconds, copy)
            is_linked = not recipe.is_custom and stem.with_suffix(".run").is_file()  # some Makefiles go on to run it
            if step.ending != "value" and not is_linked:
                failure = build_failure(step, "rejected" if template == recipe.compile else "linker")
                message = failure.message.replace(f"{stem.parent}/", "").replace(stem.name, "program")
                return replace(failure, message=message)
        return None if stem.with_suffix(".run").is_file() else Outcome("linker", message="no executable was written")

    def _choose_recipe(self, project: Path, copy: Path) -> None:
        command = self.settings.command
        failures: list[Outcome] = []
        for is_ported in (False, True):
            if is_ported and (command or not port_from_macos(copy)):
                break
            earlier, failures = failures, []
            for recipe in [custom_recipe(command, project, copy)] if command else course_recipes(copy, self.runner):
                self.recipe: Recipe = recipe
                if not (failure := self._try(copy)):
                    self.notes += ["the build was written for macOS, so the copy's is changed for Linux"] * is_ported
                    return
                failures.append(failure)
                if _is_hopeless(failure):
                    break
            failures = failures or earlier
        if not failures:
            raise CannotRun(
                f"{project} has no Makefile that builds tests/N.run; name the compiler's project, "
                "or say how to build with --build 'CMD {source} {exe}'"
            )
        gist = _gist(failures[0]).replace(f"{copy}/", "").replace(str(copy), str(project))
        what = "does not build" if _CARGO_FAILED.search(failures[0].message) else "cannot build even (add1 41)"
        cure = "\n--build-timeout gives it longer" * (failures[0].ending == "timeout")
        raise CannotRun(f"the compiler in {project} {what}:\n{gist}{cure}")

    def _try(self, copy: Path) -> Outcome | None:
        """Gives the first failure if it builds none of the simplest programs."""
        failures = []
        for text in SIMPLEST_PROGRAMS:
            with self._build(copy, text, False, self._first_build_seconds) as built:
                if not built.failure:
                    self._try_evaluating(built, text)
                    return None
                failures.append(built.failure)
            if _is_hopeless(failures[0]):
                break
        return failures[0]

    def _try_evaluating(self, built: Built, text: str) -> None:
        outcome = built.run(wanted=Outcome("value", "42")) if self.recipe.evaluate else None
        if outcome and outcome.flag and outcome.ending == "error":
            self.notes.append(f"-e fails even on {text}, so only -c is checked")
            self.recipe = self.recipe._replace(description="the flag -c", evaluate="")

    def _another_copy(self, number: int) -> Path:
        copy = copy_project(self._first, self._room / str(number), share_libraries)
        with self._build(copy, SIMPLEST_PROGRAMS[0], False, self._first_build_seconds):
            return copy  # cargo may build again in a new place, which must not count against a program

    @property
    def _first_build_seconds(self) -> float:
        is_rust = (self._first / "Cargo.toml").is_file() or "cargo" in (self.settings.command or "")
        return max(self.settings.build_seconds, FIRST_BUILD_SECONDS * is_rust)

    def _safe_jobs(self) -> int:
        """Copies keep builds apart, unless they write outside the project. Of a user's command we cannot tell."""
        text = build_files_text(self._first, but=".toml").replace(str(self._first), "")
        if self.recipe.is_custom or re.search(r"/tmp\b|/dev/shm\b|~/|\$[({]?HOME|\.\./|\$[({]?TMP", text):
            return 1
        return min(len(os.sched_getaffinity(0)), MOST_JOBS)


def _is_hopeless(failure: Outcome) -> bool:
    """Whether another program, or another way to call the compiler, would fare no better."""
    return failure.ending == "timeout" or bool(_CARGO_FAILED.search(failure.message))


def _gist(failure: Outcome) -> str:
    text = (failure.message or failure.output) if failure.ending == "rejected" else str(failure)
    lines = text.splitlines() or ["it failed, and said nothing"]
    first = next((number for number, line in enumerate(lines) if line.startswith("error")), max(len(lines) - 12, 0))
    return "\n".join(f"    {line[:200]}" for line in lines[first : first + 12])
