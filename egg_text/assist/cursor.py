"""What surrounds the cursor, in text that is usually unfinished."""

from __future__ import annotations

import re

from compiler import tokens
from compiler.reader import List, SExpr, Text, head, path, read
from compiler.source import Source

_ATOM = re.compile(tokens.ATOM)
_OPEN_COMMENT = re.compile(rf"{tokens.COMMENT}+\Z")


def _whole(text: str) -> List:
    span = Source("", text.replace("\r", " ")).whole()  # a Source would drop the \r of \r\n, and move all after it
    return List(span, read(span, is_tolerant=True))


def open_lists(text: str) -> tuple[list[List], bool]:
    """The lists open at the end of the text, under one for the top level; and whether a string or comment is."""
    stack = [_whole(text)]
    last: SExpr = stack[0]
    while isinstance(last, List) and last.items:
        last = last.items[-1]
        if isinstance(last, List) and not last.is_closed:
            stack.append(last)
    if isinstance(last, Text) and not last.is_closed:
        return stack, True
    return stack, _OPEN_COMMENT.search(text, last.span.start if isinstance(last, List) else last.span.end) is not None


def word_start(text: str, cursor: int) -> int:
    backwards = _ATOM.match(text[max(cursor - 1000, 0) : cursor][::-1])
    return cursor - (backwards.end() if backwards else 0)


def names_at(text: str, cursor: int) -> list[str]:
    """The word at the cursor, then the operators of the lists around it, from the inside out."""
    cursor = max(min(cursor, len(text)), 0)
    word = _ATOM.match(text, word_start(text, cursor))
    stack, _ = open_lists(text[: word.end() if word else cursor])
    return [*([word[0]] if word else []), *filter(None, map(head, reversed(stack[1:])))]


def matching_parentheses(text: str, cursor: int) -> tuple[int, int] | None:
    """The pair with one end just before the cursor, or else under it."""
    whole = _whole(text)
    for place in (cursor - 1, cursor):
        form, around = path(whole, whole.span._replace(start=place, end=place + 1))
        pair = form.span.start, form.span.end - 1
        if around and isinstance(form, List) and form.is_closed and place in pair[place < cursor :]:
            return pair
    return None
