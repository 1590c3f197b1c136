"""Writes a cell of a session as a whole program, which has no globals and only one expression."""

from __future__ import annotations

from collections.abc import Mapping

from compiler import tokens
from compiler.diagnostics import CompileError
from compiler.dialects import Dialect
from compiler.reader import Atom, List, SExpr, read
from compiler.source import Span
from egg_check.generate.trees import words_in
from egg_text.splitting import function_shape


def as_program(cell: Span, dialect: Dialect, functions: Mapping[str, str], values: Mapping[str, str]) -> str | None:
    """With the `functions` that it reaches, and a `let` for the globals' `values`. None if it has nothing to run.

    It works on the text, so that a cell which our compiler rejects can be shown to another too.
    """
    try:
        forms = read(cell)
    except CompileError:
        return None
    own = {place: shape[0] for place, form in enumerate(forms) if (shape := function_shape(form.span, dialect))}
    if not (steps := [form for place, form in enumerate(forms) if place not in own]):
        return None
    main = _joined(steps)
    if bindings := [f"({name} {values[name]})" for name in words_in(main) if name in values]:
        main = f"(let ({' '.join(bindings)}) {main})"
    texts, seen = [*(forms[place].span.text for place in own), main], {*own.values()}
    for text in texts:
        reached = [name for name in words_in(text) if name in functions and name not in seen]
        seen.update(reached)
        texts += (functions[name] for name in reached)
    program = "\n".join([*reversed(texts[len(own) + 1 :]), *texts[: len(own) + 1]])
    return tokens.TOKEN.sub(lambda token: "" if token["comment"] else token[0], program) + "\n"


def _joined(steps: list[SExpr]) -> str:
    """One expression that takes the steps in order. A `define` becomes a `let` around those that follow it."""
    openings = []
    for step in steps:
        match step:
            case List(items=[Atom(text="define"), Atom(text=name), value]):
                last, opening = value.span.text, f"(let (({name} {value.span.text})) "
            case _:
                last, opening = step.span.text, f"(block {step.span.text} "
        openings.append(opening)
    return "".join(openings[:-1]) + last + ")" * (len(steps) - 1)
