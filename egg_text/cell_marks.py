"""The comments that keep the bounds of cells in a script. Exporting loads this, so it imports no compiler.

    ; %% cell 3     up to the next mark is one cell; its number, if it has one, is for `_3`
    ; %% forms      each form is a cell, as in a file with no marks
    ; %% markdown   comments only, and so is `raw`

A mark is a whole line, even within a list or a string, so that a broken cell cannot swallow the next. A line of a
cell that looks like one is written with one more `;`.
"""

from __future__ import annotations

import re

_REST = r" %% (?P<kind>cell|forms|markdown|raw)(?: (?P<number>[0-9]{1,9}))?[ \t\r]*$"
MARK = re.compile(f";{_REST}")
FORMS = "; %% forms"
_LOOK_ALIKE = re.compile(f"(?m)^(?=;+{_REST})")
_ESCAPED = re.compile(f"(?m)^;(?=;+{_REST})")


def code_cell(text: str, number: int | None = None) -> str:
    mark = f"; %% cell {number}" if number else "; %% cell"
    return f"{mark}\n{escaped(text)}\n"


def prose_cell(text: str, kind: str) -> str:
    comments = "\n".join(f"; {line}".rstrip() for line in text.splitlines())
    return f"; %% {kind}\n{escaped(comments)}\n"


def escaped(text: str) -> str:
    return _LOOK_ALIKE.sub(";", text)


def unescaped(text: str) -> str:
    return _ESCAPED.sub("", text)
