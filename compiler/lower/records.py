"""What a closure holds after its code.

A generator has no stack of its own, so its record also has each variable with a `yield` in its scope, and each operand
that waits while a later one yields. Only the syntax decides this, so a generator that one cell left half-run fits
whatever code a later cell makes for it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields

from compiler.front import syntax
from compiler.front.syntax import Expr, Variable
from compiler.ir import ops
from compiler.layout import Kinds


class Record:
    def __init__(self, function: syntax.FunctionDef) -> None:
        self.pausing: set[Expr] = set()  # the expressions that contain a yield
        self.states: dict[syntax.Yield, int] = {}
        self.used: set[syntax.Yield] = set()  # those whose result, which waits in `yielded`, something needs
        self.yielded = Variable("(yielded)")
        self.cursors: dict[syntax.For, tuple[Variable, Variable]] = {}
        self._own: dict[Variable | Expr, None] = {}
        if function.is_generator and self._find_pauses(function.body):
            self._find_own(function.body, is_used=False)
        first = int(function.is_generator)
        kind = Kinds.GENERATOR if function.is_generator else Kinds.FUNCTION
        holders = [*function.captures, *self._own]
        self.closure = ops.Closure(kind, first + len(holders), function.name, len(function.params), True)
        self.fields = {
            holder: ops.Field(self.closure, position, _name(holder), holder in self._own)
            for position, holder in enumerate(holders, first)
        }

    def _find_pauses(self, node: Expr) -> bool:
        pauses = isinstance(node, syntax.Yield)
        for child in children(node):
            pauses |= self._find_pauses(child)
        if pauses:
            self.pausing.add(node)
        return pauses

    def _find_own(self, node: Expr, is_used: bool) -> None:
        parts = list(children(node))
        last = max([position for position, child in enumerate(parts) if child in self.pausing], default=0)
        unused: list[Expr] = []
        match node:
            case syntax.Yield():
                self.states[node] = len(self.states) + 1
                self._keep([self.yielded])
                self.used.update([node] if is_used else [])
            case syntax.Let():
                # A temporary that a rewrite added has no span, and must not change the record.
                self._keep([variable for variable, _ in node.bindings[:last] if variable.span])
                unused = [] if is_used else [node.body]
            case syntax.If():
                unused = [] if is_used else [node.then, node.otherwise]
            case syntax.IfLet():
                self._keep([node.variable] if node.then in self.pausing else [])
                unused = [] if is_used else [node.then, node.otherwise]
            case syntax.Sequence():
                unused = node.steps[:-1] if is_used else node.steps
            case syntax.LoopExpr():
                unused = [node.body]
            case syntax.For():
                self.cursors[node] = source, position = cursor(node)
                if node.body in self.pausing:
                    self._keep([node.variable, position, *([] if fixed_source(node) else [source])])
                unused = [node.body]
            case _:  # a call's own field is for its head
                waiting = [child for child in parts[:last] if not isinstance(child, syntax.Constant)]
                self._keep([node, *waiting] if isinstance(node, syntax.Apply) else [*waiting])
        ignored = set(unused)
        for child in parts:
            if child in self.pausing:
                self._find_own(child, child not in ignored)

    def _keep(self, holders: list[Variable | Expr]) -> None:
        self._own |= dict.fromkeys(holders)


def cursor(node: syntax.For) -> tuple[Variable, Variable]:
    """Variables for what a `for` goes through, and for how far it has come."""
    return fixed_source(node) or Variable("(source)"), Variable("(position)")


def fixed_source(node: syntax.For) -> Variable | None:
    """The source, if it is a variable that cannot change, and so needs no copy."""
    variable = node.source.variable if isinstance(node.source, syntax.Local) else None
    return variable if variable and not variable.assigned and not variable.addressed else None


def _name(holder: Variable | Expr) -> str:
    return holder.name if isinstance(holder, Variable) else "(waiting)"


def children(node: Expr) -> Iterator[Expr]:
    """The expressions directly inside this one that run in the same function, in the order in which they run."""
    for name in [field.name for field in fields(node)]:
        part = getattr(node, name)
        for item in part if isinstance(part, list) else [] if name == "local" else [part]:
            child = item[-1] if isinstance(item, tuple) else item
            if isinstance(child, Expr):
                yield child
