"""Pygments lexers: `snek` for source, and `snek-repl` for transcripts of the terminal."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from pygments.lexer import Lexer, RegexLexer, bygroups, do_insertions, words
from pygments.token import Comment, Error, Generic, Keyword, Name, Number, Punctuation, String, Whitespace, _TokenType

from compiler.dialects import DIALECTS, SPECIAL_FORMS
from compiler.front import tokens

_END = f'(?![^{tokens.SPACE}();"])'
_GAP = f"[{tokens.SPACE}]"
_NAME = rf"[^\W\d][\w\-?!*/<>=+.]*{_END}"
_FORMS = sorted({name for dialect in DIALECTS.values() for name in dialect.forms})


class SnekLexer(RegexLexer):
    """Snek, in all its dialects, with the REPL's commands."""

    name = "Snek"
    aliases = ["snek"]  # noqa: RUF012
    filenames = ["*.snek"]  # noqa: RUF012
    mimetypes = ["text/x-snek"]  # noqa: RUF012

    tokens = {  # noqa: RUF012
        "root": [
            (r"(%(?:load|save))\b(.*)", bygroups(Name.Decorator, String.Other)),
            (r"%%?[A-Za-z][\w-]*", Name.Decorator),
            (f"{_GAP}+", Whitespace),
            (tokens.COMMENT, Comment.Single),
            (
                rf"(\()({_GAP}*)(fun)({_GAP}*)(\()({_GAP}*)({_NAME})",
                bygroups(Punctuation, Whitespace, Keyword, Whitespace, Punctuation, Whitespace, Name.Function),
            ),
            (rf"(\()({_GAP}*)", bygroups(Punctuation, Whitespace), "operator"),
            (r"\)", Punctuation),
            ('"', String, "string"),
            (f"{tokens.NUMBER.pattern}{_END}", Number.Integer),
            (words(("true", "false", "nil", "input"), suffix=_END), Keyword.Constant),
            (_NAME, Name),
            (words(_FORMS, suffix=_END), Name.Builtin),
            (r"\.\.\.", Punctuation),  # how a cycle is printed
            (tokens.ATOM, Error),
        ],
        "operator": [
            (words((*SPECIAL_FORMS, "define"), suffix=_END), Keyword, "#pop"),
            (words(_FORMS, suffix=_END), Name.Builtin, "#pop"),
            ("", Whitespace, "#pop"),
        ],
        "string": [
            (r'[^"\\]+', String),
            (tokens.ESCAPE, String.Escape),
            (r"\\[\s\S]?", Error),
            ('"', String, "#pop"),
        ],
    }


class SnekReplLexer(Lexer):
    """A session of `egg-repl`: prompts with code after them, and whatever came back."""

    name = "Snek session"
    aliases = ["snek-repl"]  # noqa: RUF012

    _PROMPT = re.compile(r"In \[\d+\]: ?| +\.\.\.: ?|(Out\[\d+\]: )")

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, _TokenType, str]]:


        code, prompts, start = "", list[tuple[int, list[tuple[int, _TokenType, str]]]](), 0
        for line in [*re.finditer(r".*\n|.+", text), None]:
            prompt = self._PROMPT.match(line[0]) if line else None
            if line and prompt and not prompt[1]:
                start = start if prompts else line.start()
                prompts.append((len(code), [(0, Generic.Prompt, prompt[0])]))
                code += line[0][prompt.end() :]
                continue
            for offset, token, piece in do_insertions(prompts, SnekLexer().get_tokens_unprocessed(code)):
                yield start + offset, token, piece
            code, prompts = "", []
            if line and prompt:
                yield line.start(), Generic.Prompt, prompt[0]
            if line:
                shown = line[0][prompt.end() :] if prompt else line[0]
                yield line.end() - len(shown), Generic.Error if "error: " in shown else Generic.Output, shown


class Colour(NamedTuple):
    ansi: str  # as prompt_toolkit names it; the terminal's own palette suits its own background
    jupyter: str
    css: str  # readable on both white and black


COLOURS = {
    Comment: Colour("ansibrightblack", "comment", "#7d8590"),
    Keyword.Constant: Colour("ansimagenta", "atom", "#a855d6"),
    Keyword: Colour("ansigreen bold", "keyword", "#1a8f3c"),
    Name.Builtin: Colour("ansicyan", "builtin", "#128a9c"),
    Name.Function: Colour("ansiblue bold", "def", "#3b78e7"),
    Name.Label: Colour("ansiyellow", "meta", "#b5761a"),
    Name.Decorator: Colour("ansimagenta bold", "meta", "#a855d6"),
    Number: Colour("ansimagenta", "number", "#a855d6"),
    String: Colour("ansiyellow", "string", "#d1483c"),
    Error: Colour("ansired", "error", "#e5484d"),
}


def colour_of(token: _TokenType) -> Colour | None:
    return next((colour for kind, colour in COLOURS.items() if token in kind), None)


@cache
def lexer_for(language: str) -> Lexer:
    if language == "snek":
        return SnekLexer()
    from pygments.lexers.asm import NasmLexer

    return NasmLexer()
