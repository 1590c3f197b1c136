"""What a check found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from egg_check.runs.outcomes import Outcome

HEADLINES = {
    "wrong-value": "a wrong value",
    "unexpected-error": "a correct program fails when run",
    "missed-error": "a run-time error is missed",
    "accepted-invalid": "an invalid program is accepted",
    "rejected-valid": "a valid program is rejected",
    "wrong-message": "the error lacks its phrase",
    "signal": "death by signal",
    "timeout": "no answer in time",
    "output-limit": "output without end",
    "memory-limit": "memory without end",
    "assembler": "nasm rejects the output",
    "linker": "the output does not link",
    "input-range": "an input that is out of range is accepted",
    "wrong-expectation": "the expectation is wrong",
    "shared-mistake": "the test and the compiler agree, but the language does not",
    "missing-program": "the test's program cannot be read",
    "unusable-input": "the test's input is too long to pass to a program, or holds a NUL",
    "left-open": "the test expects what the course leaves open",
}
COMPILER_FAULTS = HEADLINES.keys() - {"wrong-expectation", "missing-program", "unusable-input", "left-open"}


class Frequency(NamedTuple):
    failures: int = 1
    runs: int = 1

    @property
    def is_steady(self) -> bool:
        return self.failures in (0, self.runs)

    @property
    def cause(self) -> str:
        """A Snek program is deterministic, so nothing in its text can be to blame for an unsteady fault."""
        if self.is_steady:
            return ""
        return (
            f"the fault is intermittent: it shows in {self.failures} of {self.runs} runs of one executable; "
            "look for a register or a slot that is read before it is written, or an address used as a value"
        )


class BlamedLine(NamedTuple):
    """A line of the student's assembly."""

    line: int
    text: str
    remark: str = ""  # what it did wrong


class SourceLines(NamedTuple):
    """Part of the student's compiler or runtime."""

    file: str  # relative to the project
    first: int
    last: int
    text: str = ""


@dataclass(frozen=True)
class Location:
    """Where the evidence puts a fault."""

    instructions: tuple[BlamedLine, ...] = ()
    source_lines: tuple[SourceLines, ...] = ()
    cause: str = ""  # one sentence, which replaces what was guessed from the program
    repair: str = ""  # an edit of the assembly that was tried, and what it mended
    is_guess: bool = False  # of the source lines
    warnings: tuple[str, ...] = ()  # rules that are broken without harm so far
    note: str = ""  # why there is no more, such as that the program cannot be traced


@dataclass(frozen=True)
class Finding:
    kind: str  # one of HEADLINES
    name: str
    source: str
    input: str | None = None
    heap_words: int | None = None
    ours: Outcome | None = None
    actual: Outcome | None = None  # the student's
    expected: Outcome | None = None  # the suite's
    odd_one_out: str = ""  # "expected", "compiler", "reference" or "all", where there are three answers
    cause: str = ""  # one sentence
    entry: str = ""  # to paste into the suite
    place: str = ""  # the file that it concerns
    location: Location = Location()
    frequency: Frequency = field(default_factory=Frequency)
    types: bool = False  # whether the compiler was asked to check types
    shrunk: Finding | None = None  # a smaller program with this fault; the cause and the location are then about it
    same_as: str = ""  # the name of an earlier finding with the same cause
    files: Mapping[str, bytes] = field(default_factory=dict)  # of its build, until they are kept
    kept: str = ""  # a command that debugs what was kept, or its folder


class Gaps(NamedTuple):
    """What no test of a suite tries."""

    forms: list[str]
    errors: list[str]
    unreached: list[SourceLines] | None = None  # of the compiler, if that could be traced
    lines: int = 0  # with code, in all
    reached: int = 0


@dataclass
class CheckReport:
    command: str  # "test", "fuzz", "explain" or "grade"
    dialect: str
    seed: int
    programs: int = 0
    findings: list[Finding] = field(default_factory=list)
    passed: list[str] = field(default_factory=list)  # the names of tests
    unconfirmed: list[str] = field(default_factory=list)  # those of them for which our compiler cannot vouch
    notes: list[str] = field(default_factory=list)
    untried: list[str] = field(default_factory=list)  # what a search left out, each as part of a sentence
    is_interrupted: bool = False
    gaps: Gaps | None = None  # with --coverage
