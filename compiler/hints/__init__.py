"""Says what a mistake was meant to be, in the user's own code and dialect. Loaded only when there is a mistake.

No hint is better than a wrong one: advice that the dialect cannot spell is dropped.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from compiler import tokens
from compiler.diagnostics import MOST_REPORTED, Diagnostic, Edit, Fix, Mistake, brief, plural
from compiler.dialects.forms import CLAIMS
from compiler.error_codes import MALFORMED, UNBALANCED, WRONG_COUNTS, WRONG_HEADS, WRONG_WORDS, ErrorCode
from compiler.front.units import UnitParser
from compiler.hints import calls, other_dialects, parentheses, shapes, words, written_types
from compiler.hints.context import HintContext
from compiler.hints.foreign_text import Foreign, foreign_characters, foreign_statement
from compiler.hints.grouping import as_one
from compiler.hints.mending import Mended
from compiler.hints.spelling import Unspellable, code, parenthesised
from compiler.reader import Atom, List, SExpr, head

MOST_PARTS = 16  # a form with more is not rewritten
HINT_WIDTH = 400
MOST_MENDINGS = 10  # each parses the text again
MOST_EDITS = 10_000


def explain(parsed: UnitParser) -> Iterator[Diagnostic]:
    """Each mistake with its advice. A text's characters are judged first, then its shape, then its names."""
    found = _explained(HintContext(parsed), MOST_MENDINGS)
    yield from islice(found, MOST_REPORTED)
    if next(found, None):
        yield Diagnostic(f"there are more mistakes than these {MOST_REPORTED}")


def advise(mistake: Mistake, parsed: UnitParser, may_be_meant: bool = False) -> Diagnostic:
    return _advise(mistake, HintContext(parsed, may_be_meant))


def _explained(context: HintContext, mendings: int) -> Iterator[Diagnostic]:
    first = context.parsed.mistakes[0]
    if first.code in (ErrorCode.TOO_LARGE, ErrorCode.BAD_ESCAPE):
        yield first.diagnostic
    elif only := _command(context) or foreign_statement(context):
        yield only
    elif foreign := list(islice(foreign_characters(context), MOST_EDITS)):
        yield from _with_characters(foreign, context, mendings if len(foreign) < MOST_EDITS else 0)
    elif first.code in UNBALANCED:
        diagnostic, edit = parentheses.unbalanced(first, context)
        yield diagnostic
        if edit:
            yield from _hidden([edit], context, mendings)
    elif outer := parentheses.around_definitions(context):
        yield outer
        yield from _hidden(list(outer.fixes[0].edits), context, mendings)
    else:
        yield from _advised(context)


def _with_characters(foreign: list[Foreign], context: HintContext, mendings: int) -> Iterator[Diagnostic]:
    """A line gets each piece of advice once, and no more after a character that is not understood."""
    row = context.parsed.span.source.row
    lost: set[int] = set()
    given: set[tuple[int, str]] = set()
    # A bracket or a quote comes with a partner, so one fix replaces them all.
    edits = tuple(edit for found in foreign for fix in found.diagnostic.fixes for edit in fix.edits)
    all_at_once = Fix("Replace all that is not Snek", edits)
    for diagnostic, edit, is_understood, is_closer in foreign:
        line = row(edit.span.start)
        if line not in lost and (line, diagnostic.hint) not in given and not (given and is_closer):
            yield diagnostic._replace(fixes=(all_at_once,)) if diagnostic.fixes and len(edits) > 1 else diagnostic
        given.add((line, diagnostic.hint))
        if not is_understood:
            lost.add(line)
    for hidden in _hidden([found.edit for found in foreign], context, mendings):
        if hidden.span and not any(row(hidden.span.start) <= line <= row(hidden.span.end) for line in lost):
            yield hidden


def _hidden(edits: list[Edit], context: HintContext, mendings: int) -> Iterator[Diagnostic]:
    """What is still wrong after these edits."""
    if mendings:
        mended = Mended(context.parsed.span, edits)
        if (parsed := UnitParser(mended.span, context.dialect, context.parsed.environment)).mistakes:
            yield from map(mended.restored, _explained(HintContext(parsed), mendings - 1))


def _command(context: HintContext) -> Diagnostic | None:
    """A file for the REPL, given as a program, is one mistake."""
    for form in () if context.parsed.is_cell else context.parsed.forms:
        if isinstance(form, Atom) and form.text[0] == "%" and tokens.is_name(form.text.lstrip("%")):
            return Diagnostic(
                f"Invalid program: {code(form)} is a command", form.span, calls.USE_THE_REPL, code=ErrorCode.CELLS_ONLY
            )
    return None


def _advised(context: HintContext) -> Iterator[Diagnostic]:
    """One slip often breaks several rules. Those that a single repair puts right are reported once."""
    given: set[tuple[str, int, tuple[Fix, ...]]] = set()
    for mistake in _causes(context):
        if any(advice and form.start <= mistake.span.start < form.end for form, advice in context.repaired.items()):
            continue  # a parenthesis out of place in its top-level form may be all that is wrong
        diagnostic = _advise(mistake, context)
        repair = diagnostic.hint, mistake.span.position[0], diagnostic.fixes
        if repair not in given:
            yield diagnostic
        if diagnostic.hint != mistake.diagnostic.hint:
            given.add(repair)


def _causes(context: HintContext) -> list[Mistake]:
    """The mistakes in the order to report them, without those that only follow from an unknown special form."""
    found = context.parsed.mistakes
    unknown = [other for other in found + context.parsed.unmet[:MOST_REPORTED] if other.code in WRONG_HEADS]
    foreign = [
        other for other in unknown if other.subject != other.span and calls.has_own_syntax(other.span.text, context)
    ]
    foreign.sort(key=lambda other: other.span.start)

    def cause(mistake: Mistake) -> Mistake:
        return next(
            (other for other in foreign if other.subject.start < mistake.span.start < other.subject.end), mistake
        )

    return sorted(
        dict.fromkeys(map(cause, found)), key=lambda mistake: (not mistake.is_about_shape, mistake.span.start)
    )


def _advise(mistake: Mistake, context: HintContext) -> Diagnostic:
    if mistake.code is ErrorCode.UNCLOSED_STRING:
        return mistake.diagnostic._replace(span=parentheses.first_unended_string(mistake, context))
    form = context.focus(mistake.subject)
    try:
        advice = _advice(mistake, form, context)
    except Unspellable:
        advice, context.fixes = "", []
    lines = [advice, _switch(mistake, form, context)]
    hint = "\n".join(brief(line, HINT_WIDTH) for text in lines for line in text.split("\n") if line)
    return mistake.diagnostic._replace(hint=hint or mistake.diagnostic.hint, fixes=tuple(context.fixes))


def _advice(mistake: Mistake, form: SExpr, context: HintContext) -> str:
    kind, around = mistake.code, context.around
    is_misshapen = kind in (*MALFORMED, *WRONG_COUNTS)
    if is_misshapen and around and (advice := parentheses.misplaced([form, *around][-2].span, context)):
        return advice
    if kind in (ErrorCode.NO_EXPRESSION, ErrorCode.EXTRA_EXPRESSION):
        return _extra(form, context)
    if kind in (*WRONG_WORDS, ErrorCode.UNBOUND_VARIABLE) and around:
        return words.advise(form, mistake.visible, context)
    if kind is ErrorCode.BAD_TYPE:
        in_cast = shapes.advise(around[0], context) if head(around[0]) == "cast" else ""
        return in_cast or written_types.unknown_type(form, context)
    if kind is ErrorCode.NO_STRINGS:
        return other_dialects.lacking("strings", lambda other: other.has_strings, context)
    if isinstance(form, List) and kind in WRONG_HEADS:
        if len(form.items) > MOST_PARTS:
            form = form._replace(items=[*form.items[: MOST_PARTS - 1], Atom(form.items[MOST_PARTS].span, "...")])
        return calls.wrong_head(form, context)
    if isinstance(form, List) and len(form.items) <= MOST_PARTS and is_misshapen:
        return shapes.advise(form, context) if kind in MALFORMED else calls.wrong_count(form, context)
    return ""


def _switch(mistake: Mistake, form: SExpr, context: HintContext) -> str:
    """For a form that this dialect has too, but not like that."""
    word = head(form) or ""
    if not isinstance(form, List) or word in context.parsed.functions:
        return ""
    if mistake.code in WRONG_COUNTS:
        feature = f"{word} with {plural(len(form.items) - 1, 'operand')}"
        return other_dialects.switch(feature, lambda other: word in other.forms, context)
    if mistake.code in MALFORMED and any(head(item) in CLAIMS for item in form.items):
        return other_dialects.switch("is and as", lambda other: other.infers_types, context)
    if mistake.code in MALFORMED and word == "fun" and not context.dialect.has_types:
        return other_dialects.switch("type annotations", lambda other: other.has_types, context)
    return ""


def _extra(form: SExpr, context: HintContext) -> str:
    parsed = context.parsed
    rest = [item for item in parsed.forms if not parsed.is_fun(item)]
    context.target = None
    if not rest:
        if not (last := next(reversed(parsed.unit.functions.values()), None)):
            return ""
        call = parenthesised(last.name, *(param.name for param in last.params))
        return f"after the functions, write what to compute, such as a call {call}"
    if not context.around or parsed.is_fun(form):
        return "the functions come first: move this one above the expression"
    if advice := words.in_a_row(form, context):
        return advice
    if isinstance(rest[0], List) and head(rest[0]) == "fn":
        return f"fn makes a function with no name; for a named one, {shapes.definition(rest[0].items[1:], context)}"
    if any(parsed.is_define(item) for item in rest):
        return calls.USE_THE_REPL
    if any(isinstance(item, Atom) and not context.is_value(item.text) for item in rest):
        return ""
    grouped = as_one(rest, context) if len(rest) <= 4 else context.spell("(block ... ...)")
    return f"a program has one expression: write {grouped}, or run the file with egg-repl"
