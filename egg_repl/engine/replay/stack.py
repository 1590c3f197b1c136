"""What the machine's stack tells of a run that has ended badly. It needs no replay, but has no arguments, and no calls
that were inlined or have been replaced."""

from __future__ import annotations

from functools import cache
from itertools import pairwise
from typing import NamedTuple

from compiler import tokens
from compiler.source import Span
from egg_repl.engine.replay.backtrace import TITLE, backtrace, unfolded
from egg_repl.engine.runner import Run
from egg_repl.failures import Backtrace
from egg_repl.results import Frame
from runtime.elf import labels
from runtime.mailbox import Status
from runtime.replay import stack_record


class UnwoundStack(NamedTuple):
    place: Span | None  # where it was, if a signal stopped it
    calls: list[Span]  # the latest first
    is_whole: bool

    def backtrace(self) -> Backtrace:
        kept = unfolded(self.calls)
        if not self.is_whole:  # the far end is only where the list was cut
            kept = [position for position in kept if position < len(self.calls) // 2]
        frames = [_frame(self.calls[here], there - here - 1) for here, there in pairwise([*kept, *kept[-1:]])]
        found = backtrace(frames, f"{TITLE}, without tail calls and inlined ones")
        return found if self.is_whole or not frames else found.followed_by("  ... many more calls")


def read_stack(run: Run) -> UnwoundStack:
    """An interrupt may have come too late to find any, and then the mailbox holds the value."""
    address, numbers, is_whole = stack_record(b"" if run.mailbox["status"] == Status.DONE else run.mailbox.text())
    calls = [site.span for site in map(cache(run.program.site), numbers) if site]
    failure, place = run.failure(), _place_at(run, address) if address else None
    if calls and (calls[0] == failure.span and not _is_call(run, calls[0]) if failure else not place):
        place, calls = calls[0], calls[1:]  # that one entered the runtime
    return UnwoundStack(place, calls, is_whole)


def _is_call(run: Run, span: Span) -> bool:
    return _head(span) not in run.program.dialect.forms


def _place_at(run: Run, address: int) -> Span | None:
    """The start of the block that holds an address, unless that lies in the runtime."""
    earlier = [name for start, name in reversed(labels(run.executable.read())) if start <= address]
    for code in run.program.codes:
        if earlier and earlier[0].partition(".")[0] == code.label:
            return next(code.places[name] for name in earlier if name in code.places)
    return None


def _head(span: Span) -> str:
    token = tokens.TOKEN.search(span.source.text, span.start + 1, span.end)
    return token[0] if token and token.lastgroup == "atom" else "<function>"


def _frame(span: Span, omitted: int) -> Frame:
    return Frame(_head(span), None, span.source.name, *span.position, False, max(omitted, 0))
