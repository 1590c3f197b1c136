"""What the courses leave open. This interpreter has an answer only if every correct compiler must give the same.

They fix neither the order of operands, nor when types are checked, nor what `=` and `print` do with every value.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

from compiler import primitives as p
from compiler.dialects import BASE_DIALECT, Dialect, Form
from egg_check.generate.trees import Forms, Tree, walk
from egg_check.model.interpreter import Interpreter
from egg_check.model.values import (
    Box,
    Fails,
    Items,
    LoopExit,
    NoAnswer,
    Procedure,
    Scope,
    SeveralErrors,
    Value,
    family,
)

HEADER_WORDS = 2
SURE_RANGE = 1 << 61  # numbers have 62 bits or 63

_UNKNOWN = object()  # the value of an operand that failed or broke


@dataclass
class Effects:
    """The variables and elements that an expression touched."""

    reads: set[Hashable] = field(default_factory=set)
    writes: set[Hashable] = field(default_factory=set)

    def conflicts_with(self, other: Effects) -> bool:
        return bool(self.writes & other.writes or self.writes & other.reads or self.reads & other.writes)

    def absorb(self, other: Effects) -> None:
        """Uses up the other. The smaller sets go into the larger, which keeps deep recursion near-linear."""
        self.reads, fewer = sorted((self.reads, other.reads), key=len, reverse=True)
        self.reads |= fewer
        self.writes, fewer = sorted((self.writes, other.writes), key=len, reverse=True)
        self.writes |= fewer


class BackwardsInterpreter(Interpreter):
    """Evaluates operands from right to left, as many students' compilers do."""

    def operands(self, forms: Forms, scope: Scope, of: Form | None = None) -> list[Value]:
        return super().operands(forms[::-1], scope, of)[::-1]


class CautiousInterpreter(Interpreter):
    """With `is_guess`, the dialect only resembles the compiler's language, whose `=` may be another."""

    def __init__(self, dialect: Dialect, input_: Value, most_steps: int, is_guess: bool = False) -> None:
        super().__init__(dialect, input_, most_steps)
        self._is_guess = is_guess
        self.printed_cycle = self.printed_twice = self.tested_other_than_boolean = False
        self.literals: dict[Tree, Tree] = {}  # the last value of each expression that gave a number or a boolean
        self.allocated = self.most_alive = 0  # words
        self._alive = 0
        self._effects = Effects()
        self._captured: set[Box] = set()

    def special_forms(self) -> dict[str, Callable[..., Value]]:
        return super().special_forms() | {"if": self._branch}

    def _branch(self, scope: Scope, test: Tree, yes: Tree, no: Tree) -> Value:
        value = self.eval(test, scope)
        self.tested_other_than_boolean |= not isinstance(value, bool)
        return self.eval(no if value is False else yes, scope)

    def eval(self, form: Tree, scope: Scope) -> Value:
        value = super().eval(self.fit(form) if isinstance(form, int) else form, scope)
        if isinstance(value, int) and len(self.literals) < 1000:
            self.literals[form] = str(value).lower() if isinstance(value, bool) else value
        return value

    def operands(self, forms: Forms, scope: Scope, of: Form | None = None) -> list[Value]:
        """Runs them all, even after one has failed, to see whether another order would end otherwise."""
        outer, together = self._effects, Effects()
        values: list[Value] = []
        exits: list[Fails | LoopExit] = []
        others_write = False
        for form in forms:
            self._effects = Effects()
            try:
                values.append(self.eval(form, scope))
                others_write |= bool(self._effects.writes)
            except (Fails, LoopExit) as exit_:
                values.append(_UNKNOWN)
                exits.append(exit_)
            if together.conflicts_with(self._effects):
                raise NoAnswer("the order of the operands matters")
            together.absorb(self._effects)
        outer.absorb(together)
        self._effects = outer
        if not exits:
            return values
        may_fail_first = of.body is not None or self.type_errors(of, values) or None in values if of else self.copies
        if len(exits) > 1 or may_fail_first or (others_write and isinstance(exits[0], LoopExit)):
            if all(isinstance(exit_, Fails) for exit_ in exits):
                raise SeveralErrors
            raise NoAnswer("one operand breaks, and another may come first")
        raise exits[0]

    def has_type(self, value: Value, type_: type) -> bool:
        return value is _UNKNOWN or super().has_type(value, type_)

    def operate(self, form: Form, written: Sequence[Value]) -> Value:
        errors, families = {error.reason for error in self.type_errors(form, written)}, {*map(family, written)}
        if form.name not in BASE_DIALECT.forms or Items in families or (form.name == "=" and len(families) > 1):
            self._rely_on(form.name)
        may_meet_nil_first = errors and len(written) > 1 and None in written and Items in self.table[form.primitive][0]
        if len(errors) > 1 or may_meet_nil_first:
            raise SeveralErrors
        if form.primitive in p.EQUALITIES:
            is_mixed = len(families) > 1 and not errors
            is_open = self.dialect.open_equality or (form.primitive == p.SAME and Items in families)
            if Procedure in families or (is_mixed and is_open):
                raise NoAnswer("it compares values of different types, or functions")
        if self._is_guess and form.name == "=" and len(families) > 1:
            raise NoAnswer("a student's own = may take any types")
        if Items in families and form.primitive in (p.PRINT, p.EQUAL_TUPLES, p.EQUAL_ANY):
            self._effects.writes.add("contents")  # so that it conflicts with any write, while those pass each other
        return super().operate(form, written)

    def _rely_on(self, *points: str) -> None:
        """A fitted dialect marks what was only guessed."""
        for point in self.dialect.unsettled.intersection(points):
            raise NoAnswer(f"the dialect marks {point} as unsettled")

    def position(self, items: Items, index: int) -> int:
        if items is not None:
            self._rely_on("first-index")
        return super().position(items, index)

    def fit(self, number: int) -> int:
        limit = 1 << (self.dialect.literal_bits - 1)
        if not -SURE_RANGE <= number < SURE_RANGE:
            self._rely_on("number-bits")
        if not self.dialect.constants and not -limit <= number < limit:
            raise NoAnswer("a result does not fit in a literal")  # Adder and Boa have no run-time errors
        return super().fit(number)

    def read(self, box: Box) -> Value:
        self._effects.reads.add(box)
        return super().read(box)

    def assign(self, box: Box, value: Value) -> Value:
        if box in self._captured:
            raise NoAnswer("a captured variable is assigned")
        self._effects.writes.add(box)
        return super().assign(box, value)

    def close(self, scope: Scope, params: Forms, body: Tree) -> Procedure:
        free: Scope = {word: scope[word] for word in walk(body) if isinstance(word, str) and word in scope}
        return super().close(free, params, body)

    def captured(self, scope: Scope) -> Scope:
        self._captured.update(scope.values())
        return scope

    def get(self, items: Items, index: int) -> Value:
        self._effects.reads.add((id(items), index))
        return super().get(items, index)

    def put(self, items: Items, index: int, value: Value) -> Items:
        self._effects.writes.add((id(items), index))
        self._effects.reads.add("contents")
        return super().put(items, index, value)

    def print(self, value: Value) -> Value:
        self._effects.writes.add("output")
        return super().print(value)

    def show(self, value: Value, path: tuple[int, ...] = ()) -> str:
        if isinstance(value, Procedure):
            raise NoAnswer("it prints a function")
        if id(value) in path:
            if self.dialect.is_built_in and self.dialect.open_equality:
                raise NoAnswer("it prints a cycle")  # of which the courses of 2024 and later say nothing
            self._rely_on("print.cycle")
            self.printed_cycle = True
        elif path and id(value) in self.shown:
            self._rely_on("print.shared")
            self.printed_twice = True
        if isinstance(value, Items):
            self._rely_on("print.open", "print.close", "print.separator" if value else "print.empty")
        elif value is None:
            self._rely_on("print.nil")
        return super().show(value, path)

    def allocate(self, values: Sequence[Value]) -> Items:
        items, words = super().allocate(values), len(values) + HEADER_WORDS
        self.allocated += words
        self._alive += words
        if self.dialect.counts_heap_words:
            weakref.finalize(items, self._free, words).atexit = False
        self.most_alive = max(self.most_alive, self._alive)
        return items

    def _free(self, words: int) -> None:
        self._alive -= words
