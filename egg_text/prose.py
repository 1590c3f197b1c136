"""Messages and help, fitted to a line's width."""

from __future__ import annotations

import re

from compiler.diagnostics import display_width

NARROWEST = 40  # columns; a narrower terminal breaks the lines itself

_EXCERPT = re.compile(r"(?m)^( *\d+ \| )(.*)\n( +\| )( *)(\^+)$")
_SOURCE_LINE = re.compile(r" *\d* \|(?: |$)")
_WORD = re.compile(r" *[^ ]+")
_CUT = "..."


def wrap(text: str, width: int | None) -> str:
    """Breaks lines between words. A quoted source line is cut to the part around its carets instead."""
    if width is None:
        return text
    text = _EXCERPT.sub(lambda excerpt: _crop(excerpt, width), text)
    return "\n".join(line if _SOURCE_LINE.match(line) else _wrap_line(line, width) for line in text.split("\n"))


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


def _crop(excerpt: re.Match[str], width: int) -> str:
    gutter, line, caret_gutter, before, carets = excerpt.groups()
    room, size = width - len(gutter), display_width(line)
    if size <= room:
        return excerpt[0]
    skipped = 0
    if len(before) + min(len(carets), room // 2) > room - len(_CUT):
        skipped = min(len(before) - room // 4, size - room)
    start = skipped + len(_CUT) if skipped else 0
    end = size if skipped + room >= size else skipped + room - len(_CUT)
    shown = (_CUT if skipped else "") + _columns(line, start, end) + (_CUT if end < size else "")
    return f"{gutter}{shown}\n{caret_gutter}{(before + carets)[skipped:end]}"


def _columns(line: str, start: int, end: int) -> str:
    """A wide character that lies across either edge becomes a space."""
    kept, column = [], 0
    for character in line:
        after = column + display_width(character)
        is_inside = start <= column and after <= end
        kept.append(character if is_inside else " " * (min(after, end) - max(column, start)))
        column = after
    return "".join(kept)
