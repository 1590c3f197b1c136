"""The layout of a whole file, and of the line that Enter begins."""

from __future__ import annotations

from difflib import SequenceMatcher

from lsprotocol import types as lsp

from compiler.diagnostics import CompileError, Edit
from compiler.source import Span
from egg_text.assist.cursor import open_lists
from egg_text.assist.indentation import indentation
from egg_text.formatting import format_file
from egg_text.lsp.document import Document

MOST_COMPARED_LINES = 400  # past this, a format is one edit: comparing is quadratic


def indent(document: Document, asked: lsp.DocumentOnTypeFormattingParams) -> list[lsp.TextEdit]:
    """Inside a string, the spaces are the user's own."""
    start = document.offset(lsp.Position(asked.position.line, 0))
    source, above = document.source, document.file.near(start).code.text[:start]
    if not above or open_lists(above)[1]:
        return []
    rest = source.text[start:]
    margin = Span(source, start, start + len(rest) - len(rest.lstrip(" \t")))
    return [document.text_edit(Edit(margin, indentation(above[:-1], document.file.dialect)))]


def formatting(document: Document, _: object) -> list[lsp.TextEdit] | None:
    """`egg fmt`'s layout, whatever the editor's tabs are. What that leaves alone, so does this."""
    try:
        text = format_file(document.source, document.stated)
    except CompileError:
        return None
    return None if document.trouble else [*map(document.text_edit, _differences(document, text))]


def _differences(document: Document, text: str) -> list[Edit]:
    """By lines, so that the cursor and the marks on the others stay where they are."""
    source, starts = document.source, [*document.starts, len(document.source.text)]
    old, new = _lines(source.text), _lines(text)
    if len(old) > MOST_COMPARED_LINES:
        return [] if old == new else [Edit(source.whole(), text)]
    changes = [change for kind, *change in SequenceMatcher(None, old, new).get_opcodes() if kind != "equal"]
    return [Edit(Span(source, starts[a], starts[b]), "".join(new[c:d])) for a, b, c, d in changes]


def _lines(text: str) -> list[str]:
    *ended, last = text.split("\n")
    return [*(f"{line}\n" for line in ended), last]
