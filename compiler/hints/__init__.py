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
from compiler.hints import counts, heads, other_dialects, parentheses, shapes, statements, type_names, words
from compiler.hints.characters import Foreign, foreign_characters, is_closer
from compiler.hints.fixes import Fixes
from compiler.hints.grouping import as_one
from compiler.hints.mending import Mended
from compiler.hints.outer_pair import around_definitions
from compiler.hints.scene import Scene
from compiler.hints.spelling import Unspellable, code
from compiler.reader import Atom, List, SExpr, head
from compiler.source import Span

MOST_PARTS = 16  # a form with more is not rewritten
HINT_WIDTH = 400
MOST_MENDINGS = 10  # each parses the text again
MOST_EDITS = 10_000


def explain(parsed: UnitParser) -> Iterator[Diagnostic]:
    """Each mistake with its advice. A text's characters are judged first, then its shape, then its names."""
    found = _explained(Scene(parsed), MOST_MENDINGS)
    yield from islice(found, MOST_REPORTED)
    if next(found, None):
        yield Diagnostic(f"there are more mistakes than these {MOST_REPORTED}")


def advise(mistake: Mistake, parsed: UnitParser, may_be_meant: bool = False) -> Diagnostic:
    return _advise(mistake, Scene(parsed, may_be_meant))


def _explained(scene: Scene, mendings: int) -> Iterator[Diagnostic]:
    first = scene.parsed.mistakes[0]
    if first.code in (ErrorCode.TOO_LARGE, ErrorCode.BAD_ESCAPE):
        yield first.diagnostic
    elif only := _command(scene) or statements.foreign_statement(scene):
        yield only
    elif foreign := list(islice(foreign_characters(scene), MOST_EDITS)):
        yield from _with_characters(foreign, scene, mendings if len(foreign) < MOST_EDITS else 0)
    elif first.code in UNBALANCED:
        diagnostic, edit = parentheses.unbalanced(first, scene)
        yield diagnostic
        if edit:
            yield from _hidden([edit], scene, mendings)
    elif outer := around_definitions(scene):
        yield outer
        yield from _hidden(list(outer.fixes[0].edits), scene, mendings)
    else:
        yield from _advised(scene)


def _with_characters(foreign: list[Foreign], scene: Scene, mendings: int) -> Iterator[Diagnostic]:
    """A line gets each piece of advice once, and no more after a character that is not understood."""
    row = scene.parsed.span.source.row
    lost: set[int] = set()
    given: set[tuple[int, str]] = set()
    # A bracket or a quote comes with a partner, so one fix replaces them all.
    edits = tuple(edit for found in foreign for fix in found.diagnostic.fixes for edit in fix.edits)
    for found in foreign:
        diagnostic, edit, is_understood = found
        line = row(edit.span.start)
        if line not in lost and (line, diagnostic.hint) not in given and not (given and is_closer(found)):
            is_one_of_many = diagnostic.fixes and len(edits) > 1
            yield (
                diagnostic._replace(fixes=(Fix("Replace all that is not Snek", edits),))
                if is_one_of_many
                else diagnostic
            )
        given.add((line, diagnostic.hint))
        if not is_understood:
            lost.add(line)
    for hidden in _hidden([found.edit for found in foreign], scene, mendings):
        if hidden.span and not any(row(hidden.span.start) <= line <= row(hidden.span.end) for line in lost):
            yield hidden


def _hidden(edits: list[Edit], scene: Scene, mendings: int) -> Iterator[Diagnostic]:
    """What is still wrong after these edits."""
    if mendings:
        mended = Mended(scene.parsed.span, edits)
        if (parsed := UnitParser(mended.span, scene.dialect, scene.parsed.environment)).mistakes:
            yield from map(mended.restored, _explained(Scene(parsed), mendings - 1))


def _command(scene: Scene) -> Diagnostic | None:
    """A file for the REPL, given as a program, is one mistake."""
    for form in () if scene.parsed.is_cell else scene.parsed.forms:
        if isinstance(form, Atom) and form.text[0] == "%" and tokens.is_name(form.text.lstrip("%")):
            return Diagnostic(
                f"Invalid program: {code(form)} is a command", form.span, heads.USE_THE_REPL, code=ErrorCode.CELLS_ONLY
            )
    return None


def _advised(scene: Scene) -> Iterator[Diagnostic]:
    """One slip often breaks several rules. Those that a single repair puts right are reported once."""
    given: set[tuple[str, int, tuple[Fix, ...]]] = set()
    for mistake in _causes(scene):
        if any(advice and _follows(mistake, form) for form, advice in scene.repaired.items()):
            continue
        diagnostic = _advise(mistake, scene)
        repair = diagnostic.hint, mistake.span.position[0], diagnostic.fixes
        if repair not in given:
            yield diagnostic
        if diagnostic.hint != mistake.diagnostic.hint:
            given.add(repair)


def _follows(mistake: Mistake, misplaced: Span) -> bool:
    """Whether a parenthesis out of place in a top-level form may be all that is wrong."""
    return misplaced.start <= mistake.span.start < misplaced.end


def _causes(scene: Scene) -> list[Mistake]:
    """The mistakes in the order to report them, without those that only follow from an unknown special form."""
    found = scene.parsed.mistakes
    unknown = [other for other in found + scene.parsed.unmet[:MOST_REPORTED] if other.code in WRONG_HEADS]
    foreign = [
        other for other in unknown if other.subject != other.span and heads.has_own_syntax(other.span.text, scene)
    ]
    foreign.sort(key=lambda other: other.span.start)

    def cause(mistake: Mistake) -> Mistake:
        return next(
            (other for other in foreign if other.subject.start < mistake.span.start < other.subject.end), mistake
        )

    return sorted(
        dict.fromkeys(map(cause, found)), key=lambda mistake: (not mistake.is_about_shape, mistake.span.start)
    )


def _advise(mistake: Mistake, scene: Scene) -> Diagnostic:
    if mistake.code is ErrorCode.UNCLOSED_STRING:
        return mistake.diagnostic._replace(span=parentheses.first_unended_string(mistake, scene))
    form, around = scene.path(mistake.subject)
    scene.fixes = Fixes(scene.dialect, form.span)
    try:
        advice = _advice(mistake, form, around, scene)
    except Unspellable:
        advice, scene.fixes.found = "", []
    lines = [advice, _switch(mistake, form, scene)]
    hint = "\n".join(brief(line, HINT_WIDTH) for text in lines for line in text.split("\n") if line)
    return mistake.diagnostic._replace(hint=hint or mistake.diagnostic.hint, fixes=tuple(scene.fixes.found))


def _advice(mistake: Mistake, form: SExpr, around: list[List], scene: Scene) -> str:
    kind = mistake.code
    if (
        kind in (*MALFORMED, *WRONG_COUNTS)
        and around
        and (advice := parentheses.misplaced([form, *around][-2].span, scene))
    ):
        return advice
    if kind in (ErrorCode.NO_EXPRESSION, ErrorCode.EXTRA_EXPRESSION):
        return _extra(form, around, scene)
    if kind in (*WRONG_WORDS, ErrorCode.UNBOUND_VARIABLE) and around:
        return words.advise(form, around, mistake.visible, scene)
    if kind is ErrorCode.BAD_TYPE:
        is_cast = head(around[0]) == "cast"
        return (
            is_cast and isinstance(around[0], List) and shapes.advise(around[0], False, scene)
        ) or type_names.advise(form, scene)
    if kind is ErrorCode.NO_STRINGS:
        return other_dialects.lacking("strings", lambda other: other.has_strings, scene)
    if isinstance(form, List) and kind in WRONG_HEADS:
        return heads.advise(_shortened(form), around, scene)
    if isinstance(form, List) and len(form.items) <= MOST_PARTS and kind in WRONG_COUNTS:
        return counts.advise(form, scene)
    if isinstance(form, List) and len(form.items) <= MOST_PARTS and kind in MALFORMED:
        return shapes.advise(form, len(around) == 1, scene)
    return ""


def _shortened(form: List) -> List:
    if len(form.items) <= MOST_PARTS:
        return form
    return form._replace(items=[*form.items[: MOST_PARTS - 1], Atom(form.items[MOST_PARTS].span, "...")])


def _switch(mistake: Mistake, form: SExpr, scene: Scene) -> str:
    """For a form that this dialect has too, but not like that."""
    word = head(form) or ""
    if not isinstance(form, List) or word in scene.parsed.functions:
        return ""
    if mistake.code in WRONG_COUNTS:
        feature = f"{word} with {plural(len(form.items) - 1, 'operand')}"
        return other_dialects.switch(feature, lambda other: word in other.forms, scene)
    if mistake.code in MALFORMED and any(head(item) in CLAIMS for item in form.items):
        return other_dialects.switch("is and as", lambda other: other.infers_types, scene)
    if mistake.code in MALFORMED and word == "fun" and not scene.dialect.has_types:
        return other_dialects.switch("type annotations", lambda other: other.has_types, scene)
    return ""


def _extra(form: SExpr, around: list[List], scene: Scene) -> str:
    parsed = scene.parsed
    rest = [item for item in parsed.forms if not parsed.is_fun(item)]
    scene.fixes.target = None
    if not rest:
        calls = [
            f"({' '.join([name, *(p.name for p in function.params)])})"
            for name, function in parsed.unit.functions.items()
        ]
        return f"after the functions, write what to compute, such as a call {calls[-1]}" if calls else ""
    if not around or parsed.is_fun(form):
        return "the functions come first: move this one above the expression"
    if advice := words.in_a_row(form, around, scene):
        return advice
    if isinstance(rest[0], List) and head(rest[0]) == "fn":
        return f"fn makes a function with no name; for a named one, {shapes.definition(rest[0].items[1:], True, scene)}"
    if any(parsed.is_define(item) for item in rest):
        return heads.USE_THE_REPL
    if any(isinstance(item, Atom) and not scene.is_value(item.text) for item in rest):
        return ""
    grouped = as_one(rest, scene) if len(rest) <= 4 else scene.spell("(block ... ...)", {})
    return f"a program has one expression: write {grouped}, or run the file with egg-repl"
