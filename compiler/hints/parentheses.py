"""Finds where a parenthesis is missing, too many or misplaced.

Not everyone indents alike, so each place at which the indentation disagrees with the parentheses is repaired in turn,
and the repair that leaves the fewest mistakes wins. If it leaves any, places inside the lines are tried as well.

An editor indents by the mistake, so inside a form such as `or`, which takes any number of operands, the indentation
proves nothing. If closing such a form earlier is as good a repair, the report says that several places fit.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from compiler import tokens
from compiler.diagnostics import Diagnostic, Edit, Fix, Mistake, brief
from compiler.error_codes import MALFORMED, UNBALANCED, WRONG_COUNTS, ErrorCode
from compiler.hints.context import HintContext
from compiler.reader import Atom, List, Reader, SExpr, cut_at_definitions, read, walk
from compiler.source import Source, Span

MOST_TRIED = 100_000  # characters parsed again in one search
MOST_AT_ONCE = 8  # parentheses missing at the end of one line
MOST_PLACES = 4  # named, of several that fit
_INDENTED = re.compile(r"\n[ \t]+[^\s;]")


class ParenRepair(NamedTuple):
    token: Span
    change: int  # how many ) to add after the token, or -1 to take it away
    opened: Span  # the ( concerned
    shown_by: int | None = None  # the line whose indentation calls for it


class Score(NamedTuple):
    of_form: int
    others: int


def unbalanced(mistake: Mistake, context: HintContext) -> tuple[Diagnostic, Edit | None]:
    """The report, and the repair if it is a likely one."""
    whole, mistake = _narrowed(context.parsed.span, mistake)
    whole = _after_sound_definition(whole, mistake, context)
    is_missing = mistake.code is ErrorCode.UNCLOSED_PAREN
    text = whole if is_missing else whole._replace(end=mistake.span.end)
    repairs = [repair for repair in _repairs(text) if (repair.change > 0) == is_missing]
    last = repairs.pop()
    by_lines = [repair for repair in repairs if repair.shown_by]
    score, best = _best([*by_lines[: _affordable(whole)], last], whole, context)
    near = [repair for repair in repairs if not repair.shown_by and repair.token.end <= best.token.end]
    if score.of_form and near:
        inside_a_line = _best(near[-_affordable(whole) :], whole, context)
        score, best = min((score, best), inside_a_line, key=lambda scored: scored[0].of_form)
    edit = Edit(best.token, " " if best.change < 0 else best.token.text + ")" * best.change)
    is_likely = _affordable(whole) > 1 and (best.shown_by or not score.of_form)
    if is_missing and (rivals := _rivals(best, score, near, whole, context)):
        places = sorted([*rivals, best], key=_unlikeliness) if best in near else [*rivals, best]
        return _report_several(places, best, mistake), edit if is_likely else None
    report = _report(best, best is last, mistake)._replace(code=mistake.code, fixes=(_fix(best),))
    return report, edit if is_likely else None


def first_unended_string(mistake: Mistake, context: HintContext) -> Span:
    """A missing quote pairs the later ones wrongly. The first string that runs past its line is the likely one."""
    whole = context.parsed.span
    for token in tokens.TOKEN.finditer(whole.source.text, whole.start, whole.end):
        if token.lastgroup == "string" and re.search(r"\)[ \t]*\n", token[0]):
            return Span(whole.source, token.start(), token.start() + 1)
    return mistake.span


def _report(best: ParenRepair, is_last: bool, mistake: Mistake) -> Diagnostic:
    if best.change < 0:
        if is_last:
            return mistake.diagnostic
        notes = (("so this ) closes nothing", mistake.span),)
        return Diagnostic("Invalid syntax: this ) seems to be one too many", best.token, _advice(best), notes)
    if best.opened.position[0] == best.token.position[0]:
        return Diagnostic(mistake.diagnostic.message, best.opened, _advice(best))
    notes = (("this ( is never closed", best.opened),)
    return Diagnostic("Invalid syntax: a ) is missing after this", best.token, _advice(best), notes)


def _rivals(
    best: ParenRepair, score: Score, near: list[ParenRepair], text: Span, context: HintContext
) -> list[ParenRepair]:
    """The other places where a ) does as well, the likeliest first. Indentation that shows `best` rules out those
    inside a line."""
    places = [
        repair
        for repair in near
        if repair.token != best.token and _is_variadic(repair, context) and (_ends_line(repair) or not best.shown_by)
    ]
    places.sort(key=_unlikeliness)
    limit = Score(score.of_form, score.others + best.change - 1)  # a rival adds just one of the missing ones
    return [repair for repair in places[: _affordable(text)] if _score(repair, text, context) <= limit]


def _unlikeliness(repair: ParenRepair) -> tuple[bool, bool, bool]:
    """People most often leave a line without closing what they opened on it."""
    return not _ends_line(repair), repair.opened.position[0] != repair.token.position[0], repair.token.text != ")"


def _is_variadic(repair: ParenRepair, context: HintContext) -> bool:
    first = tokens.TOKEN.search(repair.opened.source.text, repair.opened.end)
    word = first[0] if first else ""
    form = context.dialect.forms.get(word)
    return form.fewest != form.most if form else context.dialect.synonyms.get(word, word) == "block"


def _ends_line(repair: ParenRepair) -> bool:
    source, start, end = repair.token
    return tokens.BLANK.fullmatch(source.text, end, source.line(source.row(start)).end) is not None


def _report_several(places: list[ParenRepair], best: ParenRepair, mistake: Mistake) -> Diagnostic:
    named = [*places[:-1][: MOST_PLACES - 1], places[-1]]
    lines = [_advice(place._replace(shown_by=None)) for place in named]
    more = f" ({len(places)} in all)" if len(places) > len(named) else ""
    message = f"Invalid syntax: a ) is missing, and several places fit{more}"
    hint = "the programs differ, so choose: " + "\nor ".join(lines)
    blamed = named[0] if _ends_line(named[0]) else best
    notes = (("this ( may be the one that is not closed", blamed.opened),)
    return Diagnostic(message, blamed.token, hint, notes, mistake.code, tuple(map(_fix, named)))


def misplaced(top_level_form: Span, context: HintContext) -> str:
    """For a malformed form whose parentheses add up, as they do when an editor closes them."""
    if top_level_form not in context.repaired:
        context.repaired[top_level_form] = ""
        is_worth_it = _affordable(top_level_form) > 1 and _INDENTED.search(top_level_form.text)
        repairs = [repair for repair in _repairs(top_level_form) if repair.shown_by] if is_worth_it else []
        if repairs:
            score, best = _best(repairs[: _affordable(top_level_form)], top_level_form, context)
            other_end = "take one away further on" if best.change > 0 else "add it further on"
            context.repaired[top_level_form] = "" if score.of_form else f"{_advice(best)}; then {other_end}"
    return context.repaired[top_level_form]


def _narrowed(whole: Span, mistake: Mistake) -> tuple[Span, Mistake]:
    """The stretch of text with the fault, from one definition to the next."""
    for stretch in cut_at_definitions(whole):
        try:
            read(stretch)
        except Mistake as found:
            if found.code is mistake.code:
                return stretch, found
    return whole, mistake


def _after_sound_definition(stretch: Span, mistake: Mistake, context: HintContext) -> Span:
    """A definition that is right as it stands, with nothing indented under it, is not where the fault lies."""
    forms = read(stretch, is_tolerant=True) if _affordable(stretch) > 1 else []
    if len(forms) < 2 or not context.parsed.is_fun(forms[0]) or forms[1].span.position[1] > 1:
        return stretch
    if mistake.span.start < forms[1].span.start or _shape_mistakes(context.mistakes_in(forms[0].span, context.dialect)):
        return stretch
    return stretch._replace(start=forms[1].span.start)


def _shape_mistakes(mistakes: list[Mistake]) -> int:
    return sum(mistake.code in (*MALFORMED, *WRONG_COUNTS) for mistake in mistakes)


def _advice(repair: ParenRepair) -> str:
    line, column = repair.token.position
    if repair.change < 0:
        reason = f", since line {repair.shown_by} is indented inside that form" if repair.shown_by else ""
        return f"take away the ) at line {line}, column {column}{reason}"
    closers = ")" * repair.change if repair.change <= MOST_AT_ONCE else f"{repair.change:,} of )"
    if repair.shown_by:
        return f"add {closers} at the end of line {line}, since line {repair.shown_by} is not indented inside that form"
    if _ends_line(repair):
        return f"add {closers} at the end of line {line}"
    return f"add {closers} after the {brief(repair.token.text, 20)} at line {line}, column {column}"


def _fix(repair: ParenRepair) -> Fix:
    token, line = repair.token, repair.token.position[0]
    if repair.change < 0:
        return Fix(f"Take away a ) on line {line}", (Edit(token, ""),))
    closers = ")" * repair.change
    return Fix(f"Add {brief(closers, MOST_AT_ONCE)} on line {line}", (Edit(token._replace(start=token.end), closers),))


def _repairs(text: Span) -> Iterator[ParenRepair]:
    """In the order of the text, every place where a ) could be added or taken away. The last balances the text.

    It walks tokens and not the reader's tree, which has no place for a ) that closes nothing.
    """
    source, is_short = text.source, _affordable(text) > 1
    open_: list[tuple[Span, int]] = []  # each ( with its column
    closed: tuple[Span, int] | None = None  # the same for the list that the last token closed
    last, line_end, margin = text, -1, 0
    for match in tokens.TOKEN.finditer(source.text, text.start, text.end):
        if match.lastgroup == "comment":
            continue
        token, closes = Span(source, *match.span()), match[0] == ")"
        if token.start >= line_end:
            _, line_start, line_end = source.line(source.row(token.start))
            margin = token.start - len(source.text[line_start : token.start].expandtabs(4))
            if not closes:
                yield from _at_line_end(last, closed, open_[-MOST_AT_ONCE:], token.start - margin, token.position[0])
        if closed and not closes and is_short:
            yield ParenRepair(last, -1, closed[0])
        if open_ and not closes and is_short and last is not open_[-1][0]:
            yield ParenRepair(last, 1, open_[-1][0])
        closed = open_.pop() if closes and open_ else None
        if match[0] == "(":
            open_.append((token, token.start - margin))
        last = token
    yield ParenRepair(last, len(open_), open_[-1][0]) if open_ else ParenRepair(last, -1, last)


def _at_line_end(
    last: Span, closed: tuple[Span, int] | None, open_: list[tuple[Span, int]], next_column: int, next_line: int
) -> Iterator[ParenRepair]:
    if closed and closed[1] < next_column:
        yield ParenRepair(last, -1, closed[0], next_line)
    for count, (_, column) in enumerate(reversed(open_), 1):
        if column < next_column:
            break
        yield ParenRepair(last, count, open_[-1][0], next_line)


def _affordable(text: Span) -> int:
    return max(MOST_TRIED // (text.end - text.start), 1)


def _best(repairs: list[ParenRepair], text: Span, context: HintContext) -> tuple[Score, ParenRepair]:
    """The first with the best score. A text too long to parse again and again gets the first."""
    if _affordable(text) == 1:
        return Score(0, 0), repairs[0]
    return min(((_score(repair, text, context), repair) for repair in repairs), key=lambda scored: scored[0])


def _score(repair: ParenRepair, text: Span, context: HintContext) -> Score:
    before = text.source.text[text.start : repair.token.end + min(repair.change, 0)] + ")" * repair.change
    repaired = Source("", f"{before} {text.source.text[repair.token.end : text.end]}").whole()
    reader = Reader(repaired, is_tolerant=True)
    forms = reader.parse()
    if reader.tolerated.difference(UNBALANCED):  # a broken string hides the shape of what follows it
        return Score(0, reader.unmatched)
    mistakes = context.mistakes_in(repaired, context.dialect, forms)
    of_form = _shape_mistakes(mistakes)
    return Score(of_form, len(mistakes) - of_form + reader.unmatched)


def around_definitions(context: HintContext) -> Diagnostic | None:
    """For `((fun (f x) x) (f 1))`: a program, unlike a call, has no parentheses around it."""
    for form in context.parsed.forms:
        match form:
            case List(items=[List(items=[Atom(text=word), List(items=[Atom(text=name), *_]), _, *_]) as first, *rest]):
                is_unknown_fun = word in ("fun", "defn") and not context.names.is_head(word)
                if (context.parsed.is_fun(first) or is_unknown_fun) and _may_be_program(name, rest, context):
                    ends = form.span._replace(end=form.span.start + 1), form.span._replace(start=form.span.end - 1)
                    fix = Fix("Drop the outer parentheses", tuple(Edit(end, "") for end in ends))
                    message = "Invalid program: this pair of parentheses is around a definition"
                    hint = "drop the outer pair: the functions and the expression stand side by side, in no list"
                    return Diagnostic(message, ends[0], hint, (("it ends here", ends[1]),), ErrorCode.BAD_HEAD, (fix,))
    return None


def _may_be_program(name: str, rest: list[SExpr], context: HintContext) -> bool:
    """Where a definition is an expression too, the list may be meant as a call of it, unless the rest uses its name."""
    if not context.parsed.copies or not rest or context.parsed.is_fun(rest[0]):
        return True
    return any(isinstance(form, Atom) and form.text == name for form in walk(rest))
