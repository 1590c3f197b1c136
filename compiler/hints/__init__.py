"""Says what a mistake was meant to be, in the user's own code and dialect. Loaded only when there is a mistake.

No hint is better than a wrong one: advice that the dialect cannot spell is dropped.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from compiler.diagnostics import Diagnostic, brief, plural
from compiler.front import tokens
from compiler.front.mistakes import MOST_REPORTED, Mistake
from compiler.front.reader import Atom, List, SExpr, head
from compiler.front.units import UnitParser
from compiler.hints import counts, heads, other_dialects, parentheses, shapes, statements, type_names, words
from compiler.hints.characters import Foreign, foreign_characters
from compiler.hints.grouping import as_one
from compiler.hints.mending import Edit, Mended
from compiler.hints.scene import Scene
from compiler.hints.spelling import Unspellable, code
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


def advise(mistake: Mistake, parsed: UnitParser) -> Diagnostic:
    return _advise(mistake, Scene(parsed))


def _explained(scene: Scene, mendings: int) -> Iterator[Diagnostic]:
    if only := _command(scene) or statements.foreign_statement(scene):
        yield only
    elif foreign := list(islice(foreign_characters(scene), MOST_EDITS)):
        yield from _with_characters(foreign, scene, mendings if len(foreign) < MOST_EDITS else 0)
    elif (first := scene.parsed.mistakes.all()[0]).topic in ("unclosed", "unopened"):
        diagnostic, edit = parentheses.unbalanced(first, scene)
        yield diagnostic
        if edit:
            yield from _hidden([edit], scene, mendings)
    else:
        yield from _advised(scene)


def _with_characters(foreign: list[Foreign], scene: Scene, mendings: int) -> Iterator[Diagnostic]:
    """A line gets each piece of advice once, and no more after a character that is not understood."""
    row = scene.parsed.span.source.row
    lost: set[int] = set()
    given: set[tuple[int, str]] = set()
    for diagnostic, edit, is_understood in foreign:
        line = row(edit.span.start)
        is_closer = bool(given) and diagnostic.hint.startswith("write ) ")
        if line not in lost and (line, diagnostic.hint) not in given and not is_closer:
            yield diagnostic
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
        if (parsed := scene.parse(mended.span, scene.dialect)).mistakes:
            yield from map(mended.restored, _explained(Scene(parsed), mendings - 1))


def _command(scene: Scene) -> Diagnostic | None:
    """A file for the REPL, given as a program, is one mistake."""
    for form in () if scene.parsed.is_cell else scene.parsed.forms:
        if isinstance(form, Atom) and form.text[0] == "%" and tokens.is_name(form.text.lstrip("%")):
            return Diagnostic(f"Invalid program: {code(form)} is a command", form.span, heads.USE_THE_REPL)
    return None


def _advised(scene: Scene) -> Iterator[Diagnostic]:
    """One slip often breaks several rules. Those that a single repair puts right are reported once."""
    given: set[tuple[str, int]] = set()
    for mistake in _causes(scene):
        if any(advice and _follows(mistake, form) for form, advice in scene.repaired.items()):
            continue
        diagnostic = _advise(mistake, scene)
        hint = diagnostic.hint
        repair = hint, mistake.span.position[0]
        if repair not in given:
            yield diagnostic
        if "write" in hint or "written" in hint:
            given.add(repair)


def _follows(mistake: Mistake, misplaced: Span) -> bool:
    """Whether a parenthesis out of place in a top-level form may be all that is wrong."""
    return misplaced.start <= mistake.span.start < misplaced.end


def _causes(scene: Scene) -> list[Mistake]:
    """The mistakes in the order to report them, without those that only follow from an unknown special form."""
    found = scene.parsed.mistakes.all()
    unknown = [other for other in found + scene.parsed.unmet[:MOST_REPORTED] if other.topic == "head"]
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
    if mistake.topic == "unended":
        return mistake.diagnostic._replace(span=parentheses.first_unended_string(mistake, scene))
    form, *around = scene.path(mistake.subject)
    try:
        advice = _advice(mistake, form, around, scene)
    except Unspellable:
        advice = ""
    lines = [advice, _switch(mistake, form, scene)]
    return mistake.advised("\n".join(brief(line, HINT_WIDTH) for text in lines for line in text.split("\n") if line))


def _advice(mistake: Mistake, form: SExpr, around: list[SExpr], scene: Scene) -> str:
    match mistake.topic, form:
        case "shape" | "count", _ if around and (advice := parentheses.misplaced([form, *around][-2].span, scene)):
            return advice
        case "extra", _:
            return _extra(form, around, scene)
        case "word" | "unbound", _ if around:
            return words.advise(form, around, mistake.visible, scene)
        case "type", _ if head(around[0]) == "cast" and isinstance(around[0], List):
            return shapes.advise(around[0], False, scene) or type_names.advise(form, scene)
        case "type", _:
            return type_names.advise(form, scene)
        case "string", _:
            return other_dialects.lacking("strings", lambda other: other.has_strings, scene)
        case "head", List():
            return heads.advise(_shortened(form), around, scene)
        case "count", List(items=items) if len(items) <= MOST_PARTS:
            return counts.advise(form, scene)
        case "shape", List(items=items) if len(items) <= MOST_PARTS:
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
    if mistake.topic == "count":
        feature = f"{word} with {plural(len(form.items) - 1, 'operand')}"
        return other_dialects.switch(feature, lambda other: word in other.forms, scene)
    if mistake.topic == "shape" and word == "fun" and not scene.dialect.has_types:
        return other_dialects.switch("type annotations", lambda other: other.has_types, scene)
    return ""


def _extra(form: SExpr, around: list[SExpr], scene: Scene) -> str:
    parsed = scene.parsed
    rest = [item for item in parsed.forms if not parsed.is_fun(item)]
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
