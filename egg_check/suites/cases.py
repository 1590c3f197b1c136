"""A suite, as read."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from egg_check.generate.trees import words_in
from egg_check.runs.outcomes import Outcome
from egg_text.project.entries import Shape

ARGUMENT_BYTES = 128 << 10  # Linux starts no program with a longer one


@dataclass(frozen=True)
class Case:
    name: str
    path: Path  # of the program
    text: str | None  # None if the file cannot be read
    expected: Outcome | None = None  # a plain folder has no expectations
    input: str | None = None
    heap_words: int | None = None
    types: bool = False  # whether the program's types are checked first
    place: str = ""  # of the entry, as file:line
    is_repl: bool = False  # if so, `text` has a command on each line, and `path` is the file of the entry

    @property
    def is_invalid(self) -> bool:
        """Whether the test expects its program to be rejected."""
        return bool(self.expected and self.expected.ending == "rejected")

    @property
    def why_unusable(self) -> str:
        """The kind of finding, for a test that no compiler could pass."""
        if self.text is None:
            return "missing-program"
        argument = (self.input or "").encode(errors="replace")
        return "unusable-input" if len(argument) >= ARGUMENT_BYTES or 0 in argument else ""

    @property
    def words(self) -> set[str]:
        return {*words_in(self.text or "")}


@dataclass
class Suite:
    project: Path  # the folder that holds the compiler, if there is one
    folder: Path  # the folder that holds the tests
    shape: Shape = "plain"
    cases: list[Case] = field(default_factory=list)
    ignores_case: bool | None = None  # in error messages, if the suite's own harness tells
    notes: list[str] = field(default_factory=list)  # on what was left out
