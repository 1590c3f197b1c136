"""The session's side of `native/replay/`: a replay's request and its report, which both lie in the mailbox's text."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Iterator, Sequence
from enum import IntEnum

REQUEST_FIELDS = (
    "after",  # stop at the first step after this one...
    "rank",  # ...whose rank is at most this, or whose point is marked
    "looks_back",  # stop at the first step in any case, and tell which was the last to have been such a one
    "untested_steps",  # so many pass before a breakpoint's test is first run
    "deepest",  # more unfinished calls than this are a stack overflow
    "microseconds",  # of processor time, after which it stops wherever it is; in a trace, from the last call shown
    "value_bytes",  # a variable's text is cut to this
    "traced_calls",  # how many calls of marked functions to report
    "traced_depth",  # and how many of them may lie inside one another
    "is_profile",
    "is_stepped",  # so it can stop only at a step
    "evaluates",  # at the stop, BEGIN returns again
    "is_timed_from_start",  # a trace, too
    "shows_closures",  # with their code, and what they captured
    "mark_words",  # a bitmap follows the request, of points or of functions
    "address_count",  # then the addresses whose values to report at the stop
)
NEVER = (1 << 64) - 1
SAMPLE_NANOSECONDS = 100_000  # between two looks at a profiled program


class Reason(IntEnum):
    """Why a replay stopped."""

    STEP = 0
    BREAKPOINT = 1
    LATE = 2  # its time ran out, or it was interrupted
    FAILURE = 3
    END = 4


def request(marks: Collection[int] = (), addresses: Sequence[int] = (), **fields: int) -> bytes:
    bitmap = [0] * (max(marks, default=0) // 64 + 1)
    for mark in marks:
        bitmap[mark // 64] |= 1 << mark % 64
    fields = {"after": NEVER, **fields, "mark_words": len(bitmap), "address_count": len(addresses)}
    return array("Q", [*[fields.get(name, 0) for name in REQUEST_FIELDS], *bitmap, *addresses]).tobytes()


def records(report: bytes) -> Iterator[tuple[str, list[int], list[bytes]]]:
    """Each whole record's name, numbers and values. `report.c` lists them."""
    for record in report.split(b"\0\0")[:-1]:
        head, *values = record.split(b"\0=")
        name, *numbers = head.decode().split()
        yield name, [int(number) for number in numbers], values


def stack_record(text: bytes) -> tuple[int, list[int], bool]:
    """What `unwind.c` leaves: the address that was running or 0, the sites of the calls, and whether that is all."""
    address, is_whole, *sites = array("I", text) or (0, False)
    return address, sites, bool(is_whole)
