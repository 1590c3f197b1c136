"""The expressions that a debugger evaluates where it stops, and which of them can run inside the observed program."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import replace

from compiler import primitives as p
from compiler.diagnostics import CompileError
from compiler.dialects import Dialect
from compiler.events import Event
from compiler.front import syntax
from compiler.front.calls import Functions
from compiler.front.names import Environment
from compiler.front.syntax import Expr, FunctionDef, Variable
from compiler.front.units import UnitParser
from compiler.lower.records import children
from compiler.observe.points import EVALUATION, observe
from compiler.parse import accepted
from compiler.source import Span

Rewrite = Callable[[Span, list[Expr]], Expr]  # from the place and the expressions of some code to what runs

_EFFECTS = (p.PRINT, p.NEXT, p.SET_GIVING_TUPLE, p.SET_GIVING_VALUE, p.STORE, p.DEFINED)


def evaluation(
    span: Span,
    addresses: Mapping[str, int],
    dialect: Dialect,
    environment: Environment,
    serials: Iterator[int],
    rewrite: Rewrite,
) -> FunctionDef:
    """The function EVALUATION: expressions, whose variables start with the values at these addresses."""
    bindings = [
        (Variable(name), observe(span, Event.FETCH, values=[syntax.Constant(span, address)]))
        for name, address in addresses.items()
    ]

    class Parser(UnitParser):
        def cell(self) -> None:
            for variable, _ in bindings:
                self.names.scope.bind(variable)
            for form in self.forms:
                if self.is_fun(form) or self.is_define(form):
                    raise CompileError("Invalid expression: nothing can be defined in a debugger", form.span)
            if not self.forms:
                raise CompileError("Invalid expression: there is none")
            self.unit.steps = [self.expr(form) for form in self.forms]
            self.unit.main = FunctionDef(span, syntax.MAIN, [], self.unit.steps[0], self.names.uses)

    unit = accepted(Parser(span, dialect, environment, serials), is_typed=False)
    assert unit.main
    return replace(unit.main, name=EVALUATION, body=syntax.Let(span, bindings, rewrite(span, unit.steps)))


def has_no_effects(test: FunctionDef, functions: Functions, globals_: Container[str], dialect: Dialect) -> bool:
    """Whether a breakpoint's test is sure to print nothing and change nothing. It may still fail, or never end.

    Such a test can run in place, at the cost of a call. What a function value or a generator will do is not known,
    so a call of one counts as an effect.
    """
    work, seen = [test.body], set[str]()
    while work:
        match node := work.pop():
            case syntax.Assign(target=syntax.Global()) | syntax.AddressOf() | syntax.Call() | syntax.For():
                return False
            case syntax.Apply(name=name) if node.local or (dialect.function_values and name in globals_):
                return False
            case syntax.Apply(name=name) if name in functions:
                work += [] if name in seen else [functions[name].body]
                seen.add(name)
            case syntax.Apply(name=name) if name not in dialect.forms or dialect.forms[name].primitive in _EFFECTS:
                return False
        work += children(node)
    return True
