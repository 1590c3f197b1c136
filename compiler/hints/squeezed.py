"""Advice for several tokens written as one word: `n-1`, `i++`, `&x`, and the head of `(*n 2)`."""

from __future__ import annotations

import re
from collections.abc import Callable

from compiler import tokens
from compiler.hints.scene import Scene
from compiler.hints.spelling import parenthesised

LONGEST = 80

_INFIX = re.compile(r"([^-+*/<>=!%]+)([-+*/%]|[<>=!]=?)([^-+*/<>=%]+)")
_PREFIXES = {"-": "negate", "!": "not", "&": "&", "*": "deref"}
_STEPS = {"++": "(set! x (add1 x))", "--": "(set! x (sub1 x))"}


def expression(word: str, is_known: Callable[[str], bool], scene: Scene) -> str:
    spell = scene.spell
    if word[0] in _PREFIXES and is_known(word[1:]):
        return ("to negate, " if word[0] == "-" else "") + scene.fixes.write(spell.form(_PREFIXES[word[0]], [word[1:]]))
    for step, name in ((word[-2:], word[:-2]), (word[:2], word[2:])):
        if step in _STEPS and is_known(name):
            return scene.fixes.write(spell(_STEPS[step], {"x": [name]}))
    parts = _INFIX.fullmatch(word)
    if not parts or parts[2] == "!" or not all(_is_operand(part, is_known) for part in parts.group(1, 3)):
        return ""
    meant = spell.form("=" if parts[2] in ("==", "!=") else parts[2], parts.group(1, 3))
    advice = scene.fixes.write(spell.form("not", [meant]) if parts[2] == "!=" else meant)
    return f"the operator comes first, with spaces: {advice}"


def call(word: str, operands: list[str], scene: Scene) -> str:
    """For the head of a list."""
    if len(word) > LONGEST:
        return ""
    for cut in range(len(word) - 1, 0, -1):
        name, first = word[:cut], word[cut:]
        is_clear = not (tokens.is_name(name) and tokens.NUMBER.fullmatch(first))  # f2 is seldom (f 2)
        if is_clear and scene.takes(name, len(operands) + 1) and _is_operand(first, scene.is_variable):
            return f"a space is missing after {name}: {scene.fixes.write(parenthesised(name, first, *operands))}"
    return "" if operands else expression(word, scene.is_variable, scene)


def _is_operand(text: str, is_known: Callable[[str], bool]) -> bool:
    return is_known(text) or tokens.NUMBER.fullmatch(text) is not None
