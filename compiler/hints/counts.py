"""Advice for a call or an operator with the wrong number of operands."""

from __future__ import annotations

from functools import reduce
from itertools import pairwise

from compiler import primitives as p
from compiler.hints.grouping import regrouped
from compiler.hints.scene import Scene
from compiler.hints.spelling import code, codes, parenthesised
from compiler.layout import Kinds
from compiler.reader import List

_CHAINED = (p.ADD, p.SUBTRACT, p.MULTIPLY, p.QUOTIENT)
_COMPARISONS = (p.LESS, p.GREATER, p.AT_MOST, p.AT_LEAST, *p.EQUALITIES)


def advise(form: List, scene: Scene) -> str:
    word, *operands = codes(form.items)
    scene.fixes.target = form.span
    if scene.takes(word, len(meant := regrouped(form.items[1:], scene))):
        advice = scene.fixes.write(parenthesised(word, *meant))
        return f"each call has parentheses of its own, with its function first: {advice}"
    match form.items[1:]:
        case [List(items=inner)] if scene.takes(word, len(inner)) and not (inner and _is_head(code(inner[0]), scene)):
            return f"operands have no parentheses around them: {scene.fixes.write(parenthesised(word, *codes(inner)))}"
    known = None if word in scene.parsed.functions else scene.dialect.forms.get(word)
    primitive, spell = known.primitive if known else None, scene.spell
    if primitive == p.SUBTRACT and len(operands) == 1:
        return f"to negate, {scene.fixes.write(spell.form('negate', operands))}"
    if primitive == p.MULTIPLY and len(operands) == 1 and scene.names.uses.kinds & Kinds.POINTER:
        return f"to read through a pointer, {scene.fixes.write(spell.form('deref', operands))}"
    if primitive in _CHAINED and len(operands) > 2:
        return f"take two at a time: {scene.fixes.write(reduce(lambda a, b: parenthesised(word, a, b), operands))}"
    if primitive in _COMPARISONS and len(operands) > 2:
        tests = [parenthesised(word, *pair) for pair in pairwise(operands)]
        return f"compare two at a time: {scene.fixes.write(reduce(lambda a, b: spell.form('and', [a, b]), tests))}"
    if primitive == p.GET and len(operands) > 2 and known and not known.order:
        return (
            f"take one index at a time: {scene.fixes.write(reduce(lambda t, i: parenthesised(word, t, i), operands))}"
        )
    if primitive == p.PRINT and len(operands) > 1:
        if scene.dialect.has_strings:
            joined = spell.form("string-join", ['" "', *operands])
            return f"to print them on one line, {scene.fixes.write(parenthesised(word, joined))}"
        advice = scene.fixes.write(spell.form("block", [parenthesised(word, text) for text in operands]))
        return f"print one at a time: {advice}"
    if primitive == p.BUILD and not operands:
        return f"for no elements, {scene.fixes.write(spell.constant('nil'))}"
    return ""


def _is_head(word: str, scene: Scene) -> bool:
    return scene.names.is_head(word) and not scene.is_variable(word)
