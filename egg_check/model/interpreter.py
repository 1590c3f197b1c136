"""A slow, plain interpreter of the course languages. Of the compiler it knows only the dialect's tables.

It takes programs that the front end accepts.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from compiler import primitives as p
from compiler.dialects import Dialect, Form
from compiler.dialects.forms import ASSIGN
from compiler.recursion import deep_recursion
from egg_check.generate.trees import Forms, Tree, head
from egg_check.model.operations import Operations
from egg_check.model.values import Box, Fails, LoopExit, Procedure, Scope, TooLong, Value

MOST_CALLS = 1000  # that are unfinished at once, tail calls included


class Interpreter(Operations):
    def __init__(self, dialect: Dialect, input_: Value = False, most_steps: int = 50_000) -> None:
        super().__init__(dialect, most_steps)
        self.copies = dialect.function_values == "copied"
        self.functions: dict[Tree, Procedure] = {}
        self.globals: Scope = {}
        self.calls = 0
        literals = {"true": True, "false": False, "input": input_, dialect.nil: None}
        self.constants = {word: value for word, value in literals.items() if word in dialect.keywords}
        self.types: dict[str, Callable[[Value], bool]] = {
            "Num": lambda value: type(value) is int,
            "Bool": lambda value: type(value) is bool,
            "Any": lambda value: True,
            "Nothing": lambda value: False,
        }
        meanings = self.special_forms()
        words = {word: dialect.synonyms.get(word, word) for word in dialect.special_forms}
        self.special = {word: meanings[meaning] for word, meaning in words.items() if meaning in meanings}

    def special_forms(self) -> dict[str, Callable[..., Value]]:
        """Each takes the scope, and then the parts of the form."""
        return {
            "let": self.let,
            "set!": lambda scope, name, value: self.assign(self.variable(name, scope), self.eval(value, scope)),
            "if": lambda scope, test, yes, no: self.eval(no if self.eval(test, scope) is False else yes, scope),
            "block": lambda scope, *steps: [self.eval(step, scope) for step in steps][-1],
            "loop": self.loop,
            "break": self.leave,
            "cast": self.cast,
            "fn": self.close,
            "fun": self.close_over_itself,
        }

    def run_program(self, forms: Forms) -> str:
        """Gives all that it prints, or raises `Fails`."""
        with deep_recursion():
            for form in forms[:-1]:
                self.define(form)
            self.print(self.eval(forms[-1], {}))
        return "".join(self.output)

    def define(self, form: Any) -> None:
        """A function keeps its identity when it is defined again."""
        _, (name, *params), *_, body = form
        function = self.functions.setdefault(name, Procedure((), body, {}))
        function.params, function.body = tuple(head(param) or param for param in params), body

    def eval(self, form: Tree, scope: Scope) -> Value:
        self.step()
        if isinstance(form, int):
            return form
        if isinstance(form, str):
            return self.word(form, scope)
        if not form:  # where a dialect spells nil so
            return None
        callee, operands = form[0], form[1:]
        if isinstance(callee, str) and callee not in self.functions:
            if (special := self.special.get(callee)) and not (callee == ASSIGN and len(operands) == 3):
                return special(scope, *operands)
            if (known := self.dialect.forms.get(callee)) and not self.holds_function(callee, scope):
                return self.apply(known, operands, scope)
        if callee in self.functions and not self.holds_function(callee, scope):
            return self.call(self.functions[callee], self.operands(operands, scope))
        function, *values = self.operands(form, scope)
        return self.call(function, values)

    def holds_function(self, name: Tree, scope: Scope) -> bool:
        """Whether a call of this name goes to a variable, though a function or a form has the name too."""
        box = scope.get(name) or self.globals.get(name)
        return bool(box and self.dialect.function_values and (self.copies or isinstance(box.value, Procedure)))

    def word(self, word: str, scope: Scope) -> Value:
        if word in self.constants:
            return self.constants[word]
        if word in self.functions and word not in scope and word not in self.globals:
            return self.functions[word]
        return self.read(self.variable(word, scope))

    def variable(self, name: Tree, scope: Scope) -> Box:
        if box := scope.get(name) or self.globals.get(name):
            return box
        raise Fails("unbound", f"Unbound variable identifier {name}")

    def read(self, box: Box) -> Value:
        return box.value

    def assign(self, box: Box, value: Value) -> Value:
        box.value = value
        return value

    def operands(self, forms: Forms, scope: Scope, of: Form | None = None) -> list[Value]:
        return [self.eval(form, scope) for form in forms]

    def apply(self, form: Form, operands: Forms, scope: Scope) -> Value:
        if form.grouped_from is not None and isinstance(operands[-1], tuple):
            operands = (*operands[:-1], *operands[-1])
        if form.primitive not in (p.AND, p.OR):
            return self.operate(form, self.operands(operands, scope, form))
        for operand in operands:
            value = self.eval(operand, scope)
            if (value is False) == (form.primitive == p.AND):
                break
        return value

    def call(self, function: Value, values: Sequence[Value]) -> Value:
        if not isinstance(function, Procedure):
            raise Fails("not-function", "callee is not a function" if self.copies else "not a function")
        if len(values) != len(function.params):
            raise Fails("arity-mismatch", "arity mismatch")
        if self.calls == MOST_CALLS:
            raise TooLong("its calls go too deep")
        self.calls += 1
        try:
            params = dict(zip(function.params, map(Box, values), strict=True))
            return self.eval(function.body, self.captured(function.scope) | params)
        finally:
            self.calls -= 1

    def captured(self, scope: Scope) -> Scope:
        return {name: Box(box.value) for name, box in scope.items()} if self.copies else scope

    def close(self, scope: Scope, params: Forms, body: Tree) -> Procedure:
        return Procedure(params, body, self.captured(scope))

    def close_over_itself(self, scope: Scope, header: Forms, *claim_and_body: Tree) -> Procedure:
        function = self.close(scope, header[1:], claim_and_body[-1])
        function.scope[header[0]] = Box(function)
        return function

    def let(self, scope: Scope, bindings: Any, body: Tree) -> Value:
        for name, *_, value in [bindings] if isinstance(bindings[0], str) else bindings:
            scope = scope | {name: Box(self.eval(value, scope))}
        return self.eval(body, scope)

    def loop(self, scope: Scope, body: Tree) -> Value:
        try:
            while True:
                self.eval(body, scope)
        except LoopExit as done:
            return done.args[0]

    def leave(self, scope: Scope, value: Tree) -> Value:
        raise LoopExit(self.eval(value, scope))

    def cast(self, scope: Scope, type_: str, form: Tree) -> Value:
        value = self.eval(form, scope)
        for part in type_.split("|"):
            if (value is None and part.endswith("?")) or self.types[part.removesuffix("?")](value):
                return value
        raise Fails("bad-cast", "bad cast")
