"""The calls that led to a stop: which of them to show, and how."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence

from compiler.diagnostics import brief, display_width, plural
from egg_repl.engine.replay.report import OpenCall
from egg_repl.failures import Backtrace
from egg_repl.results import Frame

UNFOLDED = 8  # so many calls from one place are all shown
LATEST, EARLIEST = 3, 2  # of more than that
TAILS = 4  # shown of the tail calls that replaced one call
MOST_LATEST, MOST_EARLIEST = 24, 8  # of all the calls that are left
TITLE = "calls, the latest first"


def unfolded(places: Sequence[Hashable]) -> list[int]:
    """Which calls to show, given the place of each. Recursion keeps both its ends."""
    totals, seen, kept = Counter(places), Counter[Hashable](), []
    for position, place in enumerate(places):
        seen[place] += 1
        if totals[place] <= UNFOLDED or not LATEST < seen[place] <= totals[place] - EARLIEST:
            kept.append(position)
    return kept[:MOST_LATEST] + kept[MOST_LATEST:][-MOST_EARLIEST:]


def runs(calls: Sequence[OpenCall]) -> list[list[OpenCall]]:
    """Each unfinished call, followed by those that it has replaced."""
    found: list[list[OpenCall]] = []
    for call in calls:
        if found and found[-1][-1].call.is_tail:
            found[-1].append(call)
        else:
            found.append([call])
    return found


def backtrace_of(calls: Sequence[OpenCall], title: str = TITLE, marked: int = 0) -> Backtrace:
    """The call at the level that is `marked` is never folded away."""
    groups = runs([call for call in calls if not call.call.is_main])
    places = [(group[-1].call.function, id(group[-1].call.origin)) for group in groups]
    kept = {*unfolded(places), *[position for position, group in enumerate(groups) if group[0].level == marked]}
    shown = [call for group in map(groups.__getitem__, sorted(kept)) for call in group[:-1][:TAILS] + group[-1:]]
    below = [*[call.level for call in shown[1:]], 1]
    frames = {call.level: call.call.frame(call.level - level - 1) for call, level in zip(shown, below, strict=False)}
    return backtrace(tuple(frames.values()), title, frames.get(marked))


def backtrace(frames: tuple[Frame, ...], title: str, marked: Frame | None = None) -> Backtrace:
    places = [f"{brief(frame.source, 200)}:{frame.line}:{frame.column}" for frame in frames]
    width = max(map(display_width, places), default=0)
    lines = [f"{title}:"] if frames else []
    for frame, place in zip(frames, places, strict=True):
        margin, gap = "> " if frame is marked else "  ", " " * (width - display_width(place))
        lines.append(f"{margin}{place}{gap}  {frame.call}" + ("  ; tail call" if frame.is_tail else ""))
        if frame.omitted:
            lines.append(f"  ... {plural(frame.omitted, 'more tail call' if frame.is_tail else 'more call')}")
    return Backtrace(frames, tuple(lines))
