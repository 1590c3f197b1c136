"""The string library, in terms of Python's own."""

import operator
import re

from egg_check.model.values import Fails, Items

ESCAPES = {"\n": "\\n", "\r": "\\r", "\t": "\\t", '"': '\\"', "\\": "\\\\"}
MEANINGS = {escape: character for character, escape in ESCAPES.items()}


def quote(text):
    def escape(c):
        return ESCAPES.get(c) or (f"\\u{{{ord(c):x}}}" if ord(c) < 32 or 127 <= ord(c) < 160 else c)

    return f'"{"".join(map(escape, text))}"'


def unquote(literal):
    return re.sub(r"\\u\{(\w+)\}|\\.", lambda found: MEANINGS.get(found[0]) or chr(int(found[1], 16)), literal[1:-1])


def _require(holds, phrase, value):
    if not holds:
        raise Fails("bad_operand", phrase)
    return value


def _split(s, x, most=None):
    _require(x, "invalid argument", None)
    return s.split(x) if most is None else s.split(x, most) if most >= 0 else s.rsplit(x, -most)


def _padding(s, length, fill=None):
    fill = _require(fill != "", "invalid argument", fill or " ")
    return (fill * max(length, 0))[: max(length - len(s), 0)]


def _found(position):
    return None if position < 0 else position


def _last_index(s, x, start=None):
    return _found(s.rfind(x) if start is None else -1 if start < 0 else s.rfind(x, 0, start + len(x)))


# The kinds of the operands: s for a string and n for a number, in capitals if nil will do.
STRING_OPERATIONS = {
    "len": ("s", len),
    "get": ("sn", lambda s, i: _require(0 <= i < len(s), "out of bounds", s[i : i + 1])),
    "chars": ("s", lambda s: Items(s) or None),
    "compare": ("ss", lambda a, b: (a > b) - (a < b)),
    "contains": ("ss", operator.contains),
    "starts-with": ("ss", str.startswith),
    "ends-with": ("ss", str.endswith),
    "index-of": ("ssN", lambda s, x, start=None: _found(s.find(x, max(start or 0, 0)))),
    "last-index-of": ("ssN", _last_index),
    "replace": ("sssN", lambda s, x, y, most=None: y.join(_split(s, x, most))),
    "split": ("ssN", lambda *operands: Items(_split(*operands))),
    "slice": ("sNN", lambda s, begin=None, end=None: s[begin:end]),
    "join": ("s", lambda separator, *parts: separator.join(parts)),
    "repeat": ("sn", lambda s, count: _require(count >= 0, "size must be", s) * max(count, 0)),
    "pad-left": ("snS", lambda s, *rest: _padding(s, *rest) + s),
    "pad-right": ("snS", lambda s, *rest: s + _padding(s, *rest)),
}
