"""The expression that a debugger evaluates where it stops."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from compiler.diagnostics import CompileError
from compiler.events import Event
from compiler.front import syntax
from compiler.front.names import Names
from compiler.front.syntax import Expr, Function, Variable
from compiler.front.units import UnitParser
from compiler.observe.entry import EVALUATION
from compiler.observe.points import observe
from compiler.parse import accepted
from compiler.source import Span

Rewrite = Callable[[Span, list[Expr]], Expr]  # from the place and the expressions of some code to what runs


def evaluation(
    span: Span, addresses: Mapping[str, int], names: Names, serials: Iterator[int], rewrite: Rewrite
) -> Function:
    """The function EVALUATION: expressions, whose variables start with the values at these addresses."""
    unit = accepted(_EvaluationParser(span, addresses, names, serials), is_typed=False)
    assert unit.main
    let = unit.main.body
    assert isinstance(let, syntax.Let)
    return replace(unit.main, name=EVALUATION, body=replace(let, body=rewrite(span, unit.steps)))


class _EvaluationParser(UnitParser):
    def __init__(self, span: Span, addresses: Mapping[str, int], names: Names, serials: Iterator[int]) -> None:
        self.addresses = addresses
        super().__init__(span, names, is_cell=True, serials=serials)

    def cell(self) -> None:
        span, uses = self.span, self.names.begin(in_fun=False)
        bindings: list[tuple[Variable, Expr]] = []
        for name, address in self.addresses.items():
            fetch = observe(span, Event.FETCH, values=[syntax.Constant(span, address)])
            bindings.append((self.names.scope.bind(Variable(name)), fetch))
        for form in self.forms:
            if self.is_fun(form) or self.is_define(form):
                raise CompileError("Invalid expression: nothing can be defined in a debugger", form.span)
        if not self.forms:
            raise CompileError("Invalid expression: there is none")
        self.unit.steps = [self.expr(form) for form in self.forms]
        body = syntax.Sequence(span, self.unit.steps)
        self.unit.main = Function(span, syntax.MAIN, [], syntax.Let(span, bindings, body), uses)
