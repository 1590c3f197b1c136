"""Advice for an atom that is no variable in sight, or that cannot stand where it does."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

from compiler import tokens
from compiler.diagnostics import CompileError
from compiler.hints import other_dialects, other_languages, shapes, written_types
from compiler.hints.context import HintContext
from compiler.hints.grouping import is_infix, regrouped, squeezed
from compiler.hints.spelling import Unspellable, code, parenthesised
from compiler.reader import List, SExpr, head, read
from compiler.source import Span

_FRACTION = re.compile(r"[+-]?([0-9]*\.[0-9]+|[0-9]+\.|[0-9]+/[0-9]+|[0-9.]+e[+-]?[0-9]+)")


def infix(items: Sequence[SExpr], whole: Span, context: HintContext) -> str:
    meant = f"the operator comes first: {context.write(regrouped(items, context)[0], whole)}"
    if code(items[1]) != "=" or not tokens.is_name(name := code(items[0])):
        return meant
    value = regrouped(items[2:], context)[0]
    if context.is_variable(name):
        return f"{meant} to compare, or {context.spell.form('set!', [name, value])} to assign"
    context.fixes.clear()
    return context.how_to_bind(name, value)


def out_of_sight(name: str, context: HintContext) -> str:
    """For a name that the text binds somewhere else."""
    variable = context.names.bound.get(name)
    if not variable or not variable.span:
        return f"{name} is defined further down" if name in context.names.new_globals else ""
    around = context.around[:-1]
    if _starts_one(variable.span, around):
        recursion = "; a function that calls itself is a (fun ...)" if "fn" in map(head, context.around) else ""
        return f"{name} is not in scope in its own value{recursion}"
    if any(_starts_one(variable.span, form.items) for form in around):
        return f"{name} is bound further on: a binding sees only those before it"
    line = variable.span.position[0]
    return f"the {name} on line {line} is not in scope here: a name lasts only for the body of its let or function"


def _starts_one(name: Span, forms: Sequence[SExpr]) -> bool:
    return any(isinstance(form, List) and form.items and form.items[0].span == name for form in forms)


def _line(atom: SExpr, forms: list[SExpr], context: HintContext) -> list[SExpr]:
    """The top-level forms on the same line. In a file or a pipe, each of them is a cell of its own."""
    source, whole = atom.span.source, context.parsed.span
    line = source.line(source.row(atom.span.start))
    if (line.start < whole.start or whole.end < line.end) and line.end - line.start <= 200 and "%" not in line.text:
        with suppress(CompileError):
            forms = read(line)
    return [
        item for item in forms[:1000] if line.start <= item.span.start <= line.end and not context.parsed.is_fun(item)
    ]


def in_a_row(atom: SExpr, context: HintContext) -> str:
    """For an atom whose neighbours show that parentheses are missing."""
    outer, is_top_level = context.around[0], context.is_top_level
    row = _line(atom, outer.items, context) if is_top_level else outer.items
    if len(row) > 12 or atom not in row:
        return ""
    whole = Span(atom.span.source, row[0].span.start, row[-1].span.end) if is_top_level else outer.span
    if is_infix(row, context) and not context.names.is_head(code(row[0])):
        return infix(row, whole, context)
    if is_top_level and code(row[0]) in context.dialect.special_forms and len(row) > 1:
        return f"a form is written in parentheses: {context.dialect.special_forms[code(row[0])].usage}"
    if is_top_level:
        meant = regrouped(row, context)
        is_call = len(meant) == 1 < len(row)
        return f"a call goes in parentheses, function first: {context.write(meant[0], whole)}" if is_call else ""
    word, meant = code(row[0]), regrouped(row[1:], context)
    if len(meant) < len(row) - 1 and (word == "block" or context.takes(word, len(meant))):
        advice = context.write(parenthesised(word, *meant), whole)
        return f"each call has parentheses of its own, with its function first: {advice}"
    return ""


def advise(atom: SExpr, visible: Sequence[str], context: HintContext) -> str:
    word, outer, dialect = atom.span.text, context.around[0], context.dialect
    if isinstance(atom, List) and any(code(item) == ":" for item in atom.items[:2]):
        return written_types.IN_A_BINDING
    if isinstance(atom, List):
        return shapes.assignment(outer, atom, context) if head(outer) == "set!" and not context.is_top_level else ""
    if _is_being_bound(atom, context):
        if word == "->" or ":" in word:
            return written_types.usage(context)
        return "choose another name" if word in dialect.keywords else ""
    if word in other_languages.CONSTANTS:
        return _constant(word, context)
    if word == "input":
        return other_dialects.lacking(word, lambda other: word in other.keywords, context)
    known = [*(visible if tokens.is_name(word) else context.variable_names), *context.global_names]
    if head(outer) == "set!" and not context.is_top_level and outer.items[1] is atom and tokens.is_name(word):
        if context.names.is_function(word):
            return f"{code(atom)} is a function, and set! changes only variables"
        advice = out_of_sight(word, context) or context.misspelt(atom.span, known)
        return advice or f"set! changes a variable that exists; {context.how_to_bind(word, code(outer.items[-1]))}"
    functions = context.function_names if dialect.function_values else []
    return (
        in_a_row(atom, context)
        or out_of_sight(word, context)
        or _function(word, context)
        or _number(word, context)
        or squeezed(word, known.__contains__, context)
        or context.misspelt(atom.span, [*known, *dialect.constants, *dialect.keywords & {"input"}], functions)
    )


def _is_being_bound(atom: SExpr, context: HintContext) -> bool:
    if context.is_top_level:
        return False
    outer, next_outer, *further = context.around
    word, next_word = (context.dialect.synonyms.get(it := head(form) or "", it) for form in (outer, next_outer))
    in_header = bool(further) and next_word in ("fun", "fn") and next_outer.items[1] is outer
    return in_header or outer.items[0] is atom or (word == "define" and outer.items[1] is atom)


def _constant(word: str, context: HintContext) -> str:
    meant, here = other_languages.CONSTANTS[word], ""
    with suppress(Unspellable):
        here = context.write(context.spell.constant(meant))
    elsewhere = other_dialects.switch(word, lambda other: word in other.constants, context)
    return f"{here}\n{elsewhere}".strip() or f"{context.dialect.name} has no {meant}"


def _function(word: str, context: HintContext) -> str:
    dialect = context.dialect
    if word in dialect.special_forms and word in dialect.keywords:
        return f"{word} starts a form: {dialect.special_forms[word].usage}"
    if context.names.is_function(word):
        advice = f"{word} is a function, and in {dialect.name} functions are not values; call it as ({word} ...)"
        return f"{advice}\n{other_dialects.functions_as_values(context)}"
    form = dialect.forms.get(word)
    if not form:
        return ""
    if "fn" not in dialect.special_forms:
        return f"{word} is not a value; use it as {form.usage}"
    params = [name.rstrip("+*") for name in form.operands if not name.startswith("[")]
    as_value = parenthesised("fn", parenthesised(*params), parenthesised(word, *params))
    return f"{word} is not a value; use it as {form.usage}, or pass it as {as_value}"


def _number(word: str, context: HintContext) -> str:
    if len(word) > 40:
        return ""
    try:
        return context.write(str(int(word, 0)))
    except ValueError:
        return "Snek has only whole numbers" if _FRACTION.fullmatch(word) else ""
