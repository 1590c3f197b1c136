"""Puts a text's first mistakes right in a copy, so that those which they hide can be found too."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence

from compiler.diagnostics import Diagnostic, Edit
from compiler.source import Source, Span


class Mended:
    def __init__(self, original: Span, edits: Sequence[Edit]) -> None:
        """The edits are in the order of the text, do not overlap, and keep the line ends where they are."""
        self.original, source = original, original.source
        pieces, position, length = [], 0, 0
        self._starts: list[tuple[int, int]] = []  # of each piece, in the copy and in the original
        for span, text in [*edits, Edit(Span(source, original.end, original.end), "")]:
            for piece, start in ((source.text[position : span.start], position), (text, span.start)):
                self._starts.append((length, start))
                pieces.append(piece)
                length += len(piece)
            position = span.end
        self.span = Span(Source(source.name, "".join(pieces), source.first_line), original.start, length)

    def restored(self, found: Diagnostic) -> Diagnostic:
        """A diagnostic of the copy, pointing at what the user wrote."""
        notes = tuple((message, self._place(span)) for message, span in found.notes)
        fixes = [
            fix._replace(edits=tuple(Edit(self._place(span), text) for span, text in fix.edits)) for fix in found.fixes
        ]
        return found._replace(span=found.span and self._place(found.span), notes=notes, fixes=tuple(fixes))

    def _place(self, span: Span) -> Span:
        start = self._offset(span.start)
        return Span(
            self.original.source, start, max(start, self._offset(span.end - 1) + 1) if span.end > span.start else start
        )

    def _offset(self, offset: int) -> int:
        index = max(bisect_right(self._starts, offset, key=lambda starts: starts[0]) - 1, 0)
        in_copy, in_original = self._starts[index]
        following = self._starts[index + 1][1] if index + 1 < len(self._starts) else self.original.end
        return max(min(in_original + offset - in_copy, following - 1), self.original.start)
