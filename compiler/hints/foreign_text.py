"""Finds text that is no Snek at all: look-alike characters, other languages' comments and punctuation, and whole lines
of Python or C. Read as Snek, each of their words would be a mistake of its own.
"""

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
from compiler.hints.context import HintContext, replacement
from compiler.hints.spelling import Unspellable, parenthesised
from compiler.reader import Atom
from compiler.source import LINE_ENDS, Span, blanked

LONGEST_LINE = 200
MOST_LINES = 100

_FOREIGN = re.compile(r"[^\w\-?!*/<>=+.%&:|]|[^\D0-9]")
_BLOCK_COMMENT = r"/\*[\s\S]{0,2000}?\*/|#\|[\s\S]{0,2000}?\|#"
_LINE_COMMENT = rf"(//|/\*|--+(?!\S)|#(?!([tf]|true|false)\b|[(\\]))[^{LINE_ENDS}]*"
_COMMENT = re.compile(f"{_BLOCK_COMMENT}|{_LINE_COMMENT}")
_LINE_COMMENT_SIGN = re.compile(r"//|--+|#(?!\||lang)")
_BRACKETS = {"[": "(", "]": ")", "{": "(", "}": ")"}
_LOOK_ALIKES = dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-") | dict.fromkeys("\u201c\u201d\u201e", '"')
_LOOK_ALIKES |= {"\u00d7": "*", "\u2217": "*", "\u2264": "<=", "\u2265": ">=", **_BRACKETS}
_QUOTES = "'`\u2018\u2019"

_C_TYPE = r"(?:int|long|bool|void|char|double|float|auto)"
_FUNCTION = re.compile(rf"(?:def|function|fn|{_C_TYPE}) +(\w+) *\(([^()]*)\)[^():{{]*(?:[:{{].*)?")
_VARIABLE = re.compile(rf"(?:let|var|const|{_C_TYPE}) +(\w+) *= *(?:(-?\w+) *;? *$|.*)")
_CONTROL = re.compile(r"(if|while|for)\b.*(?:: *$|: +\S|\{)")
_IMPORT = re.compile(r"import +\w|from +[\w.]+ +import |#include\b")
_TEMPLATES = {
    "if": "(if test then else)",
    "while": "(loop (if test body (break false)))",
    "for": "(loop (if (< i n) (block body (set! i (add1 i))) (break i)))",
}


class Foreign(NamedTuple):
    diagnostic: Diagnostic
    edit: Edit
    is_understood: bool  # if not, the edit only lets the other lines be read
    is_closer: bool = False  # it stands for a ), so its partner has been reported


def foreign_characters(context: HintContext) -> Iterator[Foreign]:
    """One for each word or comment."""
    whole = context.parsed.span
    source, position = whole.source, whole.start
    while token := tokens.TOKEN.search(source.text, position, whole.end):
        position, word = token.end(), token[0]
        if token.lastgroup != "atom" or word in context.dialect.keywords:
            continue
        span = Span(source, token.start(), position)
        is_head = source.text.endswith("(", 0, span.start)
        if not is_head and (comment := _COMMENT.match(source.text, span.start, whole.end)):
            found = _comment(span, span._replace(end=comment.end()))
        elif character := _FOREIGN.search(word):
            found = _character(
                Span(source, span.start + character.start(), span.start + character.end()), span, context
            )
        else:
            continue
        position = max(position, found.edit.span.end)
        yield found


def _comment(word: Span, comment: Span) -> Foreign:
    hint = "a file names its language with a first line `; dialect: NAME`, or not at all"
    message = f"Invalid syntax: {brief(word.text)} does not start a comment"
    diagnostic = Diagnostic(
        message, word, hint if word.text == "#lang" else "comments start with ;", code=ErrorCode.FOREIGN_SYNTAX
    )
    if sign := _LINE_COMMENT_SIGN.match(comment.text):
        diagnostic = diagnostic._replace(fixes=(replacement(word._replace(end=word.start + sign.end()), ";"),))
    kept = blanked(comment.text)
    may_be_division = "\n" not in kept and comment.text.count("(") < comment.text.count(")")  # Python's, inside a form
    return Foreign(diagnostic, Edit(comment, kept), not may_be_division)


def _character(place: Span, word: Span, context: HintContext) -> Foreign:
    character = place.text
    name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    diagnostic = Diagnostic(f"Invalid character {name} in {brief(word.text)}", place, code=ErrorCode.FOREIGN_CHARACTER)
    with suppress(Unspellable):
        literal = word._replace(end=word.start + 3) if word.source.text.startswith("'()", word.start) else word
        if constant := other_languages.CONSTANTS.get(literal.text):
            meant = context.spell.constant(constant)
            diagnostic = diagnostic._replace(hint=f"write {meant}", fixes=(replacement(literal, meant),))
            return Foreign(diagnostic, Edit(literal, meant), True)
    hint, plain = _notation(character, word, context), _plain(character)
    is_understood = not hint and all(_plain(other) for other in _FOREIGN.findall(word.text))
    if not hint and character == ",":
        hint = "only spaces separate operands: leave the comma out"
    elif not hint and plain:
        hint = f"write {plain} instead" + (": Snek has only round brackets" if character in _BRACKETS else "")
    mended = _FOREIGN.sub(lambda other: _plain(other[0]) or ("" if other[0] in _QUOTES else "_"), word.text)
    fixes = (replacement(word, mended.rstrip()),) if is_understood else ()
    return Foreign(diagnostic._replace(hint=hint, fixes=fixes), Edit(word, mended), is_understood, plain == ")")


def _plain(character: str) -> str:
    """What a character stands for, if that is clear."""
    plain = " " if character == "," else _LOOK_ALIKES.get(character) or unicodedata.normalize("NFKC", character)
    return plain if plain != character and plain.isascii() else ""


def _notation(character: str, word: Span, context: HintContext) -> str:
    """For another language's way to write a value."""
    text, spell = word.source.text, context.spell
    with suppress(Unspellable):
        is_quoted_list = word.text in ("'", "`", "#") and text.startswith("(", word.end)
        if is_quoted_list or (character == "[" and re.compile(r"\[(-?[0-9]|[^\s\]]+,|\])").match(text, word.start)):
            return f"to hold several values, write {spell('(tuple a b ...)')}"
        if character == "[" and (indexed := re.fullmatch(r"([\w-]+)\[([\w-]+)\]", word.text)):
            return f"write {spell.form('index', indexed.groups())}"
    if re.fullmatch(r"-?[1-9][0-9]{0,2}(,[0-9]{3}){1,6}", word.text):
        return f"a number has no commas: write {word.text.replace(',', '')}"
    if character in _QUOTES and context.dialect.has_strings:
        return 'a string is written in double quotes, as "text"'
    return "if this file is UTF-16, save it as UTF-8 or with a byte-order mark" if character == "\0" else ""


def foreign_statement(context: HintContext) -> Diagnostic | None:
    whole = context.parsed.span
    source, blank = whole.source, tokens.BLANK.match(whole.source.text, whole.start, whole.end)
    starts = [form.span.start for form in context.parsed.forms[:MOST_LINES] if isinstance(form, Atom)]
    for start in [blank.end(), *starts] if blank else starts:
        line = source.line(source.row(start))
        if line.end - line.start > LONGEST_LINE or source.text[line.start : start].strip():
            continue
        line = Span(source, start, line.end)
        with suppress(Unspellable):
            if advice := _statement(line.text, context):
                message = "Invalid syntax: this looks like Python or C, not Snek"
                return Diagnostic(message, line, brief(advice, 300), code=ErrorCode.FOREIGN_SYNTAX)
    return None


def _statement(line: str, context: HintContext) -> str:
    if found := _FUNCTION.fullmatch(line):
        declared = [re.findall(r"\w+", re.split("[:=]", text)[0]) for text in found[2].split(",")]
        header = parenthesised(found[1], *[words[-1] for words in declared if words and words != ["void"]])
        return f"write {context.spell.form('fun', [header, 'body'])}: a function gives the value of its body"
    if found := _VARIABLE.fullmatch(line):
        return context.how_to_bind(found[1], found[2] or "value")
    if re.match(r"for \w+ in (?!range\b).*:", line) and "for" in context.dialect.special_forms:
        return f"write {context.dialect.special_forms['for'].usage}"
    if found := _CONTROL.match(line):
        return f"write {context.spell(_TEMPLATES[found[1]])}"
    if _IMPORT.match(line):
        return "Snek has no modules; in the REPL, %load FILE runs a file's definitions"
    return ""
