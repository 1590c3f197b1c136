"""The place that a panic or a traceback names. This needs no tracing."""

from __future__ import annotations

import re

from egg_check.diagnose.locate.source.files import Lines, SourceLine, SourceTree

_PLACE = re.compile(r"""(?:panicked at (?:'.*?', )?|^\s+at )([^\s:']+):(\d+)|File "([^"]+)", line (\d+)""", re.M)
GUARD = re.compile(r"\b(?:if|else|elif|match|assert\w*|unless)\b|=>")
_FAILS = re.compile(r"panic!|Err\(|expect\(|assert|eprintln!|raise|error|fail", re.IGNORECASE)
GUARD_DISTANCE = 5


def panic_lines(sources: SourceTree, message: str, backtrace: str = "", is_searched: bool = True) -> Lines:
    """Where a message says that it was raised, with the test that led there, and the caller if that is in a helper.

    If the message names no place, its words are looked for in the compiler, if that `is_searched`.
    """
    named = _PLACE.findall(backtrace or message)
    places = [(path or other, int(number or again)) for path, number, other, again in named]
    if "Traceback (most recent" in message:
        places.reverse()
    frames = [*dict.fromkeys(line for place in places if (line := sources.at(*place)))]
    if not frames and is_searched:  # it only wrote a message, and exited
        said = [line for line in saying(sources.compiler, message) if _FAILS.search(line.code)]
        frames = said if len(said) == 1 else []
    found: Lines = []
    for line in frames[:2]:
        found += guarded(line)
        if not line.is_in_helper:
            break
    return found


def guarded(line: SourceLine) -> Lines:
    """The line, and the conditions nearby under which it runs."""
    found = [line]
    for each in line.near(-GUARD_DISTANCE, -1)[::-1]:
        is_beside = each.number == line.number - 1 and line.code.lstrip().startswith((".", "{"))
        if each.function or len(found) > 2:
            break
        if is_beside or (GUARD.search(each.code) and line in each.block[: 4 * GUARD_DISTANCE + 1]):
            found.append(each)
    return found


def saying(lines: Lines, message: str) -> Lines:
    """The lines whose strings make up most of a message."""

    def length(line: SourceLine) -> int:
        pieces = (piece.strip() for string in line.strings for piece in re.split(r"\{.*?\}|%\w+|\\n", string))
        return sum(len(piece) for piece in pieces if len(piece) > 4 and piece in message)

    return sorted(filter(length, lines), key=length, reverse=True)
