"""One version of an open file, and its offsets as the protocol's lines and columns.

pygls can count those too, but it also ends a line at a form feed or U+2028, which no editor does.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property, reduce
from typing import Any

from lsprotocol import types as lsp
from pygls.uris import to_fs_path

from compiler.diagnostics import CompileError, Diagnostic, Edit
from compiler.dialects import DEFAULT_DIALECT, Dialect
from compiler.source import Source, Span
from egg_text.assist.whole_file import WholeFile
from egg_text.project.config import dialect_for
from egg_text.settings import declared_dialect

UNSAVED = "untitled"
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}  # with the bytes in a unit


class Document:
    def __init__(self, uri: str, version: int, text: str, encoding: str, client: object) -> None:
        self.uri, self.version, self.encoding, self.client = uri, version, encoding, client
        self.path = to_fs_path(uri)  # None for a buffer that is no file
        self.source = Source(self.path or UNSAVED, text)
        self.line_end = found[0] if (found := re.search("\r\n?|\n", text)) else "\n"
        self.stated: Dialect | None = None  # by its first line or its project
        self.trouble: Diagnostic | None = None  # why the dialect that it asks for cannot be had
        self.file = self._analysed()

    def _analysed(self) -> WholeFile:
        # JupyterLab's client joins a notebook's cells in one document, under the notebook's name.
        return WholeFile(self.source, self.stated or DEFAULT_DIALECT, is_notebook=self.source.name.endswith(".ipynb"))

    def follow_dialect(self) -> None:
        """It is looked up for each request, since the files that decide it may have changed."""
        try:
            stated, self.trouble = dialect_for(self.source) if self.path else declared_dialect(self.source), None
        except CompileError as error:
            stated, self.trouble = None, error.diagnostic
        if stated != self.stated:
            self.stated = stated
            self.file = self._analysed()

    def client_has(self, capability: str) -> Any:
        return reduce(lambda found, name: getattr(found, name, None), capability.split("."), self.client)

    # ---- Places ----

    @cached_property
    def starts(self) -> list[int]:
        return [0, *(end.end() for end in re.finditer("\n", self.source.text))]

    def units(self, start: int, end: int) -> int:
        if self.source.text.isascii():
            return end - start
        codec, unit = _CODECS[self.encoding]
        return len(self.source.text[start:end].encode(codec, "surrogatepass")) // unit

    def position(self, offset: int) -> lsp.Position:
        line = bisect_right(self.starts, offset) - 1
        return lsp.Position(line, self.units(self.starts[line], offset))

    def range(self, span: Span) -> lsp.Range:
        return lsp.Range(self.position(span.start), self.position(span.end))

    def offset(self, position: lsp.Position) -> int:
        """A column past the end of its line means that end, and one inside a character means its start."""
        if position.line >= len(self.starts):
            return len(self.source.text)
        start = self.starts[position.line]
        end = self.starts[position.line + 1] - 1 if position.line + 1 < len(self.starts) else len(self.source.text)
        fitting = bisect_right(range(start, end + 1), position.character, key=lambda offset: self.units(start, offset))
        return start + fitting - 1

    def location(self, span: Span) -> lsp.Location:
        return lsp.Location(self.uri, self.range(span))

    def text_edit(self, edit: Edit) -> lsp.TextEdit:
        return lsp.TextEdit(self.range(edit.span), edit.text.replace("\n", self.line_end))

    def workspace_edit(self, edits: Iterable[Edit]) -> lsp.WorkspaceEdit:
        return lsp.WorkspaceEdit(changes={self.uri: [*map(self.text_edit, edits)]})
