"""A printed value that is too wide for its line, laid out by its structure."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from compiler import tokens
from compiler.diagnostics import display_width
from compiler.dialects import Dialect
from egg_text.layout import Piece, arrange

_POINTER = "(& "
_SHORTEST_CHAIN = 3  # links by which a last element must be deeper than the others, for a tuple to count as a list


@dataclass(slots=True)
class _Tuple:
    open: str
    close: str = ""  # it stays empty if the value was cut short
    items: list[str | _Tuple] = field(default_factory=list)
    height: int = 1

    def next_link(self, is_in_chain: bool) -> _Tuple | None:
        """The rest of the linked list that this is a link of."""
        *others, last = self.items or [""]
        if isinstance(last, str) or not others or len(last.items) != len(self.items):
            return None
        return last if is_in_chain or last.height >= max(map(_height, others)) + _SHORTEST_CHAIN else None


def _height(item: str | _Tuple) -> int:
    return 0 if isinstance(item, str) else item.height


def lay_out_value(text: str, dialect: Dialect, width: int) -> str:
    """A linked list runs on like words in a paragraph, rather than as a staircase. No string is broken."""
    value = _parse(text, dialect) if display_width(text) > width else None
    return arrange(list(_pieces(value, dialect.style.separator)), width, dialect) if isinstance(value, _Tuple) else text


def _parse(text: str, dialect: Dialect) -> str | _Tuple | None:
    """None where a dialect's own marks leave the structure in doubt."""
    style = dialect.style
    if not (style.open.strip() and style.close.strip() and style.separator):
        return None
    opening, closing = f"{re.escape(style.open)}|{re.escape(_POINTER)}", f"{re.escape(style.close)}|\\)"
    separator = re.escape(style.separator)
    marks = f"(?P<open>{opening})|(?P<close>{closing})|{separator}"
    whole = "|".join(re.escape(mark) for mark in (style.cycle, style.nil, style.empty) if mark)
    word = f'"{tokens.STRING_BODY}"?|{whole or "$^"}|(?:(?!{opening}|{closing}|{separator})[\\s\\S])+'
    stack = [_Tuple("")]
    for token in re.finditer(f"(?P<word>{word})|{marks}", text):
        if token.lastgroup == "word" and token[0]:
            stack[-1].items.append(token[0])
        elif token.lastgroup == "open":
            stack[-1].items.append(opened := _Tuple(token[0]))
            stack.append(opened)
        elif token.lastgroup == "close":
            if len(stack) == 1:
                return None
            stack[-1].close = token[0]
            _finish(stack)
    while len(stack) > 1:
        _finish(stack)
    return stack[0].items[0] if len(stack[0].items) == 1 else None


def _finish(stack: list[_Tuple]) -> None:
    height = stack.pop().height
    stack[-1].height = max(stack[-1].height, height + 1)


def _pieces(value: _Tuple, separator: str) -> Iterator[Piece]:
    """The stack holds finished pieces, and items with the gap, text before and text after that each still needs."""
    comma = separator.rstrip(" ")
    space = separator[len(comma) :]
    stack: list[Piece | tuple[str | _Tuple, str, str, str]] = [(value, "", "", "")]
    while stack:
        if isinstance(top := stack.pop(), Piece):
            yield top
            continue
        item, gap, before, after = top
        if isinstance(item, str):
            yield Piece("word", before + item + after, gap)
            continue
        has_head = len(item.open) > 2 and item.open.endswith(" ")
        yield Piece("open" if has_head else "bracket", before + (item.open[0] if has_head else item.open), gap)
        if has_head:
            yield Piece("word", item.open[1:-1], "")
        (elements, closers), first_gap = _elements(item), " " if has_head else ""
        stack.append(Piece("close", item.close + after, ""))
        stack += [Piece("tail", closer, "") for closer in closers]
        for position, (prefix, element) in reversed(list(enumerate(elements))):
            is_last = position == len(elements) - 1
            stack.append((element, space if position else first_gap, prefix, "" if is_last else comma))


def _elements(link: _Tuple) -> tuple[list[tuple[str, str | _Tuple]], list[str]]:
    """Those of a tuple, or of all the links of a list, each with the text that opens before it; and what closes."""
    elements: list[tuple[str, str | _Tuple]] = []
    closers: list[str] = []
    while True:
        rest = link.next_link(is_in_chain=bool(closers))
        own = link.items[:-1] if rest else link.items
        elements += [(link.open if closers and not position else "", item) for position, item in enumerate(own)]
        if rest is None:
            return elements, closers
        link = rest
        closers.append(link.close)
