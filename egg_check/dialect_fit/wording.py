"""Finds the phrases of errors, from what the tests expect of each cause."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable

from compiler.dialects import BASE_DIALECT, WRONG_COUNT
from egg_check.runs.outcomes import Outcome

DEFAULTS: dict[str, str] = BASE_DIALECT.table["errors"]

_WRONG_TYPE = r"invalid.?arg|type|tag|expect|not an? |non-"
_SIGNS = {  # words that speak of each cause
    "not-number": rf"{_WRONG_TYPE}|num|integer",
    "not-tuple": rf"{_WRONG_TYPE}|tuple|vec|array|list|pair|heap|pointer",
    "nil-access": rf"{_WRONG_TYPE}|nil|null|none|empty|pointer|bound|range",
    "bad-index": r"bound|range|index|element",
    "overflow": r"overflow|too (large|big)",
    "out-of-memory": r"memory|heap|space",
    "wrong-operand": rf"{_WRONG_TYPE}|compar|equal|size|length|empty",
}


def plausibility(expected: str, ours: Outcome) -> float:
    """How likely it is that a test which expects these words is about our error."""
    if ours.cause not in _SIGNS:  # a dialect file cannot reword it
        return 1 if expected.lower() in ours.message.lower() else 0.3
    named = {cause for cause, signs in _SIGNS.items() if re.search(signs, expected, re.IGNORECASE)}
    return 1 if ours.cause in named else 0.5 if named else 0.9


def solve_phrases(results: Iterable[tuple[Outcome, Outcome]]) -> dict[str, str]:
    """From our outcomes, each with what its test expects. A cause with several wordings gets them all."""
    wanted: defaultdict[str, list[tuple[Outcome, str]]] = defaultdict(list)
    for ours, expected in results:
        text, endings = expected.message, (expected.ending, expected.alternative and expected.alternative.ending)
        is_astray = "overflow" in (ours.cause, text.lower()) and plausibility(text, ours) <= 0.5
        is_said = ours.cause == WRONG_COUNT and text in ours.message
        if text and ours.ending in endings and not (is_astray or is_said):
            wanted[ours.cause].append((ours, text))
    phrases = {cause: [text for _, text in pairs] for cause, pairs in wanted.items()}
    if "bad-index" in wanted:
        phrases["bad-index"] = _with_placeholders(wanted["bad-index"])
    causes = [*DEFAULTS, WRONG_COUNT]
    return {cause: _joined(phrases[cause], DEFAULTS.get(cause, "")) for cause in causes if cause in phrases}


def _with_placeholders(pairs: list[tuple[Outcome, str]]) -> list[str]:
    """A number is the index, unless a test with another index expects the same words: then it is an error's code."""
    general = [(text, re.sub(rf"(?<![\d-]){ours.index}(?!\d)", "{index}", text, count=1)) for ours, text in pairs]
    fixed = {text for text, template in general if template == text}
    return [text if text in fixed else template for text, template in general]


def _joined(phrases: list[str], default: str) -> str:
    if all(phrase in default for phrase in phrases):
        return default
    wordings: list[str] = []
    for phrase in sorted(dict.fromkeys(phrases), key=len, reverse=True):
        for position, wording in enumerate(wordings):
            if whole := wording if phrase in wording else _overlapped(wording, phrase) or _overlapped(phrase, wording):
                wordings[position] = whole
                break
        else:
            wordings.append(phrase)
    return " / ".join(wordings)


def _overlapped(first: str, second: str) -> str:
    """Two parts of one message, such as "index out of" and "out of range", made one again."""
    sizes = range(min(len(first), len(second)), 5, -1)
    return next((first + second[size:] for size in sizes if first.endswith(second[:size])), "")
