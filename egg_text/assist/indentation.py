"""Where a new line begins."""

from __future__ import annotations

from compiler.diagnostics import display_width
from compiler.dialects import DEFAULT_DIALECT, Dialect
from compiler.reader import List
from egg_text.assist.cursor import open_lists
from egg_text.layout import indent, rule_for


def indentation(text: str, dialect: Dialect = DEFAULT_DIALECT) -> str:
    """The spaces that should begin a line after this text."""
    stack, is_quoted = open_lists(text + "\n")
    if is_quoted or len(stack) == 1:
        return ""
    form = stack[-1]
    start, operand = form.span.start, form.items[1].span.start if len(form.items) > 1 else None
    line_start = text.rfind("\n", 0, start) + 1
    word = "" if not form.items or isinstance(form.items[0], List) else form.items[0].span.text
    has_operand = operand is not None and "\n" not in text[start:operand]
    operand_column = display_width(text[line_start:operand]) if has_operand else None
    return " " * indent(rule_for(word, dialect), display_width(text[line_start:start]), operand_column)
