"""What a check found."""

from __future__ import annotations

from dataclasses import dataclass, field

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
}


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


@dataclass
class Report:
    command: str  # "test", "fuzz" or "grade"
    dialect: str
    seed: int
    programs: int = 0
    findings: list[Finding] = field(default_factory=list)
    passed: list[str] = field(default_factory=list)  # the names of tests
    unconfirmed: list[str] = field(default_factory=list)  # those of them for which our compiler cannot vouch
    notes: list[str] = field(default_factory=list)
    is_interrupted: bool = False
