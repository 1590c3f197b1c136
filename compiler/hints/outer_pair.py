"""Advice for `((fun (f x) x) (f 1))`: a program, unlike a call, has no parentheses around it."""

from __future__ import annotations

from compiler import tokens
from compiler.diagnostics import Diagnostic, Edit, Fix
from compiler.error_codes import ErrorCode
from compiler.hints.scene import Scene
from compiler.reader import Atom, List, SExpr


def around_definitions(scene: Scene) -> Diagnostic | None:
    for form in scene.parsed.forms:
        match form:
            case List(items=[List(items=[Atom(text=word), List(items=[Atom(text=name), *_]), _, *_]) as first, *rest]):
                is_definition = scene.parsed.is_fun(first) or (
                    word in ("fun", "defn") and not scene.names.is_head(word)
                )
                if is_definition and (not scene.parsed.copies or _may_be_program(name, rest, scene)):
                    ends = form.span._replace(end=form.span.start + 1), form.span._replace(start=form.span.end - 1)
                    fix = Fix("Drop the outer parentheses", tuple(Edit(end, "") for end in ends))
                    message = "Invalid program: this pair of parentheses is around a definition"
                    hint = "drop the outer pair: the functions and the expression stand side by side, in no list"
                    return Diagnostic(message, ends[0], hint, (("it ends here", ends[1]),), ErrorCode.BAD_HEAD, (fix,))
    return None


def _may_be_program(name: str, rest: list[SExpr], scene: Scene) -> bool:
    """Where a definition is an expression too, the list may be meant as a call of it, unless the rest uses its name."""
    return (
        not rest
        or scene.parsed.is_fun(rest[0])
        or any(name == token[0] for form in rest for token in tokens.TOKEN.finditer(form.span.text))
    )
