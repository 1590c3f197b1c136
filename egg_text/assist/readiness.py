"""Whether what has been typed is a whole cell yet."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Literal

from compiler.diagnostics import CompileError
from compiler.reader import read
from compiler.source import Source
from egg_text.splitting import Splitter, is_blank, is_command

Completeness = Literal["complete", "incomplete", "invalid"]

_EXIT = re.compile(r"\s*(?:%?(exit|quit)(?:\(\))?|\((exit|quit)\))\s*")


def completeness(text: str, splitter: Splitter) -> Completeness:
    if splitter.is_unfinished(text):
        return "incomplete"
    try:
        for cell in splitter.cells(Source("", text)):
            if not is_command(cell):
                read(cell)
    except CompileError:
        return "invalid"
    return "complete"


def is_ready(text: str, splitter: Splitter) -> bool:
    """Whether Enter should submit. After a comment or `%%time` it waits for the code, until an empty line."""
    is_preface = is_blank(text) or (splitter.is_block(text) and len(text.split()) == 1)
    return not (splitter.is_unfinished(text) or (is_preface and text.rpartition("\n")[2].strip()))


def is_exit(text: str, inspect: Callable[[str, int], str | None]) -> bool:
    """Whether the text asks to leave. `inspect` is the session's, and knows if the user has taken the word."""
    way_out = _EXIT.fullmatch(text)
    return way_out is not None and inspect(way_out[1] or way_out[2], 0) is None
