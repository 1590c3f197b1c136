"""Advice for an annotation that names no type."""

from __future__ import annotations

import re

from compiler.diagnostics import Mistake
from compiler.front import types
from compiler.hints import other_dialects
from compiler.hints.fixes import replacement
from compiler.hints.scene import Scene
from compiler.reader import List, SExpr
from compiler.source import Source
from compiler.typos import nearest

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


def advise(form: SExpr, scene: Scene) -> str:
    """Empty where the list of types is the best advice."""
    text, names = form.span.text, types.named_types(scene.dialect)
    if isinstance(form, List):
        return (
            "a type is one word, with no parentheses or spaces; that of every function is Fun" if "Fun" in names else ""
        )
    if len(text) > 80:
        return ""
    meant = re.sub(r"\w+", lambda word: _MEANT.get(word[0].lower()) or nearest(word[0], names) or word[0], text)
    meant = re.sub(r"^([*?]+)(\w+)$", r"\2\1", meant)
    try:
        types.parse_type(Source("", meant).whole(), scene.dialect)
    except Mistake:
        return other_dialects.switch(f"the type {text}", lambda other: other.has_types, scene)
    scene.fixes.found.append(replacement(form.span, meant))
    return f"write {meant}"
