"""Diagnostics and their quick fixes."""

from __future__ import annotations

import os

from lsprotocol import types as lsp
from pygls.uris import from_fs_path

from compiler.diagnostics import Diagnostic
from compiler.error_codes import ErrorCode
from compiler.source import Span
from egg_text.lsp.document import Document

SOURCE = "egg"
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
    span, notes, source = found.span, list(found.notes), document.source
    if span and span.source.name != source.name:  # it is in a dialect file, or in egg.toml
        notes.insert(0, (found.message, span))
        span = None
    hints = [f"hint: {line}" for line in found.hint.split("\n") if line]
    related = [lsp.DiagnosticRelatedInformation(_location(document, place), message) for message, place in notes]
    is_ill_typed = found.code is ErrorCode.TYPE_ERROR and document.file.dialect.infers_types  # there it is no mode
    is_fatal = is_ill_typed or found.code not in _SEVERITIES
    return lsp.Diagnostic(
        document.range(_first_line(span or source.whole())),
        "\n".join([found.message, *hints]),
        severity=lsp.DiagnosticSeverity.Error if is_fatal else _SEVERITIES[found.code],
        code=str(found.code),
        source=SOURCE,
        related_information=related or None,
    )


def _first_line(span: Span) -> Span:
    """As `egg check` marks it. A whole function underlined would hide the mistakes inside it."""
    end = span.source.text.find("\n", span.start, span.end)
    return span if end < 0 else span._replace(end=end)


def _location(document: Document, span: Span) -> lsp.Location:
    if span.source.name == document.source.name:
        return document.location(span)
    uri = from_fs_path(os.path.abspath(span.source.name)) or document.uri
    return Document(uri, 0, span.source.text, document.encoding, document.client).location(span)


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
            places = [shown.range, *(document.range(edit.span) for edit in fix.edits[:1])]
            is_ours = all(edit.span.source.name == document.source.name for edit in fix.edits)
            if is_ours and fix not in actions and any(map(is_asked_about, places)):
                edit, is_only = document.workspace_edit(fix.edits), len(found.fixes) == 1
                actions[fix] = lsp.CodeAction(fix.title, lsp.CodeActionKind.QuickFix, [shown], is_only, edit=edit)
    return list(actions.values())
