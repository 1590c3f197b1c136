"""Advice for a run that failed on the type of a value, where the code shows what was meant."""

from __future__ import annotations

from contextlib import suppress

from compiler import primitives as p
from compiler import tokens
from compiler.diagnostics import Diagnostic
from compiler.dialects import Dialect, Form
from compiler.error_codes import ErrorCode
from compiler.hints import other_languages
from compiler.hints.spelling import Speller, Unspellable, codes, parenthesised
from compiler.reader import List, head, path, read
from compiler.source import Span

_WRONG_OPERAND = (ErrorCode.NOT_NUMBER, ErrorCode.NOT_TUPLE, ErrorCode.INVALID_ARGUMENT)


def advise(failure: Diagnostic, around: Span, dialect: Dialect) -> str:
    """`around` is a form that holds the place of the failure."""
    if not failure.found or not failure.span:
        return ""
    value, spell = failure.found[0], Speller(dialect)
    blamed, (outer, *_) = path(List(around, read(around)), failure.span)
    with suppress(Unspellable):
        if isinstance(blamed, List) and failure.code is ErrorCode.WRONG_OPERAND:
            return _equality(codes(blamed.items[1:]), spell)
        word, *operands = codes(outer.items)
        if blamed is outer.items[0]:
            is_tuple = dialect.has_strings and value.startswith("(tuple") and len(operands) == 1
            return f"to read an element, write {spell.form('index', [word, *operands])}" if is_tuple else ""
        if (form := dialect.forms.get(head(outer) or "")) and failure.code in _WRONG_OPERAND:
            return _operand(form, operands, outer.items.index(blamed) - 1, value, spell)
    return ""


def _equality(operands: list[str], spell: Speller) -> str:
    if len(operands) != 2 or spell.constant("nil") not in operands:
        return ""
    tested = operands[operands[0] == spell.constant("nil")]
    return f"to test any value for nil, write {spell('(if (istuple a) (= a nil) false)', tested)}"


def _operand(form: Form, operands: list[str], place: int, value: str, spell: Speller) -> str:
    if advice := other_languages.for_other_values(form, operands, place if value.startswith('"') else None, spell):
        return advice
    if form.primitive is p.GET and place == (form.order or [0])[0]:
        is_number = [bool(tokens.NUMBER.fullmatch(text)) for text in operands]
        if is_number[place] and not is_number[1 - place]:
            return f"the operands go the other way round: write {parenthesised(form.name, *reversed(operands))}"
    return ""
