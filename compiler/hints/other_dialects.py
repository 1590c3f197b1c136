"""Advice for what another dialect has. Switching is suggested only to one in which the whole text is right."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress

from compiler import primitives as p
from compiler import tokens
from compiler.diagnostics import Edit, Fix
from compiler.dialects import DIALECTS, Dialect, dialects_with, switch_hint
from compiler.dialects.forms import CLAIMS
from compiler.hints.context import HintContext
from compiler.hints.spelling import Unspellable
from compiler.reader import List, head, walk
from compiler.source import LINE_ENDS, Span

_DIALECT_LINE = re.compile(rf"(?i)[ \t]*;+[ \t]*dialect[ \t]*:[^{LINE_ENDS}]*")


def switch(feature: str, has_it: Callable[[Dialect], bool], context: HintContext) -> str:
    names = dialects_with(context.dialect, lambda other: has_it(other) and _fits(other, context))
    if names:
        source, line = context.parsed.span.source, f"; dialect: {names[0]}"
        old = _DIALECT_LINE.match(source.text)
        edit = Edit(Span(source, 0, old.end()), line) if old else Edit(Span(source, 0, 0), f"{line}\n")
        context.fixes.append(Fix(f"Switch to the {names[0]} dialect", (edit,), switches_dialect=True))
    return switch_hint(context.dialect, feature, names)


def lacking(feature: str, has_it: Callable[[Dialect], bool], context: HintContext) -> str:
    """How to switch, or else why switching would not help. Empty if no dialect has the feature."""
    owner = next((name for name, other in DIALECTS.items() if has_it(other)), None)
    if not owner:
        return ""
    no_use = f"the {owner} dialect has {feature}, but the rest would not fit there; this is {context.dialect.name}"
    return switch(feature, has_it, context) or no_use


def functions_as_values(context: HintContext) -> str:
    return switch("functions as values", lambda other: bool(other.function_values), context)


def respelt(word: str, operands: list[str], context: HintContext) -> str | None:
    """This dialect's spelling of another's form. If the operands' order is in doubt, letters stand for them."""
    owners = [other for other in DIALECTS.values() if word in other.forms]
    forms = [other.forms[word] for other in [other for other in owners if _fits(other, context)] or owners]
    if not forms:
        return None
    form = forms[0]
    if not form.takes(len(operands)) or any(other.order != form.order for other in forms):
        operands = ["t" if name == "v" else name for name in form.operands]
    with suppress(Unspellable):
        return context.spell.primitive(form.primitive, [operands[place] for place in form.order] or operands)
    return None


def _fits(dialect: Dialect, context: HintContext) -> bool:
    parsed = context.parsed
    if dialect.infers_types and not any(f"({word} " in parsed.span.text for word in CLAIMS):
        return False  # it may well be ill-typed there, and what it extends is offered anyway
    if dialect.name not in context.fits:
        context.fits[dialect.name] = not (context.mistakes_in(parsed.span, dialect) or _is_misordered(dialect, context))
    return context.fits[dialect.name]


def _is_misordered(dialect: Dialect, context: HintContext) -> bool:
    """Whether a number stands where the dialect wants a tuple: dialects share names but not orders."""
    for form in walk(context.parsed.forms):
        known = dialect.keyword_forms.get(head(form) or "")
        if isinstance(form, List) and known and known.primitive.accepts[:2] == (p.TUPLE, p.NUMBER):
            operand = form.items[1 + (known.order or [0])[0] :][:1]
            if operand and tokens.NUMBER.fullmatch(operand[0].span.text):
                return True
    return False
