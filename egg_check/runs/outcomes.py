"""What came of a program, and whether two such outcomes agree as far as the courses specify."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Ending = Literal[
    "value", "rejected", "error", "signal", "timeout", "output-limit", "memory-limit", "assembler", "linker"
]
ORDERLY: tuple[Ending, ...] = ("value", "rejected", "error")  # no other ending is ever a pass
ENDLESS: tuple[Ending, ...] = ("timeout", "output-limit", "memory-limit")
_OF_BUILDS: tuple[Ending, ...] = ("rejected", "assembler", "linker")

_KINDS: dict[tuple[Ending, Ending], str] = {  # by the ending wanted, and the one that came
    ("value", "value"): "wrong-value",
    ("value", "rejected"): "rejected-valid",
    ("value", "error"): "unexpected-error",
    ("rejected", "value"): "accepted-invalid",
    ("rejected", "rejected"): "wrong-message",
    ("rejected", "error"): "accepted-invalid",
    ("error", "value"): "missed-error",
    ("error", "rejected"): "rejected-valid",
    ("error", "error"): "wrong-message",
}
_LABELS: dict[Ending, str] = {
    "rejected": "rejected",
    "error": "run-time error",
    "signal": "killed",
    "timeout": "timed out",
    "output-limit": "too much output",
    "memory-limit": "too much memory",
    "assembler": "nasm failed",
    "linker": "linking failed",
}


class CannotRun(Exception):
    """The check itself cannot be made. The message gives the cause, and the cure if one is known."""


class NeedsAttention(CannotRun):
    """The fault may well not be in the student's code, so a person must look before a mark is given."""


@dataclass(frozen=True)
class Outcome:
    """What a compiler did with a program and an input, or what a suite or our compiler says that it should do."""

    ending: Ending
    output: str = ""  # standard output, trimmed
    message: str = ""  # standard error; ours is the one line that names the error
    flag: str = ""  # the autumn 2025 flag that ran it, if it was not an executable
    cause: str = ""  # of our run-time error: "input", its key in a dialect's [errors], or another ErrorCode
    word: str = ""  # that of the form which fails, where the model knows it
    index: str = ""  # that is out of bounds, in an error of ours
    stage: Literal["build", "run"] = "run"  # at which it ended

    # The rest is for an outcome that is wanted.
    phrases: tuple[str, ...] = ()  # a message must hold one of these, if there are any
    pieces: tuple[str, ...] | None = None  # if given, the output need only hold these, in order
    left_open: str = ""  # why nobody can say what must happen, as part of a sentence; anything goes then
    alternative: Outcome | None = None  # another that the course allows

    def __post_init__(self) -> None:
        if self.ending in _OF_BUILDS:
            object.__setattr__(self, "stage", "build")

    @property
    def is_open(self) -> bool:
        return bool(self.left_open)

    def __str__(self) -> str:
        if self.ending == "value":
            return self.output
        text = f"{_LABELS[self.ending]}: {self.message}" if self.message else _LABELS[self.ending]
        return f"{text}\n(while building)" if self.stage == "build" and self.ending not in _OF_BUILDS else text


def judge(wanted: Outcome, actual: Outcome, ignore_case: bool = True) -> str | None:
    """The kind of fault that `actual` shows, if any. As in the courses, output before an error does not count."""
    if wanted.is_open or (wanted.alternative and not judge(wanted.alternative, actual, ignore_case)):
        return None
    if actual.ending not in ORDERLY:
        return actual.ending
    # One process that both compiles and runs does not tell at which stage it failed.
    ending = "rejected" if actual.flag and (wanted.ending, actual.ending) == ("rejected", "error") else actual.ending
    if ending != "value":
        reads_right = says(actual.message, wanted.phrases, ignore_case)
    else:
        reads_right = (
            wanted.output == actual.output if wanted.pieces is None else has_in_order(actual.output, wanted.pieces)
        )
    if ending == wanted.ending and reads_right:
        return None
    return "input-range" if wanted.cause == "input" else _KINDS[wanted.ending, ending]


def says(message: str, phrases: tuple[str, ...], ignore_case: bool = True) -> bool:
    fold = str.lower if ignore_case else str
    return not phrases or any(fold(phrase) in fold(message) for phrase in phrases)


def has_in_order(text: str, pieces: tuple[str, ...]) -> bool:
    start = 0
    for piece in pieces:
        if (start := text.find(piece, start)) < 0:
            return False
        start += len(piece)
    return True
