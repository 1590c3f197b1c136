"""Finds the texts with which tuples are printed.

During the search a program prints a mark for each: for [1, nil] it writes OPEN 1 SEPARATOR NIL CLOSE. The numbers and
booleans line that up with the expected text, and each gap between two of them is an equation, such as
SEPARATOR NIL CLOSE = ", nil]". The style is the solution that satisfies most tests, and among those looks most usual.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, product
from typing import NamedTuple

MARKS = {"open": "\x01", "separator": "\x02", "close": "\x03", "nil": "\x04", "cycle": "\x05", "empty": "\x06"}
LONGEST_TEXT = 40
KEPT_STYLES = 60
MOST_EQUATIONS = 80
MOST_TRIES = 3000  # of texts, for one equation

Style = dict[str, str]  # the text of each key that is known
_KEYS = {mark: key for key, mark in MARKS.items()}
_ATOM = re.compile(r"(-?[0-9]+|true|false)")
_USUAL = {
    "open": re.compile(r"[^\s(\[{<)\]}>,]*(: )?[(\[{<][^()\[\]{}<>,.\n]*"),
    "separator": re.compile(r"[ ,;|:]+| \. | -> "),
    "close": re.compile(r"[ ,;]*[)\]}>]"),
}
_WORD = re.compile(r"[^\s,;]([^\n]*[^\s,;])?")
_MIRROR = str.maketrans("([{<", ")]}>")


class Equation(NamedTuple):
    marks: str
    text: str
    is_first: bool  # the courses trim what is printed, so the ends may have lost white space
    is_last: bool


def likeness(marked: str, expected: str, style: Style | None) -> float:
    """1 if the style, or some style, may turn the one text into the other, and less the more they differ."""
    if (equations := _equations(marked, expected)) is None:
        ours, theirs = _ATOM.findall(marked), _ATOM.findall(expected)
        alike = sum(one == other for one, other in zip(ours, theirs, strict=False))
        return 0.3 * alike / max(len(ours), len(theirs), 1)
    if style is None:  # a style with empty texts is possible, but unlikely
        return 1 if all(len(equation.text) >= len(equation.marks) for equation in equations) else 0.6
    return 1 if all(next(_solutions(equation, style), None) is not None for equation in {*equations}) else 0.4


def solve_style(outputs: Iterable[tuple[str, str]], nil: str) -> Style:
    """From pairs of marked output and expected text. `nil` is its spelling in programs, if it has one."""
    tests = [dict.fromkeys(_equations(marked, expected) or ()) for marked, expected in outputs]
    weights = Counter(equation for equations in tests for equation in equations)
    common = [equation for equation, _ in weights.most_common(MOST_EQUATIONS)]
    styles: list[Style] = [{}]
    for equation in sorted(common, key=lambda it: (len(set(it.marks)), len(it.marks), it.is_last)):
        grown = [new for old in styles for new in islice(_solutions(equation, old), 100) if new != old]
        if grown:
            distinct = {frozenset(style.items()): style for style in [*styles, *grown]}.values()
            styles = sorted(distinct, key=lambda style: (-_support(style, common, weights), _style_cost(style, nil)))
            del styles[KEPT_STYLES:]
    return max(styles, key=lambda style: sum(all(_holds(it, style) for it in equations) for equations in tests))


def _equations(marked: str, expected: str) -> list[Equation] | None:
    """None if no style can fit."""
    ours, theirs = _ATOM.split(marked), _ATOM.split(expected)
    if ours[1::2] != theirs[1::2]:
        return None
    equations = []
    for position in range(0, len(ours), 2):
        marks, text = ours[position], theirs[position]
        if _KEYS.keys() & set(marks) and marks.count("\n") <= text.count("\n"):
            equations.append(Equation(marks, text, position == 0, position == len(ours) - 1))
        elif marks != text:
            return None
    is_bare = any(not equation.text.strip() and MARKS["nil"] in equation.marks for equation in equations)
    return None if is_bare else equations


def _support(style: Style, equations: list[Equation], weights: Counter[Equation]) -> int:
    return sum(weights[equation] for equation in equations if _holds(equation, style))


def _holds(equation: Equation, style: Style) -> bool:
    text = _translated(equation.marks, style)
    text = text.lstrip() if equation.is_first else text
    return equation.text == (text.rstrip() if equation.is_last else text)


def _solutions(equation: Equation, style: Style) -> Iterator[Style]:
    """The ways to complete a style: first with usual texts, of which there are few, and then with any."""
    for is_usual, before, after in product([True, False], ["", " "], ["", " ", "\n"]):
        if (equation.is_first or not before) and (equation.is_last or not after):
            tries = iter(range(MOST_TRIES))
            yield from _match(equation.marks, before + equation.text + after, style, is_usual, tries)


def _match(marks: str, text: str, style: Style, is_usual: bool, tries: Iterator[int]) -> Iterator[Style]:
    unknown = next((mark for mark in marks if mark in _KEYS and _KEYS[mark] not in style), None)
    known = _translated(marks.partition(unknown)[0] if unknown else marks, style)
    if not unknown:
        if known == text:
            yield style
    elif text.startswith(known):
        key, marks, text = _KEYS[unknown], marks[marks.index(unknown) :], text[len(known) :]
        for length, _ in zip(range(min(len(text), LONGEST_TEXT) + 1), tries, strict=False):
            if text.count(part := text[:length]) >= marks.count(unknown) and (not is_usual or _is_usual(key, part)):
                yield from _match(marks, text, style | {key: part}, is_usual, tries)


def _translated(marks: str, style: Style) -> str:
    return marks.translate({ord(MARKS[key]): text for key, text in style.items()})


def _is_usual(key: str, text: str) -> bool:
    is_whole = all(text.count(start) == text.count(end) for start, end in ("()", "[]", "{}"))
    return bool(_USUAL.get(key, _WORD).fullmatch(text)) and (key in _USUAL or is_whole)


def _style_cost(style: Style, nil: str) -> float:
    start, end = style.get("open", "("), style.get("close")
    brackets = re.sub(r"[^(\[{<]", "", start)[::-1].translate(_MIRROR)
    odd = sum(3 * (not _is_usual(key, text)) + len(text) / 100 for key, text in style.items())
    odd += 2 * (end is not None and re.sub(r"[^)\]}>]", "", end) != brackets)
    odd += style.get("nil", nil).lower() not in (nil.lower(), "nil", "null", "none", "()", "[]")
    odd += "".join(style.get("empty", "").split()) not in ("", "".join(f"{start}{end}".split()))
    return odd + (not re.search(r"\.\.\.|\w{3}", style.get("cycle", "...")))
