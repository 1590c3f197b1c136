"""Puts back the parentheses that were left out: `+ 1 2`, `f(x)` and `a + b`."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from compiler.hints import other_languages
from compiler.hints.scene import Scene
from compiler.hints.spelling import code, parenthesised
from compiler.reader import Atom, List, SExpr

_LEVELS = ("+= -= *= := <-", "or ||", "and &&", "= == != <> < > <= >=", "+ -", "* / % // mod")
_PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}


def regrouped(items: Sequence[SExpr], scene: Scene) -> list[str]:
    """The expressions that a row of forms was meant to be."""
    queue, found = deque(items), []
    while queue:
        found.append(_infix(queue, scene, 0))
    return found


def as_one(items: Sequence[SExpr], scene: Scene) -> str:
    """One expression for a row of forms that stands where one belongs."""
    return scene.spell.form("block", regrouped(items, scene))


def is_infix(items: Sequence[SExpr], scene: Scene) -> bool:
    return len(items) >= 3 and _level(items[1], scene) >= 0 and len(regrouped(items, scene)) == 1


def is_c_call(name: SExpr, operands: SExpr) -> bool:
    return isinstance(name, Atom) and isinstance(operands, List) and name.span.end == operands.span.start


def _level(form: SExpr, scene: Scene) -> int:
    return _PRECEDENCE.get(form.text, -1) if isinstance(form, Atom) and not scene.is_variable(form.text) else -1


def _infix(queue: deque[SExpr], scene: Scene, lowest: int) -> str:
    left = _operand(queue, scene)
    while len(queue) > 1 and (level := _level(queue[0], scene)) >= lowest:
        word = queue.popleft().span.text
        operands = [left, _infix(queue, scene, level + 1)]
        if word == "+" and scene.dialect.has_strings and any(text.startswith(('"', "(string ")) for text in operands):
            left = scene.spell.form("string", operands)
        elif word in scene.dialect.forms and word != "==":
            left = parenthesised(word, *operands)
        else:
            left = other_languages.respelt(word, operands, scene.spell) or scene.spell.form(word, operands)
    return left


def _operand(queue: deque[SExpr], scene: Scene) -> str:
    first = queue.popleft()
    if isinstance(first, List):
        return _inside(first, scene)
    if queue and first.span.text == "return" and not scene.is_variable("return"):
        return _operand(queue, scene)
    arity = scene.arity(first)
    if arity is not None and queue and is_c_call(first, operands := queue[0]) and isinstance(operands, List):
        queue.popleft()
        is_one = bool(operands.items) and arity == 1 and scene.takes(code(operands.items[0]), len(operands.items) - 1)
        return parenthesised(code(first), *([code(operands)] if is_one else regrouped(operands.items, scene)))
    parts = [code(first)]
    while arity and queue and len(parts) <= arity:
        parts.append(_operand(queue, scene))
    return parenthesised(*parts) if len(parts) > 1 else parts[0]


def _inside(form: List, scene: Scene) -> str:
    """A list as it stands, unless it is a short piece of infix."""
    is_short = form.span.end - form.span.start <= 200
    if is_short and len(form.items) >= 3 and _level(form.items[1], scene) >= 0 and scene.arity(form.items[0]) is None:
        meant = regrouped(form.items, scene)
        return meant[0] if len(meant) == 1 else code(form)
    return code(form)
