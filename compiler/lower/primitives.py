"""The IR for each primitive. The operands are already evaluated; types are checked left to right, then nil, then
bounds."""

from __future__ import annotations

from collections.abc import Callable

from compiler.diagnostics import Site
from compiler.dialects import Form, as_template, edge_hint
from compiler.error_codes import ErrorCode
from compiler.front import syntax
from compiler.ir import ops
from compiler.ir.nodes import FALSE, NIL, TRUE, ZERO, Const, Value
from compiler.ir.ops import Condition, Op
from compiler.layout import KIND_NAMES, ROUTINES, SHORTEST_SLOTS, UNBOUND_WORD, Kinds, kind_of
from compiler.lower.generators import resume
from compiler.lower.variables import Variables

_ARITHMETIC = {"add": ops.ADD, "subtract": ops.SUB, "multiply": ops.MUL}
_ORDERINGS = {"lt": ops.LT, "le": ops.LE, "gt": ops.GT, "ge": ops.GE}


def lower_primitive(builder: Variables, form: Form, node: syntax.Apply, args: list[Value]) -> Value:
    operation = _Operation(builder, form, node)
    operation.check_types(args)
    return operation.lower([args[position] for position in form.order] or args)


def lower_assertion(builder: Variables, test: Value, parts: list[Value], sides: list[Value]) -> Value:
    """`sides` are the values that the test compared, if it is a comparison."""

    def fail() -> Value:
        message = builder.emit(ops.ALLOCATE, parts, ops.Shape(Kinds.TUPLE, len(parts)))
        builder.emit(ops.RUNTIME, [message, *(sides or [Const(UNBOUND_WORD)] * 2)], ROUTINES["assertion"])
        return builder.leave(ops.UNREACHABLE, [])

    return builder.choose(ops.NE, [test, FALSE], lambda: TRUE, fail)


class _Operation:
    def __init__(self, builder: Variables, form: Form, node: syntax.Apply) -> None:
        self.builder = builder
        self.emit = builder.emit
        self.number = builder.number
        self.dialect = builder.context.dialect
        self.kinds = builder.context.kinds
        self.form = form
        self.name = as_template(form.name)
        self.node = node

    def lower(self, args: list[Value]) -> Value:
        name = self.form.primitive.name
        if name in _ARITHMETIC:
            return self.checked(_ARITHMETIC[name], args, "{0} {1}")
        if name in _ORDERINGS:
            return self.emit(ops.TEST, args, _ORDERINGS[name])
        if kinds := self.form.primitive.tests:
            return self.emit(ops.TEST, args, ops.is_kind(kinds))
        match name, args:
            case "add1" | "sub1", [n]:
                return self.checked(ops.ADD if name == "add1" else ops.SUB, [n, self.number(1)], "{0}")
            case "negate", [n]:
                return self.checked(ops.SUB, [ZERO, n], "{1}")
            case "quotient" | "remainder", [_, divisor]:
                self.check(
                    ErrorCode.DIVISION_BY_ZERO,
                    ops.NE,
                    [divisor, ZERO],
                    "division by zero",
                    f"the divisor of {self.name} is 0",
                    1,
                )
                return self.checked(ops.DIV, args, "{0} {1}") if name == "quotient" else self.emit(ops.REM, args)
            case "same", [a, b]:
                phrase = self.dialect.phrases.wrong_operand
                detail = f"{self.name} needs two values of one type, got {{0}} and {{1}}"
                self.check(ErrorCode.WRONG_OPERAND, ops.COMPARABLE, [a, b], phrase, detail)
                return self.equality(a, b, Kinds.STRING)
            case "same_any", _:
                return self.emit(ops.TEST, args, ops.EQ)
            case "equal", [a, b]:
                return self.equality(a, b, Kinds.TUPLE_OR_NIL)
            case "not", [x]:
                return self.emit(ops.TEST, [x, FALSE], ops.EQ)
            case "print", [x]:
                self.call("print", args)
                return x
            case "build" | "build_or_nil", _:
                return NIL if name == "build_or_nil" and not args else self.build(args)
            case "make", [length, _]:
                self.check_size(length, self.dialect.smallest_size, 0, "")
                return self.emit(ops.MAKE, args, ops.Sized(Kinds.TUPLE, None, self.node.span.start % SHORTEST_SLOTS))
            case "length", [tuple_]:
                return self.length(tuple_)
            case "get", [tuple_, index]:
                return self.emit(ops.LOAD, [tuple_, self.position(tuple_, index)], Kinds.TUPLE)
            case "set_giving_tuple" | "set_giving_value", [tuple_, index, x]:
                self.emit(ops.STORE, [tuple_, self.position(tuple_, index), x], Kinds.TUPLE)
                return tuple_ if name == "set_giving_tuple" else x
            case "dereference", [pointer]:
                return self.emit(ops.LOAD, [pointer, ZERO], Kinds.POINTER)
            case "store", [pointer, x]:
                self.emit(ops.STORE, [pointer, ZERO, x], Kinds.POINTER)
                return x
            case "next", [generator, default]:
                return resume(self.builder, generator, lambda: default)
            case "assert", [test, *parts]:
                return lower_assertion(self.builder, test, parts, [])
            case "error", _:
                self.call(name, [self.build(args)])
                return self.builder.leave(ops.UNREACHABLE, [])
        return self.lower_string(name, args)

    def lower_string(self, name: str, args: list[Value]) -> Value:
        match name, args:
            case "string_length", [string]:
                return self.emit(ops.LENGTH, [string], Kinds.STRING)
            case "concatenate", _:
                return self.call("string_join", [NIL, self.build(args)])
            case "string_join", [separator, *parts]:
                return self.call(name, [separator, self.build(parts)])
            case "string_get", [string, index]:
                bounds = [index, self.emit(ops.LENGTH, [string], Kinds.STRING)]
                self.check(
                    ErrorCode.FAILED,
                    ops.in_bounds(0),
                    bounds,
                    "string index out of bounds",
                    "{0}, and the length is {1}",
                    1,
                )
            case "string_repeat", [_, count]:
                self.check_size(count, 0, 1, "invalid argument - ")
            case "string_replace" | "string_split", [_, needle, *_]:
                self.check_not_empty(needle, 1)
            case "string_pad_left" | "string_pad_right", [_, _, fill]:
                self.builder.choose(ops.EQ, [fill, NIL], lambda: NIL, lambda: self.check_not_empty(fill, 2))
        return self.call(name, args)

    def call(self, name: str, args: list[Value]) -> Value:
        routine = ROUTINES[name]
        return self.emit(ops.RUNTIME, args + [NIL] * (routine.arity - len(args)), routine)

    def build(self, elements: list[Value]) -> Value:
        return self.emit(ops.ALLOCATE, elements, ops.Shape(Kinds.TUPLE, len(elements)))

    def checked(self, op: Op, args: list[Value], operands: str) -> Value:
        bits = 64 - self.dialect.shift
        phrase, detail = self.dialect.phrases.overflow, f"({self.name} {operands}) does not fit in {bits} bits"
        return self.emit(op, args, site=Site(self.node.span, phrase, detail, code=ErrorCode.OVERFLOW))

    def equality(self, a: Value, b: Value, by_content: int) -> Value:
        """Compares words, unless both values have a kind whose content decides."""

        def words() -> Value:
            return self.emit(ops.TEST, [a, b], ops.EQ)

        def if_content(value: Value, then: Callable[[], Value]) -> Value:
            return self.builder.choose(ops.is_kind(by_content), [value], then, words)

        if not by_content & self.kinds or isinstance(a, Const) or isinstance(b, Const):
            return words()
        return if_content(a, lambda: if_content(b, lambda: self.call("equal", [a, b])))

    def length(self, tuple_: Value) -> Value:
        phrase, detail = self.dialect.phrases.nil_access, f"{self.name} got {{0}}"
        self.check(ErrorCode.NIL_ACCESS, ops.NE, [tuple_, NIL], phrase, detail, 0)
        return self.emit(ops.LENGTH, [tuple_], Kinds.TUPLE)

    def position(self, tuple_: Value, index: Value) -> Value:
        """Checks an index, and gives it as counted from 0."""
        first = self.dialect.first_index
        phrase, bounds = f"{self.dialect.phrases.bad_index}, and the length is {{1}}", [index, self.length(tuple_)]
        self.check(ErrorCode.BAD_INDEX, ops.in_bounds(first), bounds, phrase, "", 1, edge_hint(self.dialect))
        return self.emit(ops.SUB, [index, self.number(first)]) if first else index

    def check(
        self,
        code: ErrorCode,
        condition: Condition,
        args: list[Value],
        phrase: str,
        detail: str,
        operand: int | None = None,
        hint: str = "",
    ) -> None:
        """Fails with the caret under one of the primitive's operands, or else under the whole form."""
        span = self.node.span
        if operand is not None:
            span = self.node.args[self.form.order[operand] if self.form.order else operand].span
        self.emit(ops.CHECK, args, condition, Site(span, phrase, detail, hint, code))

    def check_types(self, args: list[Value]) -> None:
        order, accepts = self.form.order, self.form.primitive.accepts
        for position, arg in enumerate(args):
            operand = order.index(position) if order else position
            kinds = accepts[operand] if operand < len(accepts) else Kinds.ANY
            if kinds != Kinds.ANY and not (isinstance(arg, Const) and kind_of(arg, self.dialect.shift) & kinds):
                code, phrase, detail = self.wrong_type(kinds)
                self.check(code, ops.is_kind(kinds), [arg], phrase, detail, operand)

    def wrong_type(self, wanted: int) -> tuple[ErrorCode, str, str]:
        if wanted & Kinds.NUMBER:
            code, phrase, noun = ErrorCode.NOT_NUMBER, self.dialect.phrases.not_number, "a number"
        elif wanted & Kinds.TUPLE:
            code, phrase, noun = (
                ErrorCode.NOT_TUPLE,
                self.dialect.phrases.not_tuple,
                f"a {as_template(self.dialect.tuple_noun)}",
            )
        else:
            noun = f"a {KIND_NAMES[wanted & ~Kinds.NIL]}"
            code, phrase = ErrorCode.INVALID_ARGUMENT, f"invalid argument - not {noun}"
        return code, phrase, f"{self.name} needs {noun}, got {{0}}"

    def check_size(self, size: Value, least: int, operand: int, prefix: str) -> None:
        self.check(
            ErrorCode.BAD_SIZE,
            ops.GE,
            [size, self.number(least)],
            f"{prefix}size must be at least {least}, got {{0}}",
            "",
            operand,
        )

    def check_not_empty(self, string: Value, operand: int) -> Value:
        length = self.emit(ops.LENGTH, [string], Kinds.STRING)
        self.check(
            ErrorCode.INVALID_ARGUMENT,
            ops.NE,
            [length, ZERO],
            "invalid argument",
            f'{self.name} cannot use the empty string ""',
            operand,
        )
        return NIL
