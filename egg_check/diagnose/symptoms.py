"""Causes that the answers give away, whatever the program."""

from __future__ import annotations

import re
from typing import NamedTuple

from egg_check.runs.outcomes import ORDERLY, Outcome, says

_DAMAGED_HEAP = re.compile(r"corrupt|\b(?:free|malloc|realloc|munmap_chunk)\(\)")  # as the C library says it


class Cause(NamedTuple):
    key: str  # faults that share this are reported once
    sentence: str
    is_specific: bool = True  # or else it only blames a feature of the program


def evident_cause(wanted: Outcome, actual: Outcome) -> str:
    found = cause_in_answers(wanted, actual)
    return found.sentence if found else ""


def cause_in_answers(wanted: Outcome, actual: Outcome) -> Cause | None:
    def has_phrase(text: str, ignore_case: bool = True) -> bool:
        return bool(wanted.phrases) and says(text, wanted.phrases, ignore_case)

    if actual.ending == "signal" and actual.stage == "run":
        if _DAMAGED_HEAP.search(actual.message):
            return Cause("heap-overrun", "the program writes past the end of the heap that the runtime gives it")
        if has_phrase(actual.message) and "cannot unwind" not in actual.message:
            advice = "it must exit at once, and rsp must be a multiple of 16 at the call"
            return Cause("error-exit", f"the error is reported, but then the program goes on, or crashes; {advice}")
        if wanted.ending == "error" and "cannot unwind" in actual.message:
            return Cause("error-panic", 'a panic in an extern "C" function aborts; use eprintln! and process::exit(1)')
        if wanted.ending == "value" and actual.output == wanted.output != "":
            damage = "a write past the heap or into the caller's frame, or a register that is not restored"
            return Cause("late-crash", f"the output is right, and the crash follows it; look for {damage}", False)
    if actual.ending == wanted.ending == "value" and actual.output != wanted.output:
        if "".join(actual.output.split()) == "".join(wanted.output.split()):
            return Cause("spacing", "the outputs differ only in spaces or line ends")
        if actual.output.endswith(f"\n{wanted.output}"):
            return Cause("extra-output", "the output is right, but more is printed before it", False)
    if wanted.ending == "value" or actual.ending not in ORDERLY:
        return None
    only_complains = wanted.ending == "error" and actual.message and not actual.output
    if actual.ending == "value" and (only_complains or has_phrase(actual.message) or has_phrase(actual.output)):
        return Cause("error-status", "the error is reported, but the exit status is 0")
    if has_phrase(actual.output) and not has_phrase(actual.message):
        return Cause("error-stream", "the error goes to standard output, and tests read standard error")
    if actual.ending == wanted.ending and has_phrase(actual.message) and not has_phrase(actual.message, False):
        return Cause("error-case", "the phrase differs in upper and lower case, which this suite tells apart")
    return None
