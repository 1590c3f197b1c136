"""Keeps, as edits, the repairs that one piece of advice names in words."""

from __future__ import annotations

import re

from compiler import tokens
from compiler.diagnostics import Edit, Fix, brief
from compiler.dialects import Dialect
from compiler.source import LINE_ENDS, Source, Span
from compiler.typos import nearest

LONGEST_REWRITTEN = 2000  # characters
_DIALECT_LINE = re.compile(rf"(?i)[ \t]*;+[ \t]*dialect[ \t]*:[^{LINE_ENDS}]*")


def replacement(span: Span, text: str) -> Fix:
    return Fix(f"Write {brief(text)}" if text.strip() else f"Delete {brief(span.text)}", (Edit(span, text),))


class Fixes:
    """Each method gives the words for the hint, and adds the edit to `found`. `target` is the form advised on."""

    def __init__(self, dialect: Dialect, target: Span | None) -> None:
        self.dialect, self.target = dialect, target
        self.found: list[Fix] = []

    def write(self, meant: str, span: Span | None = None) -> str:
        """A hint's code may be cut short, or hold a word such as `body` for the user to fill in. That is no edit."""
        span = span or self.target
        if span and span.end - span.start <= LONGEST_REWRITTEN and self._says_all(meant, span):
            self.found.append(replacement(span, meant))
        return f"write {meant}"

    def _says_all(self, meant: str, span: Span) -> bool:
        written = list(tokens.TOKEN.finditer(span.text))
        known = {*self.dialect.keywords, *self.dialect.special_forms, *self.dialect.forms, "(", ")", ":", "->"}
        known |= {token[0] for token in written} | {*re.findall(r"\w+", span.text)}
        words = [token[0] for token in tokens.TOKEN.finditer(meant)]
        is_known = all(word in known or tokens.NUMBER.fullmatch(word) for word in words)
        return is_known and not any(token["comment"] for token in written)

    def misspelt(self, word: Span, *groups: list[str]) -> str:
        """The groups of candidates are tried in turn."""
        for candidates in groups:
            if meant := nearest(word.text, candidates):
                self.found.append(replacement(word, meant))
                return f"did you mean {brief(meant)}?"
        return ""

    def switch_to(self, name: str, source: Source) -> None:
        old, line = _DIALECT_LINE.match(source.text), f"; dialect: {name}"
        edit = Edit(Span(source, 0, old.end()), line) if old else Edit(Span(source, 0, 0), f"{line}\n")
        self.found.append(Fix(f"Switch to the {name} dialect", (edit,)))
