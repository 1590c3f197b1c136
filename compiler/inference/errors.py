"""A clash in words: the two types, and the place that each came from."""

from __future__ import annotations

from collections.abc import Sequence

from compiler.diagnostics import Diagnostic, plural
from compiler.error_codes import ErrorCode
from compiler.front.schemes import ARROW, LARGEST, Printer, Term
from compiler.inference.unification import Clash
from compiler.source import Span

PHRASE = "Type Error"
MOST_SHOWN = 30  # names of one type


def explain(clash: Clash, types: Sequence[Term], span: Span, subject: str, rigid: Sequence[Term]) -> Diagnostic:
    """`types` are the whole that was needed and the whole that was found."""
    printer = Printer(MOST_SHOWN, rigid)
    needed, found, first, second = map(printer.type, (*types, clash.needed, clash.found))
    message, hint = f"{PHRASE}: {subject} needs {needed}, found {found}", ""
    general = [text for term, text in ((clash.needed, first), (clash.found, second)) if term.is_rigid]
    if clash.kind == "infinite":
        message += f": the type would be infinite, since {first} would have to be {second}"
        hint = "no type holds itself; for a list or a tree, give its functions a type such as (list a), with (as ...)"
    elif clash.kind == "escape":
        hint = f"{first} stands for every type, and {second} is one type that is settled outside this function"
    elif clash.needed.name == clash.found.name == ARROW:
        counts = len(clash.needed.parts) - 1, len(clash.found.parts) - 1
        message += f": one takes {plural(counts[0], 'argument')}, and the other {counts[1]}"
    elif (first, second) != (needed, found):
        message += f": {first} is not {second}"
    if clash.kind == "differ" and general:
        hint = f"{general[0]} stands for every type, so the code must work whatever it is"
    notes = tuple(
        (f"{text} comes from {term.origin.reason}", term.origin.span)
        for term, text in ((clash.needed, first), (clash.found, second))
    )
    return Diagnostic(message, span, hint, notes, ErrorCode.TYPE_ERROR)


def too_large(span: Span | None) -> Diagnostic:
    message = f"{PHRASE}: a type here is larger than the limit of {LARGEST:,} names"
    hint = "a value that holds another twice doubles its type; (as ...) can give it a short name"
    return Diagnostic(message, span, hint, code=ErrorCode.TOO_LARGE)
