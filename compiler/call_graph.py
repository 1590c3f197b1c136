"""Checks a session's functions against each other as they change, and finds what a program can reach."""

from __future__ import annotations

from collections.abc import Collection, Container, Iterable

from compiler.diagnostics import CompileError, Diagnostic, Mistake, brief
from compiler.dialects import Dialect
from compiler.error_codes import WRONG_COUNTS, WRONG_HEADS, ErrorCode
from compiler.front.calls import Functions, call_mistake, fixed_calls, may_call_variable, signature
from compiler.front.names import Environment, Promised
from compiler.front.syntax import FunctionDef
from compiler.front.units import UnitParser

# Unlike an error, a note does not end the work, so the search for advice must be bounded.
MOST_ADVISED = 5


def check_definitions(
    new: Functions, functions: Functions, dialect: Dialect, promised: Promised, globals_: Collection[str] = ()
) -> list[Diagnostic]:
    """A cell's functions may call what is not defined yet: gives one note for each such name."""
    notes: dict[str, Diagnostic] = {}
    for function in new.values():
        for call in fixed_calls(function, globals_, dialect):
            mistake = call_mistake(call, functions, dialect)
            is_promised = (call.name, len(call.args)) in promised
            if mistake and mistake.code in WRONG_COUNTS and not is_promised:
                raise CompileError(*_advised(mistake, function, functions, globals_, dialect))
            if mistake and mistake.code in WRONG_HEADS and call.name not in notes:
                use = "resuming this generator" if function.is_generator else "calling this function"
                use = use if function.is_inner else f"calling {brief(function.name)}"
                message = f"{brief(call.name)} is not defined yet; define it before {use}"
                wants_advice = len(notes) < MOST_ADVISED and not is_promised
                hint = (
                    _advised(mistake, function, functions, globals_, dialect, may_be_meant=True).hint
                    if wants_advice
                    else ""
                )
                notes[call.name] = Diagnostic(message, call.name_span, hint)
    return list(notes.values())


def broken_callers(
    callers: Iterable[FunctionDef], changed: FunctionDef, dialect: Dialect, globals_: Container[str] = ()
) -> list[Diagnostic]:
    """One note for each earlier function whose call no longer fits the function that `changed` defines."""
    notes = []
    for caller in callers:
        for call in fixed_calls(caller, globals_, dialect):
            if call.name == changed.name and call_mistake(call, {changed.name: changed}, dialect):
                message = f"this call does not fit {brief(signature(changed))}; define {brief(caller.name)} again"
                notes.append(Diagnostic(message, call.span))
                break
    return notes


def reachable(
    main: FunctionDef,
    functions: Functions,
    globals_: Collection[str],
    dialect: Dialect,
    others: Iterable[FunctionDef] = (),
    is_strict: bool = True,
    by_calls_only: bool = False,
) -> list[FunctionDef]:
    """`main`, the `others`, and every function that they can reach, inner ones included.

    If strict, it rejects any broken call or vanished name among them. `by_calls_only` leaves out the functions that
    are only made into values.
    """
    found = list(dict.fromkeys([main, *others]))
    seen = set(found)
    for function in found:
        uses = function.uses
        if is_strict:
            _check_uses(function, functions, globals_, dialect)
        values, inner = ([], []) if by_calls_only else (uses.values, uses.inner)
        names = [call.name for call in uses.calls] + [use.name for use in values]
        for other in [functions[name] for name in names if name in functions] + inner:
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def _check_uses(function: FunctionDef, functions: Functions, globals_: Collection[str], dialect: Dialect) -> None:
    uses = function.uses
    vanished = [(use.name, use.span) for use in uses.globals if use.name not in globals_]
    for name, span in vanished or [(use.name, use.span) for use in uses.values if use.name not in functions]:
        raise CompileError(f"Unbound variable identifier {brief(name)}", span, code=ErrorCode.UNBOUND_VARIABLE)
    for call in uses.calls:
        if not may_call_variable(call, globals_, dialect) and (mistake := call_mistake(call, functions, dialect)):
            raise CompileError(*_advised(mistake, function, functions, globals_, dialect))


def _advised(
    mistake: Mistake,
    function: FunctionDef,
    functions: Functions,
    globals_: Collection[str],
    dialect: Dialect,
    may_be_meant: bool = False,
) -> Diagnostic:
    from compiler.hints import advise  # only errors and notes need it

    return advise(mistake, UnitParser(function.span, dialect, Environment(globals_, functions)), may_be_meant)
