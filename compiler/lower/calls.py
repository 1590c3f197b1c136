"""The IR for a list whose head is a name, and for a call through a value.

The name may be a `fun`, a library form, a variable, or a variable and one of the others. Then the variable is called
if it holds a function.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import partial

from compiler import layout, primitives
from compiler.diagnostics import Site, brief, plural
from compiler.dialects import Form, as_template
from compiler.error_codes import ErrorCode
from compiler.front import syntax
from compiler.front.syntax import Expr
from compiler.ir import ops
from compiler.ir.context import Context, Names
from compiler.ir.nodes import FALSE, NIL, TRUE, Const, Value
from compiler.layout import Kinds
from compiler.lower.definitions import lower_form
from compiler.lower.primitives import lower_assertion, lower_primitive
from compiler.lower.variables import Variables
from compiler.source import Span

_UNBOUND = Const(layout.UNBOUND_WORD)
_COMPARISONS = ("same", "same_any", "equal", "lt", "le", "gt", "ge")


def _parentheses_hint(head: Span, args: list[Value]) -> str:
    if not args:
        return "; parentheses make a call, so for the value alone, leave them out"
    return "; to run several expressions in order, write (block ...)" if head.source.text[head.start] == "(" else ""


class Calls(Variables, ABC):
    def __init__(self, function: syntax.FunctionDef, context: Context, names: Names, uses_memory: bool) -> None:
        super().__init__(function, context, uses_memory)
        self.names = names

    @abstractmethod
    def expr(self, node: Expr, tail: bool = False) -> Value:
        """Writes the code for an expression, and gives its value. In tail position the code also returns it."""

    def result(self, value: Value, tail: bool) -> Value:
        return self.leave(ops.RETURN, [value]) if tail else value

    def operands(self, nodes: list[Expr]) -> list[Value]:
        """Evaluates from left to right. In a generator, an operand waits in the record while a later one yields."""
        fields, values = self.record.fields, []
        for node in nodes:
            values.append(self.expr(node))
            if node in fields:
                self.set_aside(node, values[-1])
        if not self.record.pausing:
            return values
        return [self.holder(node) if node in fields else value for node, value in zip(nodes, values, strict=True)]

    def apply(self, node: syntax.Apply, tail: bool) -> Value:
        dialect = self.context.dialect
        arity, is_global = (None, False) if node.name in dialect.keywords else self.names(node.name)
        form = dialect.forms.get(node.name) if arity is None else None
        if form and form.primitive in (primitives.AND, primitives.OR) and form.takes(len(node.args)):
            return self.logic(node, form.primitive is primitives.AND, tail)
        is_named = form is not None or arity is not None
        variable = node.local or (syntax.Global(node.name_span, node.name) if is_global else None)
        if variable and dialect.function_values and (self.context.kinds & Kinds.FUNCTION or not is_named):
            head = self.head(variable, is_named)
            if node in self.record.pausing:
                self.set_aside(node, head)
            args = self.operands(node.args)
            head = self.holder(node) if node in self.record.pausing else head
            through_value = partial(self.call_value, head, node.name_span, args, tail)
            if not is_named:
                return through_value()
            by_name = partial(self.call_named, node, form, arity, args, tail)
            return self.choose(ops.is_kind(Kinds.FUNCTION), [head], through_value, by_name)
        if form and form.primitive is primitives.ASSERT and (test := self.asserted_comparison(node)):
            sides, self.span = self.operands(test.args), test.span
            holds, self.span = lower_primitive(self, dialect.forms[test.name], test, sides), node.span
            return self.result(lower_assertion(self, holds, self.operands(node.args[1:]), sides), tail)
        return self.call_named(node, form, arity, self.operands(node.args), tail)

    def head(self, variable: syntax.Local | syntax.Global, is_optional: bool) -> Value:
        """A global that a call names may not have its value yet."""
        if isinstance(variable, syntax.Local):
            return self.contents(variable, self.place(variable))
        place = self.emit(ops.GET_GLOBAL, [], variable.name)
        if is_optional:
            return self.choose(ops.NE, [place, _UNBOUND], partial(self.contents, variable, place), lambda: NIL)
        self.check_bound(variable, place)
        return self.contents(variable, place)

    def call_named(
        self, node: syntax.Apply, form: Form | None, arity: int | None, args: list[Value], tail: bool
    ) -> Value:
        """A call that does not fit is rejected earlier, unless only running can tell whether it is made."""
        name, given = as_template(brief(node.name)), plural(len(args), "argument")
        if form and form.takes(len(args)):
            return self.result(lower_form(self, form, node, args), tail)
        if arity == len(args):
            return self.call(node.name, args, tail)
        if form or arity is not None:
            takes = "does not take" if arity is None else f"takes {plural(arity, 'argument')}, not"
            return self.fail(ErrorCode.ARITY_MISMATCH, node.span, "arity mismatch", f"{name} {takes} {given}")
        return self.fail(ErrorCode.UNKNOWN_FUNCTION, node.name_span, "Invalid call", f"unknown function {name}")

    def call_value(self, head: Value, head_span: Span, args: list[Value], tail: bool) -> Value:
        site = Site(
            head_span,
            "callee is not a function",
            f"got {{0}}{_parentheses_hint(head_span, args)}",
            code=ErrorCode.NOT_FUNCTION,
        )
        self.emit(ops.CHECK, [head], ops.is_kind(Kinds.FUNCTION), site)
        site = Site(
            self.span,
            "arity mismatch",
            f"this call gives {plural(len(args), 'argument')}, but {{1}}",
            code=ErrorCode.ARITY_MISMATCH,
        )
        self.emit(ops.CHECK, [head], ops.takes(len(args)), site)
        if head is self.itself and len(args) == self.record.closure.arity:
            return self.call(self.record.closure.code, [*args, head], tail)
        return self.call(Kinds.FUNCTION, [*args, head], tail)

    def call(self, callee: str | int, args: list[Value], tail: bool) -> Value:
        return self.leave(ops.TAIL_CALL, args, callee) if tail else self.emit(ops.CALL, args, callee)

    def function_value(self, node: syntax.FunctionValue) -> Value:
        if (arity := self.names(node.name).arity) is None:
            return self.fail(ErrorCode.UNBOUND_VARIABLE, node.span, f"Unbound variable identifier {brief(node.name)}")
        return self.emit(ops.FUNCTION, [], ops.Closure(Kinds.FUNCTION, 0, node.name, arity, False))

    def fail(self, code: ErrorCode, span: Span, phrase: str, detail: str = "") -> Value:
        self.emit(ops.CHECK, [FALSE, TRUE], ops.EQ, Site(span, phrase, detail, code=code))
        return self.leave(ops.UNREACHABLE, [])

    def logic(self, node: syntax.Apply, is_and: bool, tail: bool) -> Value:
        value = self.expr(node.args[0], tail and len(node.args) == 1)
        for operand in node.args[1:]:
            is_tail = tail and operand is node.args[-1]
            condition, settled = (ops.NE, FALSE) if is_and else (ops.EQ, value)
            rest = partial(self.expr, operand, is_tail)
            value = self.choose(condition, [value, FALSE], rest, partial(self.result, settled, is_tail))
        return value

    def asserted_comparison(self, node: syntax.Apply) -> syntax.Apply | None:
        """The test of `(assert (= a b) ...)` and its kin, whose failure shows both values."""
        dialect, test = self.context.dialect, node.args[0] if node.args else None
        if not isinstance(test, syntax.Apply) or test.name not in dialect.keywords or node in self.record.pausing:
            return None
        return test if dialect.forms[test.name].primitive.name in _COMPARISONS else None
