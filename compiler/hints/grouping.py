"""Puts back the parentheses and spaces that were left out: `+ 1 2`, `f(x)`, `a + b`, `n-1`, `i++` and `(*n 2)`."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Sequence

from compiler import tokens
from compiler.hints import other_languages
from compiler.hints.context import HintContext
from compiler.hints.spelling import code, parenthesised
from compiler.reader import Atom, List, SExpr

LONGEST_SQUEEZED = 80  # characters

_LEVELS = ("+= -= *= := <-", "or ||", "and &&", "= == != <> < > <= >=", "+ -", "* / % // mod")
_PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
_INFIX = re.compile(r"([^-+*/<>=!%]+)([-+*/%]|[<>=!]=?)([^-+*/<>=%]+)")
_PREFIXES = {"-": "negate", "!": "not", "&": "&", "*": "deref"}
_STEPS = {"++": "(set! a (add1 a))", "--": "(set! a (sub1 a))"}


def regrouped(items: Sequence[SExpr], context: HintContext) -> list[str]:
    """The expressions that a row of forms was meant to be."""
    queue, found = deque(items), []
    while queue:
        found.append(_infix(queue, context, 0))
    return found


def as_one(items: Sequence[SExpr], context: HintContext) -> str:
    """One expression for a row of forms that stands where one belongs."""
    return context.spell.form("block", regrouped(items, context))


def is_infix(items: Sequence[SExpr], context: HintContext) -> bool:
    return len(items) >= 3 and _level(items[1], context) >= 0 and len(regrouped(items, context)) == 1


def _level(form: SExpr, context: HintContext) -> int:
    return _PRECEDENCE.get(form.text, -1) if isinstance(form, Atom) and not context.is_variable(form.text) else -1


def _infix(queue: deque[SExpr], context: HintContext, lowest: int) -> str:
    left = _operand(queue, context)
    while len(queue) > 1 and (level := _level(queue[0], context)) >= lowest:
        word = queue.popleft().span.text
        operands = [left, _infix(queue, context, level + 1)]
        if word == "+" and context.dialect.has_strings and any(text.startswith(('"', "(string ")) for text in operands):
            left = context.spell.form("string", operands)
        elif word in context.dialect.forms and word != "==":
            left = parenthesised(word, *operands)
        else:
            left = other_languages.respelt(word, operands, context.spell) or context.spell.form(word, operands)
    return left


def _operand(queue: deque[SExpr], context: HintContext) -> str:
    first = queue.popleft()
    if isinstance(first, List):
        return _inside(first, context)
    if queue and first.span.text == "return" and not context.is_variable("return"):
        return _operand(queue, context)
    arity = context.arity(first)
    if arity is not None and queue and isinstance(operands := queue[0], List) and operands.span.start == first.span.end:
        queue.popleft()  # it is a call as C writes it
        is_one = bool(operands.items) and arity == 1 and context.takes(code(operands.items[0]), len(operands.items) - 1)
        return parenthesised(code(first), *([code(operands)] if is_one else regrouped(operands.items, context)))
    parts = [code(first)]
    while arity and queue and len(parts) <= arity:
        parts.append(_operand(queue, context))
    return parenthesised(*parts) if len(parts) > 1 else parts[0]


def _inside(form: List, context: HintContext) -> str:
    """A list as it stands, unless it is a short piece of infix."""
    is_short = form.span.end - form.span.start <= 200
    if (
        is_short
        and len(form.items) >= 3
        and _level(form.items[1], context) >= 0
        and context.arity(form.items[0]) is None
    ):
        meant = regrouped(form.items, context)
        return meant[0] if len(meant) == 1 else code(form)
    return code(form)


def squeezed(word: str, is_known: Callable[[str], bool], context: HintContext) -> str:
    """For several tokens written as one word."""
    spell = context.spell
    if word[0] in _PREFIXES and is_known(word[1:]):
        return ("to negate, " if word[0] == "-" else "") + context.write(spell.form(_PREFIXES[word[0]], [word[1:]]))
    for step, name in ((word[-2:], word[:-2]), (word[:2], word[2:])):
        if step in _STEPS and is_known(name):
            return context.write(spell(_STEPS[step], name))
    parts = _INFIX.fullmatch(word)
    if not parts or parts[2] == "!" or not all(_is_operand(part, is_known) for part in parts.group(1, 3)):
        return ""
    meant = spell.form("=" if parts[2] in ("==", "!=") else parts[2], parts.group(1, 3))
    advice = context.write(spell.form("not", [meant]) if parts[2] == "!=" else meant)
    return f"the operator comes first, with spaces: {advice}"


def squeezed_head(word: str, operands: list[str], context: HintContext) -> str:
    if len(word) > LONGEST_SQUEEZED:
        return ""
    for cut in range(len(word) - 1, 0, -1):
        name, first = word[:cut], word[cut:]
        is_clear = not (tokens.is_name(name) and tokens.NUMBER.fullmatch(first))  # f2 is seldom (f 2)
        if is_clear and context.takes(name, len(operands) + 1) and _is_operand(first, context.is_variable):
            return f"a space is missing after {name}: {context.write(parenthesised(name, first, *operands))}"
    return "" if operands else squeezed(word, context.is_variable, context)


def _is_operand(text: str, is_known: Callable[[str], bool]) -> bool:
    return is_known(text) or tokens.NUMBER.fullmatch(text) is not None
