"""Messages and help, fitted to a line's width."""

from __future__ import annotations

import re

from compiler.diagnostics import Excerpt, Heading, Part, Rendered, display_width, parts_of

NARROWEST = 40  # columns; a narrower terminal breaks the lines itself

_WORD = re.compile(r" *[^ ]+")
_CUT = "..."


def wrap(text: str, width: int | None) -> str:
    """Breaks lines between words. A quoted source line is cut to the part around its carets instead."""
    return text if width is None else Rendered(*[_fitted(part, width) for part in parts_of(text)])


def _fitted(part: Part, width: int) -> Part:
    if isinstance(part, Excerpt):
        return _crop(part, width)
    text = "\n".join(_wrap_line(line, width) for line in str(part).split("\n"))
    if isinstance(part, str):
        return text
    opening = _wrap_line(part.place + part.label, width)  # the words that follow move none of its breaks
    return Heading(opening[: -len(part.label)], part.severity, text[len(opening) :])


def shorten(value: str, width: int) -> str:
    width = max(width, NARROWEST // 4)
    if display_width(value[: 2 * width]) <= width:
        return value
    return _columns(value[: 2 * width], 0, width - len(_CUT)).rstrip() + _CUT


def _wrap_line(line: str, width: int) -> str:
    if display_width(line) <= width:
        return line
    margin = line[: len(line) - len(line.lstrip(" "))]
    parts, used = [], 0
    for word in _WORD.findall(line):
        if used and used + display_width(word) > width:
            word, used = margin + word.lstrip(" "), 0
            parts.append("\n")
        parts.append(word)
        used += display_width(word)
    return "".join(parts)


def _crop(excerpt: Excerpt, width: int) -> Excerpt:
    number, line, indent, carets = excerpt
    room, size = width - len(f"{number} | "), display_width(line)
    if size <= room:
        return excerpt
    skipped = 0
    if indent + min(carets, room // 2) > room - len(_CUT):
        skipped = min(indent - room // 4, size - room)
    start = skipped + len(_CUT) if skipped else 0
    end = size if skipped + room >= size else skipped + room - len(_CUT)
    shown = (_CUT if skipped else "") + _columns(line, start, end) + (_CUT if end < size else "")
    return Excerpt(number, shown, indent - skipped, max(min(carets, end - indent), 1))


def _columns(line: str, start: int, end: int) -> str:
    """A wide character that lies across either edge becomes a space."""
    kept, column = [], 0
    for character in line:
        after = column + display_width(character)
        is_inside = start <= column and after <= end
        kept.append(character if is_inside else " " * (min(after, end) - max(column, start)))
        column = after
    return "".join(kept)
