"""Where a new line begins."""

from __future__ import annotations

from compiler.diagnostics import display_width
from compiler.dialects import DEFAULT_DIALECT, Dialect
from egg_text.assist.cursor import open_lists
from egg_text.layout import indent, rule_for


def indentation(text: str, dialect: Dialect = DEFAULT_DIALECT) -> str:
    """The spaces that should begin a line after this text."""
    stack, is_quoted = open_lists(text + "\n")
    if is_quoted or len(stack) == 1:
        return ""
    form = stack[-1]
    line_start = text.rfind("\n", 0, form.start) + 1
    has_operand = len(form.starts) > 1 and "\n" not in text[form.start : form.starts[1]]
    operand_column = display_width(text[line_start : form.starts[1]]) if has_operand else None
    return " " * indent(rule_for(form.head, dialect), display_width(text[line_start : form.start]), operand_column)
