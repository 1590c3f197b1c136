"""Pygments lexers: `snek` for source, and `snek-repl` for transcripts of the terminal."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pygments.lexer import Lexer, RegexLexer, bygroups, words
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
        for line in re.finditer(r".*\n|.+", text):
            prompt = self._PROMPT.match(line[0])
            start, rest = line.start() + (prompt.end() if prompt else 0), line[0][prompt.end() if prompt else 0 :]
            if prompt:
                yield line.start(), Generic.Prompt, prompt[0]
            if prompt and not prompt[1]:
                yield from ((start + at, token, piece) for at, token, piece in SnekLexer().get_tokens_unprocessed(rest))
            else:
                yield start, Generic.Error if "error: " in rest else Generic.Output, rest
