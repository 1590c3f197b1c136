"""Finds the characters that belong to no word of Snek: look-alikes, and other languages' comments and punctuation."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from compiler import tokens
from compiler.diagnostics import Diagnostic, Edit, brief
from compiler.error_codes import ErrorCode
from compiler.hints import other_languages
from compiler.hints.fixes import replacement
from compiler.hints.scene import Scene
from compiler.hints.spelling import Unspellable
from compiler.source import LINE_ENDS, Span, blanked

_FOREIGN = re.compile(r"[^\w\-?!*/<>=+.%&:|]|[^\D0-9]")
_BLOCK_COMMENT = r"/\*[\s\S]{0,2000}?\*/|#\|[\s\S]{0,2000}?\|#"
_LINE_COMMENT = rf"(//|/\*|--+(?!\S)|#(?!([tf]|true|false)\b|[(\\]))[^{LINE_ENDS}]*"
_COMMENT = re.compile(f"{_BLOCK_COMMENT}|{_LINE_COMMENT}")
_LINE_COMMENT_SIGN = re.compile(r"//|--+|#(?!\||lang)")
_BRACKETS = {"[": "(", "]": ")", "{": "(", "}": ")"}
_LOOK_ALIKES = dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-") | dict.fromkeys("\u201c\u201d\u201e", '"')
_LOOK_ALIKES |= {"\u00d7": "*", "\u2217": "*", "\u2264": "<=", "\u2265": ">=", **_BRACKETS}
_QUOTES = "'`\u2018\u2019"


class Foreign(NamedTuple):
    diagnostic: Diagnostic
    edit: Edit
    is_understood: bool  # if not, the edit only lets the other lines be read


def foreign_characters(scene: Scene) -> Iterator[Foreign]:
    """One for each word or comment."""
    whole = scene.parsed.span
    source, position = whole.source, whole.start
    while token := tokens.TOKEN.search(source.text, position, whole.end):
        position, word = token.end(), token[0]
        if token.lastgroup != "atom" or word in scene.dialect.keywords:
            continue
        span = Span(source, token.start(), position)
        if not _follows_parenthesis(span) and (comment := _COMMENT.match(source.text, span.start, whole.end)):
            found = _comment(span, span._replace(end=comment.end()))
        elif character := _FOREIGN.search(word):
            found = _character(Span(source, span.start + character.start(), span.start + character.end()), span, scene)
        else:
            continue
        position = max(position, found.edit.span.end)
        yield found


def is_closer(found: Foreign) -> bool:
    return found.diagnostic.span is not None and _plain(found.diagnostic.span.text) == ")"


def _follows_parenthesis(span: Span) -> bool:
    return span.source.text[span.start - 1 : span.start] == "("


def _comment(word: Span, comment: Span) -> Foreign:
    hint = "a file names its language with a first line `; dialect: NAME`, or not at all"
    message = f"Invalid syntax: {brief(word.text)} does not start a comment"
    diagnostic = Diagnostic(
        message, word, hint if word.text == "#lang" else "comments start with ;", code=ErrorCode.FOREIGN_SYNTAX
    )
    if sign := _LINE_COMMENT_SIGN.match(comment.text):
        diagnostic = diagnostic._replace(fixes=(replacement(word._replace(end=word.start + sign.end()), ";"),))
    kept = blanked(comment.text)
    return Foreign(diagnostic, Edit(comment, kept), kept.count("\n") > 0 or _is_balanced(comment.text))


def _is_balanced(text: str) -> bool:
    """Otherwise `//` may be Python's division, in the middle of a form."""
    return text.count("(") >= text.count(")")


def _character(place: Span, word: Span, scene: Scene) -> Foreign:
    character = place.text
    name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    diagnostic = Diagnostic(f"Invalid character {name} in {brief(word.text)}", place, code=ErrorCode.FOREIGN_CHARACTER)
    with suppress(Unspellable):
        literal = word._replace(end=word.start + 3) if word.source.text.startswith("'()", word.start) else word
        if constant := other_languages.CONSTANTS.get(literal.text):
            meant = scene.spell.constant(constant)
            return Foreign(
                diagnostic._replace(hint=f"write {meant}", fixes=(replacement(literal, meant),)),
                Edit(literal, meant),
                True,
            )
    hint, plain = _notation(character, word, scene), _plain(character)
    is_understood = not hint and all(_plain(other) for other in _FOREIGN.findall(word.text))
    if not hint and character == ",":
        hint = "only spaces separate operands: leave the comma out"
    elif not hint and plain:
        hint = f"write {plain} instead" + (": Snek has only round brackets" if character in _BRACKETS else "")
    mended = _FOREIGN.sub(lambda other: _plain(other[0]) or ("" if other[0] in _QUOTES else "_"), word.text)
    fixes = (replacement(word, mended.rstrip()),) if is_understood else ()
    return Foreign(diagnostic._replace(hint=hint, fixes=fixes), Edit(word, mended), is_understood)


def _plain(character: str) -> str:
    """What a character stands for, if that is clear."""
    plain = " " if character == "," else _LOOK_ALIKES.get(character) or unicodedata.normalize("NFKC", character)
    return plain if plain != character and plain.isascii() else ""


def _notation(character: str, word: Span, scene: Scene) -> str:
    """For another language's way to write a value."""
    text, spell = word.source.text, scene.spell
    with suppress(Unspellable):
        is_quoted_list = word.text in ("'", "`", "#") and text.startswith("(", word.end)
        if is_quoted_list or (character == "[" and re.compile(r"\[(-?[0-9]|[^\s\]]+,|\])").match(text, word.start)):
            return f"to hold several values, write {spell('(tuple a b ...)', {})}"
        if character == "[" and (indexed := re.fullmatch(r"([\w-]+)\[([\w-]+)\]", word.text)):
            return f"write {spell.form('index', indexed.groups())}"
    if re.fullmatch(r"-?[1-9][0-9]{0,2}(,[0-9]{3}){1,6}", word.text):
        return f"a number has no commas: write {word.text.replace(',', '')}"
    if character in _QUOTES and scene.dialect.has_strings:
        return 'a string is written in double quotes, as "text"'
    return "if this file is UTF-16, save it as UTF-8 or with a byte-order mark" if character == "\0" else ""
