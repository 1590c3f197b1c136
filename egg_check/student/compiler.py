"""A student's compiler, ready to build programs."""

from __future__ import annotations

import re
import shlex
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePath
from queue import SimpleQueue
from typing import TypeVar

from egg_check.runs.machine import MOST_JOBS, Machine
from egg_check.runs.outcomes import CannotRun, NeedsAttention, Outcome
from egg_check.runs.processes import Tick
from egg_check.runs.settings import Settings
from egg_check.student import short_cut
from egg_check.student.built import Built
from egg_check.student.copies import Copy, Original
from egg_check.student.crates import Crates
from egg_check.student.environment import BuildEnvironment
from egg_check.student.macos import port_from_macos
from egg_check.student.messages import in_own_words, is_cargo_failure, summary_of
from egg_check.student.recipes import Recipe, course_recipes, custom_recipe
from runtime.host import host

SIMPLEST_PROGRAMS = ("(add1 41)", "42")
# With the simplest, these prove a short cut: a program that is rejected, and one that needs the runtime to fail.
PROOFS = (("(add1 unbound)", [None]), ("(let ((x input)) (if (< x 3) (+ x true) (* x x)))", ["1", "7"]))
PROGRAMS_FOR_A_COPY = 8  # fewer do not repay making one
PROGRAMS_FOR_A_SHORT_CUT = 6

Item = TypeVar("Item")
Result = TypeVar("Result")


class StudentCompiler:
    """Raises CannotRun unless it builds the simplest program. Each thread that builds gets a copy of the project.

    `programs` says how many builds are to come, if that is known. What cargo built for an `earlier` one is reused.
    """

    def __init__(
        self,
        project: Path | Original,
        settings: Settings,
        programs: int | None = None,
        tick: Tick = lambda: None,
        earlier: StudentCompiler | None = None,
        crates: Crates | None = None,
    ) -> None:
        host()
        self.settings = settings
        self.binary: PurePath | None = None  # the compiler's, relative to a copy's folder, if a short cut found it
        self._original = project if isinstance(project, Original) else Original.of(project)
        self._idle: SimpleQueue[Copy] = SimpleQueue()
        self._short_cut: Recipe | None = None
        with ExitStack() as stack:
            self._environment: BuildEnvironment = BuildEnvironment(self._original, settings, tick, stack)
            self.notes = self._environment.notes
            first = self._environment.first_copy(earlier._environment.target if earlier else None, crates)
            simplest, outcome = self._choose_recipe(first)
            if (programs is None or programs >= PROGRAMS_FOR_A_SHORT_CUT) and not host().emulator:
                self._find_short_cut(first, simplest, outcome)
            first.cargo_seconds = 0
            worthwhile = max(programs // PROGRAMS_FOR_A_COPY, 1) if programs else MOST_JOBS
            self.jobs = settings.jobs or min(Machine().jobs if self._environment.is_isolated else 1, worthwhile)
            self._pool = ThreadPoolExecutor(self.jobs)
            stack.callback(self._pool.shutdown, cancel_futures=True)
            stack.callback(self._environment.stop)
            for copy in [first, *self._pool.map(self._environment.another_copy, range(1, self.jobs))]:
                self._idle.put(copy)
            self.close = stack.pop_all().close

    @property
    def has_short_cut(self) -> bool:
        return self._short_cut is not None

    def drop_short_cut(self) -> None:
        """For a caller who has seen it differ from the real recipe."""
        self._short_cut = None

    @contextmanager
    def build(self, text: str, types: bool = False, is_real: bool = False) -> Iterator[Built]:
        """Holds one of the `jobs` copies until the block ends, so do not nest these.

        `is_real` asks for the project's own recipe, by which a finding is confirmed.
        """
        with self._idle_copy() as copy:
            if not is_real and (quick := self._short_cut):
                with Built(copy, quick, self.settings, text, types) as built:
                    failure = built.make()
                    if not failure or failure.ending != "linker":  # the real link may succeed, or else will say why not
                        yield built
                        return
            with Built(copy, self.recipe, self.settings, text, types) as built:
                built.make()
                copy.cargo_seconds = 0
                yield built

    def call(self, arguments: str, text: str = "", stdin: str = "", seconds: float | None = None) -> Outcome:
        """Starts the compiler itself, as in `-i` or `-t {source}`. That needs a `recipe.compiler`."""
        recipe = self._short_cut or self.recipe
        with self._idle_copy() as copy, Built(copy, recipe, self.settings, text) as built:
            copy.write(typed := built.source.with_suffix(".in"), stdin)
            line = f"{built.command(f'{recipe.compiler} {arguments}')} < {shlex.quote(str(typed))}"
            return in_own_words(copy.shell(line, seconds or self.settings.run_seconds))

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
    def _idle_copy(self) -> Iterator[Copy]:
        copy = self._idle.get()
        try:
            yield copy
        finally:
            self._idle.put(copy)

    def _choose_recipe(self, copy: Copy) -> tuple[str, Outcome]:
        """Gives the program that it built, and what came of running that."""
        command = self.settings.command
        failures: list[Outcome] = []
        for is_ported in (False, True):
            if is_ported and (command or not port_from_macos(copy.folder)):
                break
            earlier, failures = failures, []
            recipes = [custom_recipe(command, self._original.project, copy.folder)] if command else course_recipes(copy)
            for recipe in recipes:
                self.recipe: Recipe = recipe
                text, outcome = self._try(copy)
                if text:
                    if is_ported:
                        self.notes.append("the build was written for macOS, so the copy's is changed for Linux")
                    return text, outcome
                failures.append(outcome)
                if _is_hopeless(outcome):
                    break
            failures = failures or earlier
        raise self._why_not(copy, failures[0] if failures else None)

    def _why_not(self, copy: Copy, failure: Outcome | None) -> CannotRun:
        project = self._original.shown
        if not failure:
            problem = (
                f"{project} has no Makefile that builds tests/N.run; name the compiler's project, "
                "or say how to build with --build 'CMD {source} {exe}'"
            )
        else:
            summary = summary_of(failure).replace(f"{copy.folder}/", "").replace(str(copy.folder), str(project))
            what = "does not build" if is_cargo_failure(failure) else "cannot build even (add1 41)"
            problem = f"the compiler in {project} {what}:\n{summary}"
            if failure.ending == "timeout":
                problem += "\n--build-timeout gives it longer"
        obstacle = self._environment.obstacle(failure)
        return NeedsAttention(f"{obstacle}\n{problem}") if obstacle else CannotRun(problem)

    def _try(self, copy: Copy) -> tuple[str | None, Outcome]:
        """The first of the simplest programs that builds, and what it does; or else the first failure."""
        failures = []
        for text in SIMPLEST_PROGRAMS:
            with Built(copy, self.recipe, self.settings, text) as built:
                if not (failure := built.make()):
                    return text, self._try_running(built, text)
                failures.append(failure)
            if _is_hopeless(failures[0]):
                break
        return None, failures[0]

    def _try_running(self, built: Built, text: str) -> Outcome:
        outcome = built.run(wanted=Outcome("value", "42"), seconds=min(self.settings.run_seconds, 2))
        if outcome.flag and outcome.ending == "error":
            self.notes.append(f"-e fails even on {text}, so only -c is checked")
            self.recipe = self.recipe._replace(description="the flag -c", evaluate="")
            return Outcome("value", "42")
        return outcome

    def _find_short_cut(self, copy: Copy, simplest: str, outcome: Outcome) -> None:
        with Built(copy, self.recipe, self.settings, simplest) as sample:
            if outcome.ending != "value" or not (learnt := short_cut.learn(sample)):
                return
        quick, binary = learnt

        def answers(recipe: Recipe, text: str, inputs: Iterable[str | None], wanted: Outcome | None = None) -> object:
            with Built(copy, recipe, self.settings, text) as built:
                built.make()
                return [_gist(built.run(input_, wanted=wanted)) for input_ in inputs]

        if answers(quick, simplest, [None], Outcome("value", "42")) == [_gist(outcome)] and all(
            answers(quick, *proof) == answers(self.recipe, *proof) for proof in PROOFS
        ):
            self._short_cut, self.binary = quick, binary


def _gist(outcome: Outcome) -> tuple[str, str, str]:
    """Without the numbers in its message, which may be addresses or those of threads."""
    return outcome.ending, outcome.output, re.sub(r"0x\w+|\d+", "", outcome.message)


def _is_hopeless(failure: Outcome) -> bool:
    """Whether another program, or another way to call the compiler, would fare no better."""
    return failure.ending == "timeout" or is_cargo_failure(failure)
