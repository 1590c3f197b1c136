"""Copies a function, with observation points. The copy does all that the original does, in the same order. Its tail
calls are still tail calls, and a generator has the same record, so one that an earlier cell left half-run can go on.

    (fun (f n) (add1 (g n)))        (fun (f n)
                                      (block (ENTER f n)
                                             (add1 (let ((r (g (let ((a n)) (block (CALL) a)))))
                                                     (block (RETURN r) r)))))

A step comes before each body, branch, binding and part of a block, and before any form that starts a new line.
"""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import replace
from functools import cached_property

from compiler import primitives
from compiler.dialects import Dialect
from compiler.events import EVENT_VALUES, Event
from compiler.front import syntax
from compiler.front.syntax import Expr, FunctionDef, Variable
from compiler.layout import NIL_WORD
from compiler.observe.points import Binding, Detail, Point, after, before, call_of, observe
from compiler.source import Span

_ATOMS = (syntax.Constant, syntax.String, syntax.Input, syntax.Local, syntax.Global, syntax.FunctionValue)
_GROUPS = (syntax.Sequence, syntax.Let, syntax.LoopExpr, syntax.Define)  # their parts are the steps


class Observer:
    """Numbers the functions that it copies, and their points, both from 1."""

    def __init__(
        self, dialect: Dialect, detail: Detail, named: Mapping[str, FunctionDef], globals_: Container[str]
    ) -> None:
        self.dialect, self.detail = dialect, detail
        self.named, self.global_names = named, globals_
        self.functions: dict[int, FunctionDef] = {}
        self.points: dict[int, Point] = {}
        self.tests: Mapping[Span, str] = {}  # the functions that say whether the breakpoints at these steps count
        self._copies: dict[FunctionDef, FunctionDef] = {}

    def copy(self, function: FunctionDef) -> FunctionDef:
        if function not in self._copies:
            self.functions[number := len(self.functions) + 1] = function
            body = _Rewriter(self, function, number).body()
            uses = replace(function.uses, inner=[self.copy(inner) for inner in function.uses.inner])
            self._copies[function] = replace(function, body=body, uses=uses)
        return self._copies[function]

    def maker(self, inner: FunctionDef) -> FunctionDef | None:
        """The `fun` in which a function is written, unless that has been replaced since."""
        return self._makers.get(inner)

    @cached_property
    def _makers(self) -> dict[FunctionDef, FunctionDef]:
        return {inner: function for function in self.named.values() for inner in function.family()[1:]}


class _Rewriter:
    def __init__(self, observer: Observer, function: FunctionDef, number: int) -> None:
        self.observer, self.function, self.number = observer, function, number
        self.detail = observer.detail
        self.params = function.params if self.detail >= Detail.CALLS else []
        self.scope: Binding | None = None
        self.slots: dict[Variable, int] = {}
        self.slot_count = len(self.params)
        self.resumptions: list[syntax.Sequence] = []  # each still lacks its RESUME, which needs the count of slots
        self.row: int | None = None  # of the last step that is sure to have run
        self.is_loop_tail = False

    def body(self) -> Expr:
        function, span = self.function, self.function.span
        given = [*function.captures, *filter(None, [function.itself]), *function.params]
        binds = [event for variable in given for event in self.bind(variable, span)]
        body = before(binds, self.step(function.body, not function.is_generator and function.name != syntax.MAIN))
        if function.is_generator:
            resume = observe(span, Event.RESUME, self.slot_count, self.number)
            for resumption in self.resumptions:
                resumption.steps.insert(0, resume)
            return before([resume, body], observe(span, Event.RETURN))
        args = [syntax.Local(span, param) for param in self.params]
        firsts = range(EVENT_VALUES, len(args), EVENT_VALUES)
        events = [observe(span, Event.ARGUMENTS, first, 0, args[first : first + EVENT_VALUES]) for first in firsts]
        return before([*events, observe(span, Event.ENTER, self.slot_count, self.number, args[:EVENT_VALUES])], body)

    # ---- Events ----

    def point(self, event: Event, span: Span, head: str = "", opens_line: bool = False) -> list[Expr]:
        if event is Event.AT and self.detail is Detail.COUNTS:
            return []
        points = self.observer.points
        points[number := len(points) + 1] = Point(span, self.function, self.scope, head, opens_line)
        return [observe(span, event, 0, number)]

    def bind(self, variable: Variable, span: Span) -> list[Expr]:
        if self.detail is not Detail.STEPS:
            return []
        self.slots[variable] = slot = self.scope.slot + 1 if self.scope else len(self.params)
        self.scope, self.slot_count = Binding(variable, slot, self.scope), max(self.slot_count, slot + 1)
        return [self.mirror(variable, span)]

    def mirror(self, variable: Variable, span: Span) -> Expr:
        local = syntax.Local(span, variable)
        return observe(
            span, Event.BIND, self.slots[variable], 0, [syntax.AddressOf(span, local) if variable.boxed else local]
        )

    def returning(self, node: Expr) -> Expr:
        shown = self.detail >= Detail.CALLS
        return after(node, lambda value: [observe(node.span, Event.RETURN, values=[value] if shown else [])])

    # ---- Expressions ----

    def step(self, node: Expr, tail: bool = False) -> Expr:
        if self.detail is not Detail.STEPS or isinstance(node, _GROUPS):
            return self.form(node, tail)
        last, self.row = self.row, node.span.source.row(node.span.start)
        events = self.point(Event.STEP, node.span, opens_line=last != self.row)
        if last != self.row and (test := self.observer.tests.get(span := node.span)):
            tested = observe(span, Event.TESTED, values=[call_of(span, test)])
            events.insert(0, syntax.If(span, observe(span, Event.TEST), tested, syntax.Constant(span, NIL_WORD)))
        return before(events, self.form(node, tail))

    def operand(self, node: Expr, tail: bool = False) -> Expr:
        if isinstance(node, _ATOMS):
            return node
        is_new_line = self.detail is Detail.STEPS and node.span.source.row(node.span.start) != self.row
        return self.step(node, tail) if is_new_line else self.form(node, tail)

    def branch(self, node: Expr, tail: bool, variable: Variable | None = None) -> Expr:
        """A part that may not run, with a variable of its own."""
        row, scope = self.row, self.scope
        result = before(self.bind(variable, node.span) if variable else [], self.step(node, tail))
        self.row, self.scope = row, scope
        return result

    def form(self, node: Expr, tail: bool) -> Expr:
        match node:
            case syntax.Apply():
                return self.apply(node, tail)
            case syntax.Call():
                head, *args = self.call([node.head, *node.args], node.span, _name(node.head), tail)
                call = replace(node, head=head, args=args)
                return call if tail else self.returning(call)
            case syntax.If(span, test, then, otherwise):
                return syntax.If(span, self.operand(test), self.branch(then, tail), self.branch(otherwise, tail))
            case syntax.IfLet(span, variable, value, then, otherwise):
                parts = self.operand(value), self.branch(then, tail, variable), self.branch(otherwise, tail)
                return syntax.IfLet(span, variable, *parts)
            case syntax.Let():
                return self.let(node, tail)
            case syntax.Sequence(steps=[*steps, last]):
                return replace(node, steps=[*[self.step(step) for step in steps], self.step(last, tail)])
            case syntax.LoopExpr():
                return replace(node, body=before(self.point(Event.AT, node.span), self.iteration(node.body, tail)))
            case syntax.For():
                return self.for_(node, tail)
            case syntax.Break():
                return replace(node, value=self.operand(node.value, self.is_loop_tail))
            case syntax.Assign(target=syntax.Local(variable=variable)) if variable in self.slots and not variable.boxed:
                return after(
                    replace(node, value=self.operand(node.value)), lambda _: [self.mirror(variable, node.span)]
                )
            case syntax.Assign() | syntax.Cast():
                return replace(node, value=self.operand(node.value))
            case syntax.Define():
                return replace(node, value=self.step(node.value))
            case syntax.Lambda():
                return replace(node, function=self.observer.copy(node.function))
            case syntax.Yield():
                return self.yield_(node)
        assert isinstance(node, (*_ATOMS, syntax.AddressOf))
        return node

    def let(self, node: syntax.Let, tail: bool) -> Expr:
        scope, binds, bindings = self.scope, list[Expr](), []
        for variable, value in node.bindings:
            bindings.append((variable, before(binds, self.step(value))))
            binds = self.bind(variable, value.span)
        body = before(binds, self.step(node.body, tail))
        self.scope = scope
        return syntax.Let(node.span, bindings, body)

    def iteration(self, body: Expr, tail: bool, variable: Variable | None = None) -> Expr:
        """The body of a loop, which arrives on its line anew each time."""
        row, was_tail = self.row, self.is_loop_tail
        self.row, self.is_loop_tail = None, tail
        result = self.branch(body, False, variable)
        self.row, self.is_loop_tail = row, was_tail
        return result

    def for_(self, node: syntax.For, tail: bool) -> Expr:
        """The source may be a generator, which is resumed from here before each iteration."""
        source = self.operand(node.source)
        here = self.point(Event.AT, node.source.span)
        body = syntax.Sequence(node.body.span, [self.iteration(node.body, tail, node.variable), *here])
        if isinstance(source, _ATOMS):
            return before(here, replace(node, body=body))
        return replace(node, source=after(source, lambda _: here), body=body)

    def yield_(self, node: syntax.Yield) -> Expr:
        suspended = replace(node, value=self.returning(self.operand(node.value)))
        mirrors = [self.mirror(bound.variable, node.span) for bound in self.scope.chain()] if self.scope else []
        self.resumptions.append(resumption := syntax.Sequence(node.span, mirrors + self.point(Event.AT, node.span)))
        return after(suspended, lambda _: [resumption])

    def apply(self, node: syntax.Apply, tail: bool) -> Expr:
        observer = self.observer
        form = None if node.name in observer.named else observer.dialect.forms.get(node.name)
        if form and form.primitive in (primitives.AND, primitives.OR):
            first, row = self.operand(node.args[0]), self.row
            rest = [self.operand(arg, tail and arg is node.args[-1]) for arg in node.args[1:]]
            self.row = row
            return replace(node, args=[first, *rest])
        if form and not node.local and node.name not in observer.global_names:
            if form.primitive is primitives.NEXT:
                return replace(node, args=self.call(node.args, node.span, "", True))
            if form.primitive is primitives.ASSERT and node.args:  # a step would hide a comparison from it
                return replace(node, args=[self.form(node.args[0], False), *map(self.operand, node.args[1:])])
            return replace(node, args=[self.operand(arg) for arg in node.args])
        if node.args:
            call: Expr = replace(node, args=self.call(node.args, node.span, node.name, tail))
        else:
            call = before(self.point(Event.AT if tail else Event.CALL, node.span, node.name), node)
        return call if tail else self.returning(call)

    def call(self, operands: list[Expr], span: Span, head: str, tail: bool) -> list[Expr]:
        """The operands of a call, which is announced once the last of them has run."""
        *others, last = [self.operand(operand) for operand in operands]
        return [*others, after(last, lambda _: self.point(Event.AT if tail else Event.CALL, span, head))]


def _name(head: Expr) -> str:
    return head.span.text if isinstance(head, _ATOMS) else ""
