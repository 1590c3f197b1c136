"""Advice for a type annotation that is wrongly written, or that names no type."""

from __future__ import annotations

import re
from contextlib import suppress

from compiler.diagnostics import Mistake
from compiler.front import types
from compiler.hints import other_dialects
from compiler.hints.context import HintContext, replacement
from compiler.reader import List, SExpr
from compiler.source import Source, Span
from compiler.typos import nearest

IN_A_BINDING = "an annotated binding is written (x : Num 1), with a space on each side of the colon"

_OTHER_NAMES = {
    "Num": "int integer number long i32 i64 nat",
    "Bool": "boolean",
    "Str": "string char text",
    "Tuple": "list vec vector array pair",
    "Fun": "fn func function closure callable lambda",
    "Gen": "generator iterator",
    "Nil": "null none",
    "Any": "object anything top",
    "Nothing": "never bottom noreturn",
}
_MEANT = {other: name for name, others in _OTHER_NAMES.items() for other in others.split()}


def usage(context: HintContext) -> str:
    if context.dialect.infers_types:
        return "types are inferred; to state one, put (is (-> (int) int)) between the header and the body"
    if context.dialect.has_types:
        return "annotations are written (fun (f (x : Num)) -> Num body), with a space on each side of : and ->"
    return f"{context.dialect.name} has no type annotations"


def is_type(span: Span, context: HintContext) -> bool:
    with suppress(Mistake):
        return context.dialect.has_types and bool(types.parse_type(span, context.dialect))
    return False


def unknown_type(form: SExpr, context: HintContext) -> str:
    """Empty where the list of types is the best advice."""
    text, names = form.span.text, types.named_types(context.dialect)
    if isinstance(form, List):
        advice = "a type is one word, with no parentheses or spaces; that of every function is Fun"
        return advice if "Fun" in names else ""
    if len(text) > 80:
        return ""
    meant = re.sub(r"\w+", lambda word: _MEANT.get(word[0].lower()) or nearest(word[0], names) or word[0], text)
    meant = re.sub(r"^([*?]+)(\w+)$", r"\2\1", meant)
    if not is_type(Source("", meant).whole(), context):
        return other_dialects.switch(f"the type {text}", lambda other: other.has_types, context)
    context.fixes.append(replacement(form.span, meant))
    return f"write {meant}"
