"""One version of an open file, in the dialect that it had when it was read."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from functools import cached_property

from lsprotocol import types as lsp

from compiler.diagnostics import CompileError, Diagnostic, Edit
from compiler.dialects import DEFAULT_DIALECT, Dialect
from compiler.source import Source, Span
from egg_text.assist.whole_file import WholeFile
from egg_text.lsp.positions import Positions
from egg_text.project.config import dialect_for
from egg_text.settings import declared_dialect

UNSAVED = "untitled"


@dataclass(eq=False)
class Revision:
    """What the editor last sent."""

    uri: str
    path: str | None  # None for a buffer that is no file
    version: int
    text: str
    document: Document | None = None

    def read(self, encoding: str) -> Document:
        """Its dialect is looked up each time, since the files that decide it may have changed."""
        source = self.document.file.source if self.document else Source(self.path or UNSAVED, self.text)
        try:
            dialect, trouble = dialect_for(source) if self.path else declared_dialect(source), None
        except CompileError as error:
            dialect, trouble = None, error.diagnostic
        old = self.document
        if not old or old.stated != dialect or _rendered(old.trouble) != _rendered(trouble):
            # JupyterLab's client joins a notebook's cells in one document, under the notebook's name.
            is_notebook = os.path.splitext(source.name)[1] == ".ipynb"
            file = WholeFile(source, dialect or DEFAULT_DIALECT, is_notebook)
            self.document = old = Document(self, file, dialect, trouble, encoding)
        return old


def _rendered(trouble: Diagnostic | None) -> str | None:
    return trouble.render() if trouble else None


@dataclass(eq=False)
class Document:
    revision: Revision
    file: WholeFile
    stated: Dialect | None  # by its first line or its project
    trouble: Diagnostic | None  # why the dialect that it asks for cannot be had
    encoding: str

    @cached_property
    def positions(self) -> Positions:
        return Positions(self.file.source.text, self.encoding)

    @cached_property
    def line_end(self) -> str:
        found = re.search("\r\n?|\n", self.revision.text)
        return found[0] if found else "\n"

    def location(self, span: Span) -> lsp.Location:
        return lsp.Location(self.revision.uri, self.positions.range(span))

    def text_edit(self, edit: Edit) -> lsp.TextEdit:
        return lsp.TextEdit(self.positions.range(edit.span), edit.text.replace("\n", self.line_end))

    def workspace_edit(self, edits: list[Edit] | tuple[Edit, ...]) -> lsp.WorkspaceEdit:
        return lsp.WorkspaceEdit(changes={self.revision.uri: [*map(self.text_edit, edits)]})
