"""The operations that a dialect file can name, on values that have been computed."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence

from compiler import primitives as p
from compiler.dialects import OPERATIONS, Body, Dialect, Form
from egg_check.model.values import Fails, Items, Procedure, TooLong, Value, equal, family, identical

Operation = tuple[tuple[type, ...], Callable[..., Value]]  # the types of its first operands, and what it does
_CONSTANTS: dict[Body, Value] = {"true": True, "false": False, "nil": None}


class Operations:
    def __init__(self, dialect: Dialect, most_steps: int) -> None:
        self.dialect = dialect
        self.most_steps = self.steps_left = most_steps
        self.output: list[str] = []
        self.shown: set[int] = set()  # the tuples so far in the value being printed
        numbers = (int, int)
        self.table: dict[p.Primitive, Operation] = {
            p.ADD1: ((int,), lambda a: self.fit(a + 1)),
            p.SUB1: ((int,), lambda a: self.fit(a - 1)),
            p.NEGATE: ((int,), lambda a: self.fit(-a)),
            p.ADD: (numbers, lambda a, b: self.fit(a + b)),
            p.SUBTRACT: (numbers, lambda a, b: self.fit(a - b)),
            p.MULTIPLY: (numbers, lambda a, b: self.fit(a * b)),
            p.QUOTIENT: (numbers, lambda a, b: self.fit(_quotient(a, b))),
            p.REMAINDER: (numbers, lambda a, b: a - _quotient(a, b) * b),
            p.LESS: (numbers, operator.lt),
            p.GREATER: (numbers, operator.gt),
            p.AT_MOST: (numbers, operator.le),
            p.AT_LEAST: (numbers, operator.ge),
            p.SAME: ((), self.same),
            p.SAME_ANY: ((), identical),
            p.EQUAL_TUPLES: ((Items, Items), equal),
            p.EQUAL_ANY: ((), equal),
            p.IS_NUMBER: ((), lambda a: family(a) is int),
            p.IS_BOOLEAN: ((), lambda a: family(a) is bool),
            p.IS_TUPLE: ((), lambda a: family(a) is Items),
            p.IS_NIL: ((), lambda a: a is None),
            p.NOT: ((), lambda a: a is False),
            p.PRINT: ((), self.print),
            p.GC: ((), lambda: 0),
            p.BUILD: ((), lambda *values: self.allocate(values)),
            p.BUILD_OR_NIL: ((), lambda *values: self.allocate(values) if values else None),
            p.MAKE: ((int,), self.make),
            p.LENGTH: ((Items,), lambda items: len(self.not_nil(items))),
            p.GET: ((Items, int), self.get),
            p.SET_GIVING_TUPLE: ((Items, int), self.put),
            p.SET_GIVING_VALUE: ((Items, int), self.put_giving_value),
        }

    def step(self, count: int = 1) -> None:
        self.steps_left -= count
        if self.steps_left < 0:
            raise TooLong("it runs for too long")

    def failure(self, reason: str, index: str = "") -> Fails:
        return Fails(reason, self.dialect.table["errors"][reason].replace("{index}", index), index)

    def type_errors(self, form: Form, written: Sequence[Value]) -> list[Fails]:
        """One for each operand of a wrong type, in the order of the text."""
        types = self.table[form.primitive][0] if form.body is None else ()  # a definition checks as it goes
        wanted = sorted(zip(form.order or range(len(written)), types, strict=False))
        return [self.wrong_type(type_) for place, type_ in wanted if not self.has_type(written[place], type_)]

    def has_type(self, value: Value, type_: type) -> bool:
        return family(value) is type_

    def wrong_type(self, wanted: type | None = None) -> Fails:
        return self.failure("not-number" if wanted is int else "not-tuple" if wanted is Items else "wrong-operand")

    def operate(self, form: Form, written: Sequence[Value]) -> Value:
        try:
            if form.body is not None:
                return self.follow(form.body, form.named(written))
            if errors := self.type_errors(form, written):
                raise errors[0]
            return self.table[form.primitive][1](*([written[place] for place in form.order] or written))
        except Fails as failure:
            failure.word = form.name
            raise

    def follow(self, body: Body, operands: dict[Body, list[Value]]) -> Value:
        """The value of a form that a dialect file defines by an expression."""
        if not isinstance(body, tuple):
            return operands[body][0] if body in operands else _CONSTANTS.get(body, body)
        match body:
            case ("if", test, yes, no):
                return self.follow(no if self.follow(test, operands) is False else yes, operands)
            case ("block" | "and" | "or" as word, *steps):
                for step in steps:
                    value = self.follow(step, operands)
                    if word == ("and" if value is False else "or"):
                        break
                return value
            case ("fail",):
                raise self.wrong_type()
        parts = (operands[part] if part in operands else [self.follow(part, operands)] for part in body[1:])
        return self.operate(OPERATIONS[str(body[0])], [value for part in parts for value in part])

    def fit(self, number: int) -> int:
        if not self.dialect.smallest <= number <= self.dialect.largest:
            raise self.failure("overflow")
        return number

    def same(self, a: Value, b: Value) -> bool:
        if family(a) is not family(b):
            raise self.wrong_type()
        return identical(a, b)

    def allocate(self, values: Sequence[Value]) -> Items:
        return Items(values)

    def make(self, count: int, fill: Value) -> Items:
        if count < self.dialect.smallest_size:
            raise Fails("bad-size", "size must be")
        self.step(count)
        return self.allocate([fill] * count)

    def not_nil(self, items: Items | None) -> Items:
        if items is None:
            raise self.failure("nil-access")
        return items

    def position(self, items: Items, index: int) -> int:
        position = index - self.dialect.first_index
        if position not in range(len(self.not_nil(items))):
            raise self.failure("bad-index", str(index))
        return position

    def get(self, items: Items, index: int) -> Value:
        position = self.position(items, index)
        return items[position]

    def put(self, items: Items, index: int, value: Value) -> Items:
        items[self.position(items, index)] = value
        return items

    def put_giving_value(self, items: Items, index: int, value: Value) -> Value:
        self.put(items, index, value)
        return value

    def print(self, value: Value) -> Value:
        self.output.append(f"{self.bare(value)}\n")
        return value

    def bare(self, value: Value) -> str:
        """As `print` writes it."""
        return value if isinstance(value, str) else self.show(value)

    def show(self, value: Value, path: tuple[int, ...] = ()) -> str:
        self.step()
        style = self.dialect.style
        if isinstance(value, Procedure):
            return "<closure>" if self.dialect.function_values == "copied" else "<function>"
        if not isinstance(value, Items):
            return style.nil if value is None else str(value).lower()
        if not path:
            self.shown.clear()
        if id(value) in (self.shown if self.dialect.marks_shared else path):
            return style.cycle
        self.shown.add(id(value))
        shown = [self.show(element, (*path, id(value))) for element in value]
        return style.open + style.separator.join(shown) + style.close if shown else style.empty


def _quotient(a: int, b: int) -> int:
    if b == 0:
        raise Fails("division-by-zero", "division by zero")
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)
