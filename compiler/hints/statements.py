"""Notices a line of Python or C. Read as Snek, each of its words would be a mistake of its own."""

from __future__ import annotations

import re
from contextlib import suppress

from compiler import tokens
from compiler.diagnostics import Diagnostic, brief
from compiler.error_codes import ErrorCode
from compiler.hints.scene import Scene
from compiler.hints.spelling import Unspellable, parenthesised
from compiler.reader import Atom
from compiler.source import Span

LONGEST_LINE = 200
MOST_LINES = 100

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


def foreign_statement(scene: Scene) -> Diagnostic | None:
    whole = scene.parsed.span
    source, blank = whole.source, tokens.BLANK.match(whole.source.text, whole.start, whole.end)
    starts = [form.span.start for form in scene.parsed.forms[:MOST_LINES] if isinstance(form, Atom)]
    for start in [blank.end(), *starts] if blank else starts:
        line = source.line(source.row(start))
        if line.end - line.start > LONGEST_LINE or source.text[line.start : start].strip():
            continue
        line = Span(source, start, line.end)
        with suppress(Unspellable):
            if advice := _advice(line.text, scene):
                return Diagnostic(
                    "Invalid syntax: this looks like Python or C, not Snek",
                    line,
                    brief(advice, 300),
                    code=ErrorCode.FOREIGN_SYNTAX,
                )
    return None


def _advice(line: str, scene: Scene) -> str:
    if found := _FUNCTION.fullmatch(line):
        declared = [re.findall(r"\w+", re.split("[:=]", text)[0]) for text in found[2].split(",")]
        header = parenthesised(found[1], *[words[-1] for words in declared if words and words != ["void"]])
        return f"write {scene.spell.form('fun', [header, 'body'])}: a function gives the value of its body"
    if found := _VARIABLE.fullmatch(line):
        return scene.how_to_bind(found[1], found[2] or "value")
    if re.match(r"for \w+ in (?!range\b).*:", line) and "for" in scene.dialect.special_forms:
        return f"write {scene.dialect.special_forms['for'].usage}"
    if found := _CONTROL.match(line):
        return f"write {scene.spell(_TEMPLATES[found[1]], {})}"
    if _IMPORT.match(line):
        return "Snek has no modules; in the REPL, %load FILE runs a file's definitions"
    return ""
