"""A trace as a tree, and a profile as a table."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from html import escape

from compiler.diagnostics import plural
from egg_repl.engine.replay.calls import FEWEST_SAMPLES, Tally, Traced
from egg_repl.results import Display
from egg_repl.views.text import duration
from egg_text.assist.colours import CODE_FONT, html
from runtime.replay import SAMPLE_NANOSECONDS

OPEN_LEVELS = 3  # of a trace in a notebook; deeper calls start folded, but for the way to a failure
DEEPEST_INDENT = 16  # levels; deeper lines give their depth as a number
MOST_SLOWDOWN = 25  # of watched code, apart from the observer's own time; with more, it does other work
MOST_ROWS = 40

_PIECE = re.compile(r'("(?:[^"\\]|\\.)*"|;.*|\.\.\.|<[a-z](?:[^<>]|<(?:[^<>]|<[^<>]*>)*>)*>|[][{},])')


def trace_tree(calls: Sequence[Traced | int], value: str | None) -> Display:
    """The value of the code is told too, unless the last call has just shown it."""
    last = calls[-1] if calls else None
    rest = [] if calls else ["no function was called"]
    if value is not None and not (isinstance(last, Traced) and last.result == value):
        rest.append(f"the value is {value}")
    markup = _folds(calls, 0) + "".join(f"<div>{escape(line)}</div>" for line in rest)
    text = "\n".join([*_lines(calls, 0), *rest])
    return Display(text, html=f'<div style="{CODE_FONT};white-space:pre-wrap">{markup}</div>')


def _line(traced: Traced | int) -> str:
    """A call that a tail call replaced has no result of its own."""
    if isinstance(traced, int):
        return f"... {plural(traced, 'more call')}"
    line = str(traced.call) if traced.result is None else f"{traced.call} = {traced.result}"
    facts = {"never returned": traced.result is None and not traced.is_replaced, "tail call": traced.call.is_tail}
    return "  ; ".join(filter(None, [line, ", ".join(fact for fact, holds in facts.items() if holds)]))


def _lines(calls: Sequence[Traced | int], depth: int) -> Iterator[str]:
    margin = "| " * min(depth, DEEPEST_INDENT) + (f"[{depth}] " if depth > DEEPEST_INDENT else "")
    for traced in calls:
        yield margin + _line(traced)
        if isinstance(traced, Traced):
            yield from _lines(traced.inner, depth + 1)


def _folds(calls: Sequence[Traced | int], depth: int) -> str:
    parts = []
    for traced in calls:
        line = escape(_line(traced)) if isinstance(traced, int) else _coloured(_line(traced))
        if isinstance(traced, Traced) and traced.inner:
            summary = f'<summary style="display:list-item;cursor:pointer">{line}</summary>'
            style = "margin-left:.3em;padding-left:1em;border-left:1px solid #8886" if depth < DEEPEST_INDENT else ""
            inner = f'<div style="{style}">{_folds(traced.inner, depth + 1)}</div>'
            is_open = depth < (DEEPEST_INDENT if traced.result is None and not traced.is_replaced else OPEN_LEVELS)
            parts.append(f"<details{' open' if is_open else ''}>{summary}{inner}</details>")
        else:
            parts.append(f'<div style="padding-left:1.1em">{line}</div>')
    return "".join(parts)


def _coloured(line: str) -> str:
    """Marks such as dots and `<function>` are not Snek, and no mistake either."""
    pieces = enumerate(_PIECE.split(line))
    return "".join(escape(text) if n % 2 and text[0] not in '";' else html(text, "snek") for n, text in pieces)


def profile_table(tallies: Sequence[Tally], seconds: float | None) -> Display:
    """`seconds` is the time of a run that was not watched, which is shared out as the samples fell."""
    samples = sum(tally.samples for tally in tallies)
    rows = [("function", "calls", "own time", "share", "with callees", "bytes allocated")]

    def time(hits: int) -> str:
        if samples < FEWEST_SAMPLES:
            return "-"
        return f"{hits / samples:.0%}" if seconds is None else duration(hits / samples * seconds) if hits else "0"

    for name, calls, hits, all_hits, size in tallies[:MOST_ROWS]:
        share = f"{hits / samples:.0%}" if samples >= FEWEST_SAMPLES else "-"
        rows.append((name, f"{calls:,}", "-" if seconds is None else time(hits), share, time(all_hits), f"{size:,}"))
    notes = [f"... and {plural(len(tallies) - MOST_ROWS, 'more function')}"] if len(tallies) > MOST_ROWS else []
    if seconds is not None:
        notes.append(f"{duration(seconds)} in all" + (", too short to share out" if samples < FEWEST_SAMPLES else ""))
        if samples >= FEWEST_SAMPLES and samples * SAMPLE_NANOSECONDS > MOST_SLOWDOWN * seconds * 1e9:
            notes.append("the optimiser saves most of this work; the shares are those of the code as written")
    first, *widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows]
    head, *body = [_row("td" if position else "th", row) for position, row in enumerate(rows)]
    table = f'<table style="margin-left:0"><thead>{head}</thead><tbody>{"".join(body)}</tbody></table>'
    return Display("\n".join(lines + notes), html=table + "".join(f"<div>{escape(note)}</div>" for note in notes))


def _row(tag: str, cells: Sequence[str]) -> str:
    styles = [f"text-align:left;{CODE_FONT}", *["text-align:right"] * (len(cells) - 1)]
    parts = [f'<{tag} style="{style}">{escape(cell)}</{tag}>' for style, cell in zip(styles, cells, strict=True)]
    return f"<tr>{''.join(parts)}</tr>"
