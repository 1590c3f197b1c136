"""The comments above a definition, which are its help and are saved with it."""

from __future__ import annotations

import re

from compiler.front import syntax
from egg_text.cell_marks import MARK

_HEADER = re.compile(rf";+\s*dialect\s*:|{MARK.pattern}", re.IGNORECASE)


def comments_above(function: syntax.Function) -> list[str]:
    source = function.span.source
    row = source.row(function.span.start)
    lines: list[str] = []
    if source.text[source.line_starts[row] : function.span.start].strip():
        return lines
    while (row := row - 1) >= 0 and (line := source.line(row).text.strip()).startswith(";") and not _HEADER.match(line):
        lines.append(line)
    return lines[::-1]


def definition_text(function: syntax.Function) -> str:
    return "\n".join([*comments_above(function), function.span.text])
