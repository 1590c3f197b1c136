"""What surrounds the cursor. The text is usually unfinished, so this works on tokens rather than on a syntax tree."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from compiler.front import tokens

_ATOM = re.compile(tokens.ATOM)


@dataclass
class OpenList:
    start: int
    items: list[str | OpenList] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)

    @property
    def head(self) -> str:
        return self.items[0] if self.items and isinstance(self.items[0], str) else ""

    def operand(self, position: int) -> list[str | OpenList]:
        item = self.items[position] if position < len(self.items) else ""
        return item.items if isinstance(item, OpenList) else []


def open_lists(text: str) -> tuple[list[OpenList], bool]:
    """The lists open at the end of the text, under one for the top level; and whether a string or comment is."""
    stack = [OpenList(0)]
    is_quoted = False
    for token in tokens.TOKEN.finditer(text):
        kind = token.lastgroup
        is_quoted = kind in ("comment", "unclosed") and token.end() == len(text)
        if kind == "close" and len(stack) > 1:
            stack.pop()
        elif kind in ("open", "atom", "string"):
            item = OpenList(token.start()) if kind == "open" else token[0]
            stack[-1].items.append(item)
            stack[-1].starts.append(token.start())
            if isinstance(item, OpenList):
                stack.append(item)
    return stack, is_quoted


def word_start(text: str, cursor: int) -> int:
    backwards = _ATOM.match(text[max(cursor - 1000, 0) : cursor][::-1])
    return cursor - (backwards.end() if backwards else 0)


def names_at(text: str, cursor: int) -> list[str]:
    """The word at the cursor, then the operators of the lists around it, from the inside out."""
    cursor = max(min(cursor, len(text)), 0)
    word = _ATOM.match(text, word_start(text, cursor))
    stack, _ = open_lists(text[: word.end() if word else cursor])
    return [*([word[0]] if word else []), *[form.head for form in reversed(stack[1:]) if form.head]]


def matching_parentheses(text: str, cursor: int) -> tuple[int, int] | None:
    """The pair with one end just before the cursor, or else under it."""
    opened = []
    found = None
    for token in tokens.TOKEN.finditer(text):
        if token.lastgroup == "open":
            opened.append(token.start())
        elif token.lastgroup == "close" and opened:
            pair = opened.pop(), token.start()
            if pair[1] == cursor - 1:
                return pair
            found = pair if cursor in pair else found
    return found
