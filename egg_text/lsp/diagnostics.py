"""Diagnostics, their quick fixes, and formatting."""

from __future__ import annotations

import os
from difflib import SequenceMatcher

from lsprotocol import types as lsp
from pygls.uris import from_fs_path

from compiler.diagnostics import CompileError, Diagnostic, Edit
from compiler.error_codes import ErrorCode
from compiler.source import Span
from egg_text.formatting import format_source
from egg_text.layout import WIDTH
from egg_text.lsp.document import Document
from egg_text.lsp.positions import Positions
from egg_text.shapes import check_shapes

SOURCE = "egg"
MOST_COMPARED_LINES = 400  # past this, a format is one edit: comparing is quadratic
# The program runs all the same: type checking is a mode, and egg-repl takes a file of cells.
_SEVERITIES = {
    ErrorCode.TYPE_ERROR: lsp.DiagnosticSeverity.Warning,
    ErrorCode.NOTE: lsp.DiagnosticSeverity.Warning,
    ErrorCode.CELLS_ONLY: lsp.DiagnosticSeverity.Information,
}


def diagnostics(document: Document) -> list[lsp.Diagnostic]:
    return [_converted(document, found) for found in _found(document)]


def _found(document: Document) -> list[Diagnostic]:
    """Without its dialect, a file's other mistakes cannot be told."""
    return [document.trouble] if document.trouble else document.file.mistakes


def _converted(document: Document, found: Diagnostic) -> lsp.Diagnostic:
    span, notes, source = found.span, list(found.notes), document.file.source
    if span and span.source.name != source.name:  # it is in a dialect file, or in egg.toml
        notes.insert(0, (found.message, span))
        span = None
    hints = [f"hint: {line}" for line in found.hint.split("\n") if line]
    related = [lsp.DiagnosticRelatedInformation(_location(document, place), message) for message, place in notes]
    return lsp.Diagnostic(
        document.positions.range(_first_line(span or source.whole())),
        "\n".join([found.message, *hints]),
        severity=_SEVERITIES.get(found.code, lsp.DiagnosticSeverity.Error),
        code=str(found.code),
        source=SOURCE,
        related_information=related or None,
    )


def _first_line(span: Span) -> Span:
    """As `egg check` marks it. A whole function underlined would hide the mistakes inside it."""
    end = span.source.text.find("\n", span.start, span.end)
    return span if end < 0 else span._replace(end=end)


def _location(document: Document, span: Span) -> lsp.Location:
    if span.source.name == document.file.source.name:
        return document.location(span)
    uri = from_fs_path(os.path.abspath(span.source.name)) or document.revision.uri
    return lsp.Location(uri, Positions(span.source.text, document.encoding).range(span))


def quick_fixes(document: Document, asked: lsp.CodeActionParams) -> list[lsp.CodeAction]:
    """Those of the diagnostics on the lines asked about, and those that would edit these lines."""
    if asked.context.only and lsp.CodeActionKind.QuickFix not in asked.context.only:
        return []

    def is_asked_about(place: lsp.Range) -> bool:
        return place.start.line <= asked.range.end.line and asked.range.start.line <= place.end.line

    actions: dict[object, lsp.CodeAction] = {}
    for found in _found(document):
        shown = _converted(document, found)
        for fix in found.fixes:
            places = [shown.range, *(document.positions.range(edit.span) for edit in fix.edits[:1])]
            is_ours = all(edit.span.source.name == document.file.source.name for edit in fix.edits)
            if is_ours and fix not in actions and any(map(is_asked_about, places)):
                edit, is_only = document.workspace_edit(fix.edits), len(found.fixes) == 1
                actions[fix] = lsp.CodeAction(fix.title, lsp.CodeActionKind.QuickFix, [shown], is_only, edit=edit)
    return list(actions.values())


def formatting(document: Document, _: object) -> list[lsp.TextEdit] | None:
    """`egg fmt`'s layout, whatever the editor's tabs are. What that leaves alone, so does this."""
    source, dialect = document.file.source, document.file.dialect
    try:
        text = format_source(source, WIDTH, dialect)
        check_shapes(source, document.stated)
    except CompileError:
        return None
    return None if document.trouble else [*map(document.text_edit, _differences(document, text))]


def _differences(document: Document, text: str) -> list[Edit]:
    """By lines, so that the cursor and the marks on the others stay where they are."""
    source, starts = document.file.source, [*document.positions.starts, len(document.file.source.text)]
    old, new = _lines(source.text), _lines(text)
    if len(old) > MOST_COMPARED_LINES:
        return [] if old == new else [Edit(source.whole(), text)]
    changes = [change for kind, *change in SequenceMatcher(None, old, new).get_opcodes() if kind != "equal"]
    return [Edit(Span(source, starts[a], starts[b]), "".join(new[c:d])) for a, b, c, d in changes]


def _lines(text: str) -> list[str]:
    *ended, last = text.split("\n")
    return [*(f"{line}\n" for line in ended), last]
