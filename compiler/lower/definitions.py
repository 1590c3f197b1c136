"""The IR for a form that a dialect file defines by an expression. Its errors name the form, as the program wrote it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from compiler.diagnostics import Site
from compiler.dialects import OPERATIONS, Body, Form, as_template
from compiler.error_codes import ErrorCode
from compiler.front import syntax
from compiler.ir import ops
from compiler.ir.nodes import FALSE, NIL, TRUE, Value
from compiler.lower.primitives import lower_primitive
from compiler.lower.variables import Variables

_CONSTANTS: dict[Body, Value] = {"true": TRUE, "false": FALSE, "nil": NIL}


def lower_form(builder: Variables, form: Form, node: syntax.Apply, args: list[Value]) -> Value:
    """Any form, once its operands are evaluated."""
    if form.body is None:
        return lower_primitive(builder, form, node, args)
    values = form.named(args)
    places = form.named(node.args)

    def lower(body: Body) -> Value:
        if isinstance(body, int):
            return builder.number(body)
        if isinstance(body, str):
            return _CONSTANTS[body] if body in _CONSTANTS else values[body][0]
        match body:
            case ("if", test, then, otherwise):
                return builder.choose(ops.NE, [lower(test), FALSE], partial(lower, then), partial(lower, otherwise))
            case ("block", *steps):
                return [lower(step) for step in steps][-1]
            case ("and" | "or", only):
                return lower(only)
            case ("and" | "or" as word, first, *others):
                value = lower(first)
                condition = ops.NE if word == "and" else ops.EQ
                return builder.choose(condition, [value, FALSE], partial(lower, (word, *others)), lambda: value)
            case ("fail",):
                phrase = builder.context.dialect.phrases.wrong_operand
                site = Site(
                    node.span,
                    phrase,
                    f"{as_template(form.name)} does not take such operands",
                    code=ErrorCode.WRONG_OPERAND,
                )
                builder.emit(ops.CHECK, [FALSE, TRUE], ops.EQ, site)
                return builder.leave(ops.UNREACHABLE, [])
        operands = [value for part in body[1:] for value in (values[part] if part in values else [lower(part)])]
        written = [place for part in body[1:] for place in places.get(part, [node])]
        operation = Form(form.usage, OPERATIONS[str(body[0])].primitive)
        return lower_primitive(builder, operation, replace(node, args=written), operands)

    return lower(form.body)
