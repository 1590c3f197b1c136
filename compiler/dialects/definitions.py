"""Forms that a dialect file defines by an expression, as in "(fst t)" = "(get t 0)".

    <body> := <operand> | <number> | true | false | nil | (if <body> <body> <body>) | (block <body>+)
            | (<operation> <body>*) | (fail)

The form's operands are evaluated first, as written. A body binds nothing and never loops, so it is translated in place.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from compiler import primitives as p
from compiler import tokens
from compiler.diagnostics import CompileError, brief, suggestion
from compiler.dialects.forms import OPERATIONS, Body, Form
from compiler.reader import read_trees

MOST_TOKENS = 200
CONSTANTS = ("true", "false", "nil")
_CONTROL = {form.name: form for form in (Form(usage, p.DEFINED) for usage in ("(if a b c)", "(block e+)", "(fail)"))}
_BUILDERS = ("build", "build-or-nil")


class BadDefinition(Exception):
    """Its arguments are the problem, and a hint."""


def define(usage: str, text: str) -> Form:
    form = Form(usage, p.DEFINED._replace(summary=f"In the operations of a dialect file: {text}"))
    names = [operand.rstrip("*+") for operand in form.operands]
    fixed = form.operands[: -1 if form.most is None else None]
    if not all(re.fullmatch(r"[^\W\d][\w-]*", name) for name in [*fixed, *names]) or {*names} & {*CONSTANTS}:
        raise BadDefinition("needs a name for each operand", "only the last may repeat, as in (array n e*)")
    if len({*names}) < len(names):
        raise BadDefinition("has two operands of one name", "")
    form.body = _read(text)
    _check(form.body, form, may_repeat=False)
    form.builds = bool(re.search(r"\(\s*(build|make)", text))
    form.builds_empty = bool(re.search(r"\(\s*build(\s+[\w-]+\*)*\s*\)", text))
    form.resembles, form.order = next(_resemblances(form.body, form), (form.primitive, ()))
    return form


def _read(text: str) -> Body:
    if len(tokens.TOKEN.findall(text)) > MOST_TOKENS:
        raise BadDefinition("has too long a definition", f"the limit is {MOST_TOKENS} words and parentheses")
    try:
        [body] = read_trees(text)
    except (CompileError, ValueError):
        raise BadDefinition(
            "needs one expression, with matching parentheses", 'as in "(fst t)" = "(get t 0)"'
        ) from None
    return body


def _check(body: Body, form: Form, may_repeat: bool) -> None:
    if isinstance(body, int) and abs(body) < 10**18:
        return
    if not isinstance(body, tuple):
        body = str(body)
        if body not in (known := [*form.operands, *CONSTANTS]):
            raise BadDefinition(f"has no operand {brief(body)}", f"use {', '.join(known)} or a number of few digits")
        if body[-1] in "*+" and not may_repeat:
            raise BadDefinition(f"uses {brief(body)} as one value", f"only build takes it, as in (build {brief(body)})")
        return
    head, operands = body[0] if body and isinstance(body[0], str) else "this", body[1:]
    if not (model := OPERATIONS.get(head) or _CONTROL.get(head)):
        hint = suggestion(head, OPERATIONS) or f"the operations are {', '.join([*OPERATIONS, *_CONTROL])}"
        raise BadDefinition(f"needs an operation, and {brief(head)} is not one", hint)
    if not model.takes(len(operands)):
        raise BadDefinition(f"gives {head} the wrong number of operands", f"write {model.usage}")
    for operand in operands:
        _check(operand, form, may_repeat=head in _BUILDERS)


def _resemblances(body: Body, form: Form) -> Iterator[tuple[p.Primitive, tuple[int, ...]]]:
    """The branches and steps that give an operation just the form's operands, and in which order. The last is first."""
    if isinstance(body, tuple):
        head, *operands = body
        if head in ("if", "block"):
            for operand in reversed(operands[head == "if" :]):
                yield from _resemblances(operand, form)
        elif head in OPERATIONS and form.most and sorted(map(str, operands)) == sorted(form.operands):
            yield OPERATIONS[str(head)].primitive, tuple(form.operands.index(str(name)) for name in operands)
