"""Writes the code in a hint: the user's own forms, cut to fit a line, inside the dialect's own words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from compiler import primitives as p
from compiler.diagnostics import brief
from compiler.dialects import DEFAULT_DIALECT, Dialect
from compiler.reader import List, SExpr, read
from compiler.source import Source

OPERAND_WIDTH = 40

Operands = Mapping[str, Sequence[str]]  # the code that stands for each name of a template

_DERIVED = {
    p.NOT: "(if a false true)",
    p.AND: "(if a b false)",
    p.OR: "(if a true b)",
    p.NEGATE: "(- 0 a)",
    p.IS_NIL: "(= a nil)",
    p.REMAINDER: "(- a (* b (/ a b)))",
}
_PRIMITIVES = {name: form.primitive for name, form in DEFAULT_DIALECT.forms.items()}
_PRIMITIVES |= {"negate": p.NEGATE, "isnil": p.IS_NIL}


class Unspellable(Exception):
    """The dialect has no way to say it."""


def parenthesised(*parts: str) -> str:
    return f"({' '.join(parts)})"


def code(form: SExpr, width: int = OPERAND_WIDTH) -> str:
    """A form on one line, with `...` for what does not fit in about `width` characters."""
    if not isinstance(form, List):
        return brief(form.span.text, OPERAND_WIDTH)
    parts: list[str] = []
    for item in form.items:
        if width <= 0:
            return parenthesised(*parts, "...")
        parts.append(code(item, width - 2))
        width -= len(parts[-1]) + 1
    return parenthesised(*parts)


def codes(forms: Sequence[SExpr]) -> list[str]:
    return [code(form) for form in forms]


class Speller:
    """Templates are written in `egg`, with `FIRST` and `SECOND` for indexes."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect

    def fill(self, template: str, operands: Operands) -> str:
        return " ".join(self._fill(read(Source("", template).whole())[0], operands))

    def __call__(self, template: str, *operands: str) -> str:
        """The operands stand for `a` and `b`."""
        return self.fill(template, {name: [text] for name, text in zip("ab", operands, strict=False)})

    def _fill(self, form: SExpr, operands: Operands) -> Sequence[str]:
        if not isinstance(form, List):
            word = form.span.text
            return operands[word] if word in operands else [self.constant(word)]
        parts = [part for item in form.items[1:] for part in self._fill(item, operands)]
        word = form.items[0].span.text
        if word in operands or isinstance(form.items[0], List):
            return [parenthesised(*self._fill(form.items[0], operands), *parts)]
        return [self.form(word, parts)]

    def constant(self, word: str) -> str:
        if word in ("FIRST", "SECOND"):
            return str(self.dialect.first_index + (word == "SECOND"))
        if word == "nil":
            return self.dialect.nil or self.primitive(p.BUILD_OR_NIL, [])
        if word in ("true", "false") and word not in self.dialect.constants:
            raise Unspellable
        return word

    def form(self, word: str, operands: Sequence[str]) -> str:
        if word == "block" and len(operands) == 1:
            return operands[0]
        if word in self.dialect.special_forms:
            return parenthesised(word, *operands)
        if word not in _PRIMITIVES:
            raise Unspellable
        return self.primitive(_PRIMITIVES[word], operands)

    def primitive(self, primitive: p.Primitive, operands: Sequence[str]) -> str:
        for candidate in (primitive, *p.SUBSTITUTES.get(primitive, ())):
            for form in self.dialect.forms.values():
                if form.primitive == candidate and form.takes(len(operands)):
                    places = form.order or range(len(operands))
                    return parenthesised(form.name, *[text for _, text in sorted(zip(places, operands, strict=True))])
        if primitive in _DERIVED and len(operands) == (1 if primitive in (p.NOT, p.NEGATE, p.IS_NIL) else 2):
            return self(_DERIVED[primitive], *operands)
        raise Unspellable
