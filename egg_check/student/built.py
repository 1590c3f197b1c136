"""One program, as a student's compiler built it."""

from __future__ import annotations

import errno
import os
import shlex
from dataclasses import replace
from itertools import count

from egg_check.oracle.reference import program_arguments
from egg_check.runs.outcomes import Outcome, judge
from egg_check.runs.settings import Settings
from egg_check.student.copies import Copy
from egg_check.student.messages import build_failure, in_own_words
from egg_check.student.recipes import Recipe
from runtime.host import host

_X86_64 = b"\x3e\x00"  # an ELF file's e_machine
_numbers = count()  # each program has a new name, so that make never finds it up to date


class Built:
    """A context manager. It writes the program, which is not made yet, and in the end removes each file of its name."""

    def __init__(self, copy: Copy, recipe: Recipe, settings: Settings, text: str, types: bool = False) -> None:
        self.copy, self.recipe, self.settings, self.types = copy, recipe, settings, types
        self.source = copy.folder / recipe.folder / f"egg{next(_numbers)}x.snek"
        self.assembly = self.source.with_suffix(".s")  # which a --build command need not write
        self.executable = self.source.with_suffix(".run")
        self.failure: Outcome | None = None
        copy.write(self.source, text)

    def __enter__(self) -> Built:
        return self

    def __exit__(self, *error: object) -> None:
        for file in self.source.parent.glob(f"*{self.source.stem}*") if self.copy.holds(self.source.parent) else ():
            if file.is_symlink() or not file.is_dir():
                file.unlink(missing_ok=True)

    def command(self, template: str) -> str:
        return self.recipe.command(template, self.copy.folder, self.source.with_suffix(""), self.types)

    def make(self) -> Outcome | None:
        """Gives the failure, if any."""
        self.failure = self._steps()
        return self.failure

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
        seconds, arguments = seconds or self.settings.run_seconds, program_arguments(input_, heap_words)
        try:
            outcome = in_own_words(self.copy.run([*self._launch(), *arguments], seconds))
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.EACCES, errno.ENOEXEC, errno.ETXTBSY):
                raise
            return Outcome("linker", message=f"the executable cannot be run: {error.strerror}")
        if self.recipe.evaluate and wanted and heap_words is None and not judge(wanted, outcome):
            evaluated = self.copy.shell(f"{self.command(self.recipe.evaluate)} {shlex.join(arguments)}", seconds)
            evaluated = replace(in_own_words(evaluated), flag="-te" if self.types else "-e")
            if judge(wanted, evaluated):
                return evaluated
        return outcome

    def _launch(self) -> list[str]:
        """A sandbox would hand any other kind of file to the shell, whose complaint could pass for a Snek error."""
        start = self.copy.read(self.executable, 20)
        if start and not start.startswith((b"\x7fELF", b"#!")):
            raise OSError(errno.ENOEXEC, os.strerror(errno.ENOEXEC))
        is_foreign = start.startswith(b"\x7fELF") and start[18:20] == _X86_64
        return [*(host().launcher() if is_foreign else ()), str(self.executable)]

    def _steps(self) -> Outcome | None:
        recipe = self.recipe
        first, second = recipe.compile, recipe.link
        if recipe.is_short_cut and second:  # a sandbox costs as much as a link, so the two steps share one
            first, second = f"{first} || exit; ({second}) > /dev/null 2>&1 || rm -f {{exe}}", ""
        for template in filter(None, (first, second)):
            step = self.copy.shell(self.command(template), self.settings.build_seconds)
            is_linked = not recipe.is_custom and not recipe.is_short_cut and self.executable.is_file()
            if step.ending != "value" and not is_linked:  # some Makefiles go on to run the program
                failure = build_failure(step, "rejected" if template == first else "linker")
                message = failure.message.replace(f"{self.source.parent}/", "").replace(self.source.stem, "program")
                return replace(failure, message=message)
        return None if self.executable.is_file() else Outcome("linker", message="no executable was written")
