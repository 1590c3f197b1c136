"""A checked syntax tree to IR, with every check that the language asks for written out.

(fun (inc n) (add1 n))        b0(n):
                                check is number n
                                %1 = add.checked n, 1
                                return %1
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from compiler.diagnostics import Site, brief
from compiler.error_codes import ErrorCode
from compiler.front import syntax
from compiler.front.syntax import Expr, Variable
from compiler.ir import ops
from compiler.ir.context import Context, Names, Notes
from compiler.ir.graph import arrange
from compiler.ir.nodes import FALSE, NIL, ZERO, Block, Const, Function, Param, Value
from compiler.lower import generators
from compiler.lower.builder import TooManyParameters
from compiler.lower.calls import Calls
from compiler.lower.records import cursor, fixed_source


class _OpenLoop(NamedTuple):
    after: Block | None  # None for a loop in tail position, where a break returns
    variables: list[Variable]


def lower(function: syntax.FunctionDef, context: Context, names: Names, to_box: tuple[str, ...] = ()) -> Function:
    """Translates a function. It begins by moving the globals `to_box`, which have plain values so far, to the heap."""
    try:
        return _lower(_Lowering(function, context, names, uses_memory=False), function, to_box)
    except TooManyParameters:
        return _lower(_Lowering(function, context, names, uses_memory=True), function, to_box)


def _lower(lowering: _Lowering, function: syntax.FunctionDef, to_box: tuple[str, ...]) -> Function:
    context = lowering.context
    for name in to_box:
        lowering.emit(ops.SET_GLOBAL, [lowering.box(lowering.emit(ops.GET_GLOBAL, [], name))], name)
    if function.is_generator:
        lowering.generator(function.body)
    elif context.keeps_variables or (context.notes == Notes.KEPT and lowering.is_main):  # no tail calls
        lowering.result(lowering.expr(function.body), tail=True)
    else:
        lowering.expr(function.body, tail=True)
    lowering.size_memory()
    result = Function(function.name, function.span, context, lowering.entry)
    arrange(result)
    return result


class _Lowering(Calls):
    def __init__(self, function: syntax.FunctionDef, context: Context, names: Names, uses_memory: bool) -> None:
        super().__init__(function, context, names, uses_memory)
        self.loops: list[_OpenLoop] = []
        self.resumptions: dict[int, Block] = {}  # where a generator goes on from each state
        self.can_resume_here = True

    def expr(self, node: Expr, tail: bool = False) -> Value:
        outer, self.span = self.span, node.span
        if self.context.notes == Notes.KEPT:  # a debugger can stop at every expression
            self.note_scope()
        match node:
            case syntax.Apply():
                value = self.apply(node, tail)
            case syntax.If():
                value = self.if_(node, tail)
            case syntax.Let():
                value = self.let(node, tail)
            case syntax.Sequence(steps=[*steps, last]):
                for step in steps:
                    self.expr(step)
                value = self.expr(last, tail)
            case syntax.LoopExpr():
                value = self.loop(node.body, node.assigned, partial(self.expr, node.body), tail)
            case syntax.Break():
                value = self.break_(node.value)
            case syntax.Call():
                head, *args = self.operands([node.head, *node.args])
                value = self.call_value(head, node.head.span, args, tail)
            case syntax.For():
                value = self.for_(node, tail)
            case syntax.IfLet():
                value = self.if_let(node, tail)
            case _:
                value = self.result(self.simple(node), tail)
        self.span = outer
        return value

    def simple(self, node: Expr) -> Value:
        match node:
            case syntax.Constant():
                return Const(node.word)
            case syntax.Local() | syntax.Global():
                return self.contents(node, self.place(node))
            case syntax.Assign():
                value = self.expr(node.value)
                self.write(node.target, value)
                return value
            case syntax.AddressOf():
                return self.place(node.target)
            case syntax.Define():
                value = self.expr(node.value)
                self.emit(ops.SET_GLOBAL, [self.box(value) if node.name in self.context.boxed else value], node.name)
                return value
            case syntax.String():
                return self.emit(ops.STRING, [], node.value)
            case syntax.Lambda():
                return self.close_over(node.function)
            case syntax.FunctionValue():
                return self.function_value(node)
            case syntax.Yield():
                return self.yield_(node)
            case syntax.Cast():
                value = self.expr(node.value)
                site = Site(
                    node.span, "bad cast", f"{{0}} is not of type {brief(node.wanted)}", code=ErrorCode.BAD_CAST
                )
                self.emit(ops.CHECK, [value], ops.is_kind(node.kinds), site)
                return value
            case syntax.Runtime():
                return self.emit(ops.RUNTIME, self.operands(node.args), node.routine)
        assert isinstance(node, syntax.Input)
        return self.emit(ops.INPUT, [])

    def let(self, node: syntax.Let, tail: bool) -> Value:
        for variable, value in node.bindings:
            self.bind(variable, self.expr(value))
        result = self.expr(node.body, tail)
        for variable, _ in node.bindings:
            self.unbind(variable)
        return result

    def with_variable(self, variable: Variable, value: Value, body: Expr, tail: bool = False) -> Value:
        self.bind(variable, value)
        result = self.expr(body, tail)
        self.unbind(variable)
        return result

    def if_(self, node: syntax.If, tail: bool) -> Value:
        test = self.expr(node.test)
        condition, args = ops.NE, [test, FALSE]
        instrs = self.block.instrs
        if instrs and instrs[-1] is test and instrs[-1].op is ops.TEST and self.is_unshared(node.test):
            fused = instrs.pop()
            condition, args = fused.condition, fused.args
        self.span = node.test.span
        return self.choose(condition, args, lambda: self.expr(node.then, tail), lambda: self.expr(node.otherwise, tail))

    def is_unshared(self, test: Expr) -> bool:
        """Whether a test's result is new, so that no variable holds it and it need never become a value."""
        return isinstance(test, syntax.Apply) and test.span == self.block.instrs[-1].span

    def if_let(self, node: syntax.IfLet, tail: bool) -> Value:
        value = self.expr(node.value)
        then = partial(self.with_variable, node.variable, value, node.then, tail)
        return self.choose(ops.NE, [value, NIL], then, partial(self.expr, node.otherwise, tail))

    def loop(self, body: Expr, assigned: list[Variable], iteration: Callable[[], Value], tail: bool) -> Value:
        variables = [variable for variable in assigned if variable in self.variables and not variable.boxed]
        header, after = Block([Param(variable.name) for variable in variables]), self.meeting(variables)

        def repeat() -> None:
            self.leave(ops.JUMP, [self.variables[variable] for variable in variables], None, header)

        repeat()
        self.loops.append(_OpenLoop(None if tail else after, variables))
        could_resume = self.can_resume_here
        if could_resume and body in self.record.pausing:
            # A loop may have only one way in, so a generator finishes its interrupted iteration in a copy of the body.
            iteration()
            repeat()
            self.can_resume_here = False
        self.block = header
        for variable, param in zip(variables, header.params, strict=True):
            self.assign(variable, param)
        iteration()
        repeat()
        self.can_resume_here = could_resume
        self.loops.pop()
        return self.enter(after, variables)

    def break_(self, operand: Expr | None = None) -> Value:
        after, variables = self.loops[-1]
        value = self.expr(operand, tail=after is None) if operand else self.result(NIL, tail=after is None)
        if after is None:
            return value
        return self.leave(ops.JUMP, [value, *[self.variables[variable] for variable in variables]], None, after)

    def for_(self, node: syntax.For, tail: bool) -> Value:
        source, position = self.record.cursors.get(node) or cursor(node)
        value = self.expr(node.source)
        site = Site(
            node.source.span,
            "invalid argument",
            "for needs a generator, a tuple or a string, got {0}",
            code=ErrorCode.INVALID_ARGUMENT,
        )
        self.emit(ops.CHECK, [value], ops.is_kind(generators.ITERABLE), site)
        own = {position: ZERO} if fixed_source(node) else {position: ZERO, source: value}
        for variable, first in own.items():
            self.bind(variable, first)

        def iteration() -> Value:
            item = generators.advance(self, self.holder(source), position, self.break_)
            return self.with_variable(node.variable, item, node.body)

        result = self.loop(node.body, [*node.assigned, position], iteration, tail)
        for variable in own:
            self.unbind(variable)
        return result

    def generator(self, body: Expr) -> None:
        self.block = self.resumptions[ops.NOT_STARTED] = Block()
        self.expr(body)
        self.leave(ops.JUMP, [], None, end := Block())
        self.block = self.resumptions[ops.ENDED] = end
        generators.pause(self, ops.ENDED, ZERO)
        self.block = self.entry
        generators.dispatch(self, self.resumptions)

    def yield_(self, node: syntax.Yield) -> Value:
        value, is_used = self.expr(node.value), node in self.record.used
        if is_used:
            self.set_aside(self.record.yielded, value)
        generators.pause(self, self.record.states[node], value)
        if self.can_resume_here:
            self.resumptions[self.record.states[node]] = self.block
        return self.holder(self.record.yielded) if is_used else NIL
