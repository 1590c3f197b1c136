"""Spares a long file from being read whole at every key, by blanking the bodies that have no mistake.

    (fun (twice n)          (fun (twice n)
      (* 2 n))                0)

Nothing moves, so a place in the result is that place in the file. Whether a function has a mistake depends only on its
text and on the arities of the functions that it names, so the answer is remembered under those.
"""

from __future__ import annotations

import re
from functools import lru_cache

from compiler import tokens
from compiler.dialects import Dialect
from compiler.front.units import UnitParser
from compiler.reader import List
from compiler.source import Source, blanked
from egg_text.splitting import function_shape

LONG = 10_000  # characters. A shorter file is read in no time, and a hint may draw on any part of it.
REMEMBERED = 10_000  # functions

_STAND_IN = "0)"  # it closes the function at once: the hints on parentheses go by indentation
_TOP_LEVEL = re.compile(r"(?m)^(?=\()")
_DEFINITION = re.compile(r"\(\s*(?:fun|defn)\s")


def without_sound_bodies(source: Source, dialect: Dialect, cursor: int | None = None) -> Source:
    """The function at the cursor is left whole."""
    if len(source.text) < LONG:
        return source
    pieces = _TOP_LEVEL.split(source.text)
    outlines = [_outline(piece, dialect) for piece in pieces]
    if any(_DEFINITION.search(piece, 1) for piece in pieces):  # one that is indented would go unseen
        return source
    arities, start = dict(shape for shape, _ in outlines if shape), 0
    for number, (piece, (shape, words)) in enumerate(zip(pieces, outlines, strict=True)):
        if shape and not (cursor is not None and start <= cursor <= start + len(piece)):
            named = frozenset((word, arities[word]) for word in words if word in arities and word != shape[0])
            pieces[number] = _without_body(piece, named, dialect)
        start += len(piece)
    return Source(source.name, "".join(pieces))


@lru_cache(REMEMBERED)
def _outline(piece: str, dialect: Dialect) -> tuple[tuple[str, int] | None, set[str]]:
    return function_shape(Source("", piece).whole(), dialect), set(re.findall(tokens.ATOM, piece))


@lru_cache(REMEMBERED)
def _without_body(piece: str, named: frozenset[tuple[str, int]], dialect: Dialect) -> str:
    """The piece is tried in a program of its own, with stubs for the functions that it names."""
    stubs = [f"(fun ({' '.join([name, *(f'p{n}' for n in range(arity))])}) 0)" for name, arity in named]
    parsed = UnitParser(Source("", "\n".join([piece, *stubs, "0"])).whole(), dialect)
    if parsed.mistakes or not isinstance(function := parsed.forms[0], List) or function.span.end > len(piece):
        return piece
    start, end = function.items[-1].span.start, function.span.end
    written = piece[start:end]
    if len(written.split("\n")[0]) < len(_STAND_IN):
        return piece
    return piece[:start] + _STAND_IN + blanked(written[len(_STAND_IN) :]) + piece[end:]
