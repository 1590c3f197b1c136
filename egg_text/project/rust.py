"""Just enough of Rust to read the arguments of macros: comments, literals, words and brackets."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

_TOKEN = re.compile(
    r"""\s+ | //[^\n]* | (?P<comment>/\*)
    | b?r(?P<hashes>\#*)"(?P<raw>.*?)"(?P=hashes)
    | b?"(?P<string>(?:[^"\\]++|\\.)*+)"
    | '(?:[^'\\]|\\.[^']{0,8})'
    | (?:r\#)?(?P<word>\w+) | (?P<open>[(\[{]) | (?P<close>[)\]}]) | (?P<sign>.)""",
    re.VERBOSE | re.DOTALL,
)
_COMMENT_MARK = re.compile(r"/\*|\*/")
_ESCAPE = re.compile(r"\\(?:x([0-7][0-9a-fA-F])|u\{([0-9a-fA-F][0-9a-fA-F_]{0,7})\}|\n\s*|(.))")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "0": "\0"}


class Token(NamedTuple):
    kind: Literal["word", "string", "sign", "group"]
    text: str  # a string's has its escapes resolved
    offset: int
    items: list[Token] | None = None  # what a group's brackets hold


def read_tokens(text: str) -> list[Token]:
    """Brackets that are never closed end with the text, and those that close nothing are dropped."""
    levels: list[list[Token]] = [[]]
    offset = 0
    while match := _TOKEN.match(text, offset):
        start, offset = match.span()
        if match["comment"]:
            offset = _comment_end(text, start)
        elif match["raw"] is not None:
            levels[-1].append(Token("string", match["raw"], start))
        elif match["string"] is not None:
            levels[-1].append(Token("string", _ESCAPE.sub(_resolve, match["string"]), start))
        elif match["word"] or match["sign"]:
            levels[-1].append(Token("word" if match["word"] else "sign", match["word"] or match["sign"], start))
        elif match["open"]:
            levels.append([])
            levels[-2].append(Token("group", match["open"], start, levels[-1]))
        elif match["close"] and len(levels) > 1:
            levels.pop()
    return levels[0]


def macro_calls(tokens: list[Token]) -> Iterator[tuple[str, list[Token]]]:
    """The name and arguments of each `name! { ... }`, also inside modules, but not inside a macro's definition."""
    waiting = [(tokens, 0)]
    while waiting:
        level, start = waiting.pop()
        for position in range(start, len(level)):
            before = [token.text for token in level[max(position - 3, 0) : position]]
            if (items := level[position].items) is None or before[:2] == ["macro_rules", "!"]:
                continue
            if len(before) > 1 and before[-1] == "!":
                yield before[-2], items
            else:
                waiting += [(level, position + 1), (items, 0)]
                break


def split_at_commas(tokens: list[Token]) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token[:2] == ("sign", ","):
            parts.append([])
        else:
            parts[-1].append(token)
    return [part for part in parts if part]


def quote(text: str) -> str:
    """The literal for a string."""
    escapes = {"\\": "\\\\", '"': '\\"', "\n": "\\n"}
    return '"' + "".join(escapes.get(c) or (c if c.isprintable() else f"\\u{{{ord(c):x}}}") for c in text) + '"'


def _comment_end(text: str, start: int) -> int:
    depth = 0
    for mark in _COMMENT_MARK.finditer(text, start):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    return len(text)


def _resolve(escape: re.Match[str]) -> str:
    if digits := escape[1] or escape[2]:
        code = int(digits.replace("_", ""), 16)
        return "\ufffd" if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF else chr(code)
    return _ESCAPES.get(escape[3], escape[3] or "")
