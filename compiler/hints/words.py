"""Advice for an atom that is no variable in sight, or that cannot stand where it does."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

from compiler import tokens
from compiler.diagnostics import CompileError
from compiler.hints import other_dialects, other_languages, shapes, squeezed
from compiler.hints.grouping import is_infix, regrouped
from compiler.hints.scene import Scene
from compiler.hints.spelling import Unspellable, code, parenthesised
from compiler.reader import List, SExpr, head, read
from compiler.source import Span

_FRACTION = re.compile(r"[+-]?([0-9]*\.[0-9]+|[0-9]+\.|[0-9]+/[0-9]+|[0-9.]+e[+-]?[0-9]+)")


def infix(items: Sequence[SExpr], whole: Span, scene: Scene) -> str:
    meant = f"the operator comes first: {scene.fixes.write(regrouped(items, scene)[0], whole)}"
    if code(items[1]) != "=" or not tokens.is_name(name := code(items[0])):
        return meant
    value = regrouped(items[2:], scene)[0]
    if scene.is_variable(name):
        return f"{meant} to compare, or {scene.spell.form('set!', [name, value])} to assign"
    scene.fixes.found.clear()
    return scene.how_to_bind(name, value)


def out_of_sight(name: str, around: list[List], scene: Scene) -> str:
    """For a name that the text binds somewhere else."""
    variable = scene.names.bound.get(name)
    if not variable or not variable.span:
        return f"{name} is defined further down" if name in scene.names.new_globals else ""
    if any(isinstance(form, List) and form.items and form.items[0].span == variable.span for form in around[:-1]):
        return f"{name} is not in scope in its own value" + (
            "; a function that calls itself is a (fun ...)" if any(head(form) == "fn" for form in around) else ""
        )
    line = variable.span.position[0]
    if len(around) > 1 and any(_binds_later(form, variable.span) for form in around[:-1]):
        return f"{name} is bound further on: a binding sees only those before it"
    return f"the {name} on line {line} is not in scope here: a name lasts only for the body of its let or function"


def _binds_later(form: SExpr, name: Span) -> bool:
    items = form.items if isinstance(form, List) else []
    return any(isinstance(item, List) and item.items and item.items[0].span == name for item in items)


def _line(atom: SExpr, forms: list[SExpr], scene: Scene) -> list[SExpr]:
    """The top-level forms on the same line. In a file or a pipe, each of them is a cell of its own."""
    source, whole = atom.span.source, scene.parsed.span
    line = source.line(source.row(atom.span.start))
    if (line.start < whole.start or whole.end < line.end) and line.end - line.start <= 200 and "%" not in line.text:
        with suppress(CompileError):
            forms = read(line)
    return [
        item for item in forms[:1000] if line.start <= item.span.start <= line.end and not scene.parsed.is_fun(item)
    ]


def in_a_row(atom: SExpr, around: list[List], scene: Scene) -> str:
    """For an atom whose neighbours show that parentheses are missing."""
    outer = around[0]
    assert isinstance(outer, List)
    is_top_level = len(around) == 1
    row = _line(atom, outer.items, scene) if is_top_level else outer.items
    if len(row) > 12 or atom not in row:
        return ""
    whole = Span(atom.span.source, row[0].span.start, row[-1].span.end) if is_top_level else outer.span
    if is_infix(row, scene) and not scene.names.is_head(code(row[0])):
        return infix(row, whole, scene)
    if is_top_level and code(row[0]) in scene.dialect.special_forms and len(row) > 1:
        return f"a form is written in parentheses: {scene.dialect.special_forms[code(row[0])].usage}"
    if is_top_level:
        meant = regrouped(row, scene)
        return (
            f"a call goes in parentheses, function first: {scene.fixes.write(meant[0], whole)}"
            if len(meant) == 1 < len(row)
            else ""
        )
    word, meant = code(row[0]), regrouped(row[1:], scene)
    if len(meant) < len(row) - 1 and (word == "block" or scene.takes(word, len(meant))):
        advice = scene.fixes.write(parenthesised(word, *meant), whole)
        return f"each call has parentheses of its own, with its function first: {advice}"
    return ""


def advise(atom: SExpr, around: list[List], visible: Sequence[str], scene: Scene) -> str:
    word, outer, dialect = atom.span.text, around[0], scene.dialect
    assert isinstance(outer, List)
    if isinstance(atom, List) and any(code(item) == ":" for item in atom.items[:2]):
        return shapes.ANNOTATED_BINDING
    if isinstance(atom, List):
        return shapes.assignment(outer, atom, scene) if head(outer) == "set!" and len(around) > 1 else ""
    if _is_being_bound(atom, around, scene):
        if word == "->" or ":" in word:
            return shapes.annotation_advice(scene)
        return "choose another name" if word in dialect.keywords else ""
    if word in other_languages.CONSTANTS:
        return _constant(word, scene)
    if word == "input":
        return other_dialects.lacking(word, lambda other: word in other.keywords, scene)
    known = [*(visible if tokens.is_name(word) else scene.variable_names), *scene.global_names]
    if head(outer) == "set!" and len(around) > 1 and outer.items[1] is atom and tokens.is_name(word):
        if scene.names.is_function(word):
            return f"{code(atom)} is a function, and set! changes only variables"
        advice = out_of_sight(word, around, scene) or scene.fixes.misspelt(atom.span, known)
        return advice or f"set! changes a variable that exists; {scene.how_to_bind(word, code(outer.items[-1]))}"
    return (
        in_a_row(atom, around, scene)
        or out_of_sight(word, around, scene)
        or _function(word, scene)
        or _number(word, scene)
        or squeezed.expression(word, known.__contains__, scene)
        or scene.fixes.misspelt(atom.span, [*known, *dialect.constants, *dialect.keywords & {"input"}])
        or scene.fixes.misspelt(atom.span, scene.function_names if dialect.function_values else [])
    )


def _is_being_bound(atom: SExpr, around: list[List], scene: Scene) -> bool:
    if len(around) == 1:
        return False
    words = [scene.dialect.synonyms.get(word := head(form) or "", word) for form in around[:-1][:2]] + [""]
    outer = around[0]
    is_first = isinstance(outer, List) and outer.items[0] is atom
    in_header = words[1] in ("fun", "fn") and isinstance(around[1], List) and around[1].items[1] is outer
    return in_header or is_first or (words[0] == "define" and isinstance(outer, List) and outer.items[1] is atom)


def _constant(word: str, scene: Scene) -> str:
    meant, here = other_languages.CONSTANTS[word], ""
    with suppress(Unspellable):
        here = scene.fixes.write(scene.spell.constant(meant))
    elsewhere = other_dialects.switch(word, lambda other: word in other.constants, scene)
    return f"{here}\n{elsewhere}".strip() or f"{scene.dialect.name} has no {meant}"


def _function(word: str, scene: Scene) -> str:
    dialect = scene.dialect
    if word in dialect.special_forms and word in dialect.keywords:
        return f"{word} starts a form: {dialect.special_forms[word].usage}"
    if scene.names.is_function(word):
        advice = f"{word} is a function, and in {dialect.name} functions are not values; call it as ({word} ...)"
        return f"{advice}\n{other_dialects.functions_as_values(scene)}"
    form = dialect.forms.get(word)
    if not form:
        return ""
    if "fn" not in dialect.special_forms:
        return f"{word} is not a value; use it as {form.usage}"
    params = [name.rstrip("+*") for name in form.operands if not name.startswith("[")]
    as_value = parenthesised("fn", parenthesised(*params), parenthesised(word, *params))
    return f"{word} is not a value; use it as {form.usage}, or pass it as {as_value}"


def _number(word: str, scene: Scene) -> str:
    if len(word) > 40:
        return ""
    try:
        return scene.fixes.write(str(int(word, 0)))
    except ValueError:
        return "Snek has only whole numbers" if _FRACTION.fullmatch(word) else ""
