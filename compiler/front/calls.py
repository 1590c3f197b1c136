"""Checks a call against the function or the form that it names."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping

from compiler.diagnostics import Mistake, brief, plural
from compiler.dialects import Dialect, Form
from compiler.error_codes import ErrorCode
from compiler.front.syntax import Apply, FunctionDef
from compiler.source import Span

Functions = Mapping[str, FunctionDef]


def signature(function: FunctionDef, name: str = "") -> str:
    """`name` is that of a variable that holds the function."""
    params = [f"({p.name} : {p.annotation.span.text})" if p.annotation else p.name for p in function.params]
    header = f"({' '.join([name or function.name, *params])})"
    return f"{header} -> {function.result.span.text}" if function.result else header


def may_call_variable(call: Apply, globals_: Container[str], dialect: Dialect) -> bool:
    """Whether the head names a variable, so that only running the call can tell if it is right."""
    return call.local is not None or (bool(dialect.function_values) and call.name in globals_)


def fixed_calls(function: FunctionDef, globals_: Container[str], dialect: Dialect) -> Iterator[Apply]:
    """The calls in a function, and in those inside it, that can only mean a `fun` or a library form."""
    for member in function.family():
        yield from (call for call in member.uses.calls if not may_call_variable(call, globals_, dialect))


def wrong_operand_count(form: Form, count: int, span: Span, dialect: Dialect) -> Mistake:
    phrase = dialect.wrong_count and f"{dialect.wrong_count}: "
    message = f"Invalid {form.name}: {phrase}expected {form.usage}, found {plural(count, 'operand')}"
    return Mistake(ErrorCode.OPERAND_COUNT, message, span, form=form.name)


def call_mistake(call: Apply, functions: Functions, dialect: Dialect) -> Mistake | None:
    count = len(call.args)
    counts_when_run = dialect.function_values == "copied"
    if function := functions.get(call.name):
        if count == len(function.params) or counts_when_run:
            return None
        takes = plural(len(function.params), "argument")
        return Mistake(
            ErrorCode.ARGUMENT_COUNT,
            f"Invalid call: {brief(signature(function))} takes {takes}, found {count}",
            call.span,
        )
    if form := dialect.forms.get(call.name):
        return None if form.takes(count) else wrong_operand_count(form, count, call.span, dialect)
    code, problem = ErrorCode.UNKNOWN_FUNCTION, "Invalid call: unknown function"
    if counts_when_run:
        code, problem = ErrorCode.UNBOUND_FUNCTION, "Unbound variable identifier"
    return Mistake(code, f"{problem} {brief(call.name)}", call.name_span, subject=call.span)
