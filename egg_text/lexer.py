"""Pygments lexers for source, and for transcripts of the terminal. `egg_repl.lexer` registers them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from pygments.lexer import Lexer
from pygments.token import (
    Comment,
    Error,
    Generic,
    Keyword,
    Name,
    Number,
    Operator,
    Punctuation,
    String,
    Whitespace,
    _TokenType,
)

from compiler import tokens
from compiler.dialects import DIALECTS, Dialect
from compiler.source import LINE_END
from egg_text.command_syntax import PATH_COMMANDS, command_at
from egg_text.layout import BODY_FORMS, rule_for

Token = tuple[int, _TokenType, str]

_TOKEN = re.compile(f"{tokens.TOKEN.pattern}|(?P<space>[{tokens.SPACE}]+)")
_IN_STRING = re.compile(rf"(?P<escape>{tokens.ESCAPE})|(?P<mistake>\\[\s\S]?)|^\"|\"$|[^\\\"]+")
_IN_STRING_TYPES = {"escape": String.Escape, "mistake": Error, None: String}
_PLAIN_TYPES = {"open": Punctuation, "close": Punctuation, "comment": Comment.Single, "space": Whitespace}
_TYPE = re.compile(r"\w[\w?*|]*")
_OPTION_OR_PATH = re.compile(r"--?[A-Za-z]|[~.]|.*(?:/.|\.[a-z])")
_CLAIM = re.compile(r"(?:is|as)\s+\(\s*(?:forall|->)[\s(]")
_SIGNS = (":", "->")


def words_of(*dialects: Dialect) -> dict[str, list[str]]:
    """The words of any of these dialects, by how they are coloured and indented, here and in JupyterLab."""

    def gather(groups: Iterable[Iterable[str]]) -> list[str]:
        return sorted({word for group in groups for word in group})

    def laid_out_as(*rules: str) -> list[str]:
        return gather([word for word in (*rules, *d.synonyms) if rule_for(word, d) in rules] for d in dialects)

    return {
        "keywords": gather([*d.special_forms, "define"] for d in dialects),
        "forms": gather(d.forms for d in dialects),
        "constants": gather([*d.constants, *d.keywords & {"input"}] for d in dialects),
        "definers": laid_out_as("fun"),
        "body_forms": laid_out_as(*BODY_FORMS),
    }


@cache
def _words(dialect: Dialect | None) -> dict[str, set[str]]:
    return {kind: set(words) for kind, words in words_of(*[dialect] if dialect else DIALECTS.values()).items()}


class SnekLexer(Lexer):
    """Snek, with the REPL's commands. It knows the words of one dialect if given one, and else of all built in."""

    def __init__(self, dialect: Dialect | None = None, **options: Any) -> None:
        super().__init__(**options)
        self.dialect, self.words = dialect, _words(dialect)

    def get_tokens_unprocessed(self, text: str) -> Iterator[Token]:
        recent = ("", "", "")  # the last three tokens that are not blank
        position = depth = command_end = 0
        claim_depth = 0  # of the (is ...) or (as ...) that is open, whose words are all parts of a type
        has_claims = not self.dialect or self.dialect.infers_types
        while token := _TOKEN.match(text, position):
            start, position, kind = token.start(), token.end(), token.lastgroup
            if kind == "atom" and not depth and (command := command_at(text, start, len(text))):
                line_end = LINE_END.search(text, start)
                position, command_end = command.end(), line_end.start() if line_end else len(text)
                yield start, Name.Decorator, command[0]
                if (not command[1] or command[1] in PATH_COMMANDS) and position < command_end:
                    yield position, String.Other, text[position:command_end]
                    position = command_end
            elif kind == "atom" and has_claims and recent[1:] == (")", "(") and _CLAIM.match(text, start):
                claim_depth = depth
                yield start, Keyword, token[0]
            elif kind == "atom" and claim_depth:
                yield start, Operator if token[0] in _SIGNS else Keyword.Type, token[0]
            elif kind == "atom":
                is_setting = start < command_end and not depth and _OPTION_OR_PATH.match(token[0])
                yield start, String.Other if is_setting else self._word(token[0], recent, not depth), token[0]
            elif kind in _PLAIN_TYPES:
                depth = max(depth + (kind == "open") - (kind == "close"), 0)
                claim_depth = claim_depth if depth >= claim_depth else 0
                yield start, _PLAIN_TYPES[kind], token[0]
            else:
                for part in _IN_STRING.finditer(token[0]):
                    yield start + part.start(), _IN_STRING_TYPES[part.lastgroup], part[0]
            if kind not in ("space", "comment"):
                recent = recent[1], recent[2], token[0]

    def _word(self, word: str, recent: tuple[str, str, str], is_top_level: bool) -> _TokenType:
        special, forms, constants = self.words["keywords"], self.words["forms"], self.words["constants"]
        is_head = recent[2] == "("
        is_defined = recent[0] == "(" and recent[1] in special and recent[1] in self.words["definers"]
        if is_head and is_defined and tokens.is_name(word):
            return Name.Function
        if is_head and (word in forms or word in special):
            return Name.Builtin if word in forms else Keyword
        if tokens.NUMBER.fullmatch(word):
            return Number.Integer
        if word in constants:
            return Keyword.Constant
        wants_type = (recent[2] in _SIGNS and recent[1] != "(") or recent[1:] == ("(", "cast")
        if wants_type and "cast" in special and _TYPE.fullmatch(word):
            return Keyword.Type
        if tokens.is_name(word):
            return Name
        if word in forms or (is_head and not self.dialect and not re.search(r"[\w#']", word)):
            return Name.Builtin  # a dialect file may name a form with signs alone
        if word in _SIGNS or (is_top_level and word.strip("?") != word):  # the latter asks for help
            return Operator
        return Punctuation if word == "..." else Error  # that is how a cycle is printed


class SnekReplLexer(Lexer):
    """A session of `egg-repl`: prompts with code after them, and whatever came back."""

    _PART = re.compile(r"(?P<cell>In \[\d+\]:.*\n?(?: +\.\.\.:.*\n?)*)|(?=[\s\S])(?P<label>Out\[\d+\]: ?)?(.*\n?)")
    _TYPED_LINE = re.compile(r"([^:]*: ?)(.*\n?)")

    def get_tokens_unprocessed(self, text: str) -> Iterator[Token]:
        for part in self._PART.finditer(text):
            if part["cell"]:
                yield from self._cell(list(self._TYPED_LINE.finditer(text, *part.span())))
                continue
            if part["label"]:
                yield part.start(), Generic.Prompt, part["label"]
            yield part.start(3), Generic.Error if "error: " in part[3] else Generic.Output, part[3]

    def _cell(self, lines: list[re.Match[str]]) -> Iterator[Token]:
        """The code is read as a whole, since a string may go on past a prompt."""
        found = SnekLexer().get_tokens_unprocessed("".join(line[2] for line in lines))
        kind, rest = Whitespace, ""
        for line in lines:
            yield line.start(), Generic.Prompt, line[1]
            position = line.start(2)
            while position < line.end():
                if not rest:
                    _, kind, rest = next(found)
                piece, rest = rest[: line.end() - position], rest[line.end() - position :]
                yield position, kind, piece
                position += len(piece)
