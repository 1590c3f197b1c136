"""Semantic tokens: each word coloured as what it names, in the file's dialect."""

from __future__ import annotations

from collections.abc import Iterator

from lsprotocol import types as lsp

from compiler import tokens
from compiler.dialects import Dialect
from compiler.front.symbols import Occurrence
from egg_text.assist.whole_file import WholeFile
from egg_text.lsp.document import Document

TYPES = ["keyword", "function", "parameter", "variable", "enumMember", "type", "number", "string", "comment"]
LEGEND = lsp.SemanticTokensLegend(TYPES, ["declaration", "defaultLibrary"])
DECLARATION, BUILT_IN = 1, 2  # the bits of those modifiers
_OF_KIND = {"global": "variable", "constant": "enumMember"}  # the other kinds have the protocol's names
_OF_TOKEN = {"string": "string", "unclosed": "string", "comment": "comment"}


def semantic_tokens(document: Document, _: object) -> lsp.SemanticTokens:
    """Five numbers to a token, its place counted from the one before. None may cross the end of a line."""
    data: list[int] = []
    line = last_line = last_start = 0
    for start, end, kind, modifiers in _coloured(document.file):
        for piece in document.source.text[start:end].split("\n"):
            while line + 1 < len(document.starts) and document.starts[line + 1] <= start:
                line += 1
            if piece:
                column = document.units(last_start if line == last_line else document.starts[line], start)
                length = document.units(start, start + len(piece))
                data += [line - last_line, column, length, TYPES.index(kind), modifiers]
                last_line, last_start = line, start
            start += len(piece) + 1
    return lsp.SemanticTokens(data)


def _coloured(file: WholeFile) -> Iterator[tuple[int, int, str, int]]:
    """A name that means nothing in this dialect is left plain."""
    words = {word.span.start: word for word in file.symbols.occurrences if word.kind != "unknown"}
    for token in tokens.TOKEN.finditer(file.code.text):
        if token.lastgroup in _OF_TOKEN:
            yield *token.span(), _OF_TOKEN[token.lastgroup], 0
        elif token.lastgroup == "atom" and (word := words.get(token.start())):
            yield *token.span(), *_of_word(word, file.dialect)
        elif token.lastgroup == "atom" and tokens.NUMBER.fullmatch(token[0]):
            yield *token.span(), "number", 0


def _of_word(word: Occurrence, dialect: Dialect) -> tuple[str, int]:
    if word.kind == "form":
        return ("function", BUILT_IN) if word.span.text in dialect.forms else ("keyword", 0)
    return _OF_KIND.get(word.kind, word.kind), DECLARATION if word.span == word.binding else 0
