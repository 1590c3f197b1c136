"""Where variables live, and the IR that reads and writes them.

A variable is an SSA value, a field of the running closure, or a global. Any of these may hold a pointer to a box on
the heap instead of the value: when its address is taken, or when a closure shares it and something assigns it.
In a function whose SSA form would be too large, the assigned variables are elements of one tuple, its `memory`.
"""

from __future__ import annotations

from math import inf

from compiler import layout
from compiler.diagnostics import Site, brief
from compiler.error_codes import ErrorCode
from compiler.front import syntax
from compiler.front.syntax import Expr, Variable
from compiler.ir import ops
from compiler.ir.context import Context, Notes
from compiler.ir.nodes import ZERO, Block, Const, Instr, Param, Value
from compiler.ir.ops import Detail, Op
from compiler.layout import Kinds
from compiler.lower.builder import Builder
from compiler.lower.records import Record

MOST_NOTED = 200  # variables, the innermost


class Variables(Builder):
    def __init__(self, function: syntax.FunctionDef, context: Context, uses_memory: bool) -> None:
        self.context = context
        self.is_main = function.name == syntax.MAIN
        self.record = Record(function)
        self.parameters = function.params
        self.notes_scopes = context.notes >= Notes.NAMES
        self.in_fields = set(function.captures)  # and a generator's own variables, while they are in scope
        self.itself = Param("(self)", self.record.closure)
        params = [Param(variable.name) for variable in function.params]
        self.entry = Block([*params, self.itself] if function.is_inner else params)
        super().__init__(self.entry, function.span)
        self.positions: dict[Variable, int] = {}  # in `memory`
        self.memory = Builder.emit(self, ops.ALLOCATE, []) if uses_memory else None
        if uses_memory or context.notes or context.keeps_variables:  # debuggers and the course's count need SSA values
            self.parameters_left = inf
        for variable, param in zip(function.params, params, strict=True):
            self.bind(variable, param)
        if function.itself:
            self.bind(function.itself, self.itself)
        for variable in function.captures:
            if variable.assigned and not variable.boxed:  # each call starts from the copy that was captured
                self.keep(variable, self.holder(variable))

    def emit(self, op: Op, args: list[Value], detail: Detail = None, site: Site | None = None) -> Instr:
        if self.notes_scopes:
            self.note_scope()
        instr = super().emit(op, args, detail, site)
        if self.context.notes == Notes.KEPT and op is not ops.TEST:  # an old value lasts until it is replaced
            self.note_scope()
        if self.context.keeps_variables and (op.calls or op is ops.ALLOCATE):
            super().emit(ops.KEEP, [*self.variables.values()])
        return instr

    def leave(self, op: Op, args: list[Value], detail: Detail = None, *targets: Block) -> Value:
        if self.notes_scopes and (op is not ops.JUMP or self.context.notes == Notes.KEPT):
            self.note_scope()
        return super().leave(op, args, detail, *targets)

    def note_scope(self) -> None:
        first = 2 * layout.WORD - layout.TAG_OF_KIND[self.record.closure.kind]
        ways: dict[Variable, tuple[Value, tuple[int, ...]]] = {
            holder: (self.itself, (first + layout.WORD * field.position,))
            for holder, field in self.record.fields.items()
            if isinstance(holder, Variable) and holder in self.in_fields
        }
        ways |= {variable: (value, ()) for variable, value in list(self.variables.items())[-MOST_NOTED:]}
        unbox = (layout.WORD - layout.POINTER_TAG,)
        names = [
            ops.Name(v.name, offsets + unbox if v.boxed else offsets, v in self.parameters)
            for v, (_, offsets) in ways.items()
        ]
        super().emit(ops.KEEP, [value for value, _ in ways.values()], ops.Visible(names))

    def number(self, n: int) -> Const:
        return Const(n << self.context.dialect.shift)

    def box(self, value: Value) -> Value:
        return self.emit(ops.ALLOCATE, [value], ops.Shape(Kinds.POINTER, 1))

    def bind(self, variable: Variable, value: Value) -> None:
        held = self.box(value) if variable.boxed else value
        if variable in self.record.fields:
            self.set_aside(variable, held)
            self.in_fields.add(variable)
        else:
            self.keep(variable, held)

    def keep(self, variable: Variable, value: Value) -> None:
        if self.memory and variable.assigned and not variable.boxed:
            position = self.number(self.positions.setdefault(variable, len(self.positions)))
            self.emit(ops.STORE, [self.memory, position, value], Kinds.TUPLE)
        else:
            self.variables[variable] = value

    def size_memory(self) -> None:
        if self.memory:
            self.memory.args = [ZERO] * len(self.positions)
            self.memory.detail = ops.Shape(Kinds.TUPLE, len(self.memory.args))

    def unbind(self, variable: Variable) -> None:
        self.variables.pop(variable, None)
        self.in_fields.discard(variable)

    def set_aside(self, holder: Variable | Expr, value: Value) -> None:
        self.emit(ops.SET_FIELD, [self.itself, value], self.record.fields[holder])

    def holder(self, holder: Variable | Expr) -> Value:
        """What a variable itself holds, which is its value or its box; or an operand that was set aside."""
        if isinstance(holder, Variable) and holder in self.variables:
            return self.variables[holder]
        if self.memory and isinstance(holder, Variable) and holder in self.positions:
            return self.emit(ops.LOAD, [self.memory, self.number(self.positions[holder])], Kinds.TUPLE)
        return self.emit(ops.FIELD, [self.itself], self.record.fields[holder])

    def place(self, node: syntax.Local | syntax.Global) -> Value:
        if isinstance(node, syntax.Local):
            return self.holder(node.variable)
        value = self.emit(ops.GET_GLOBAL, [], node.name)
        if not self.is_main:  # a cell can call a function above the define of a global that the function uses
            self.check_bound(node, value)
        return value

    def check_bound(self, node: syntax.Global, value: Value) -> None:
        site = Site(
            node.span,
            f"Unbound variable identifier {brief(node.name)}",
            "its define has not run yet",
            code=ErrorCode.UNBOUND_VARIABLE,
        )
        self.emit(ops.CHECK, [value, Const(layout.UNBOUND_WORD)], ops.NE, site)

    def is_boxed(self, node: syntax.Local | syntax.Global) -> bool:
        return node.variable.boxed if isinstance(node, syntax.Local) else node.name in self.context.boxed

    def contents(self, node: syntax.Local | syntax.Global, place: Value) -> Value:
        return self.emit(ops.LOAD, [place, ZERO], Kinds.POINTER) if self.is_boxed(node) else place

    def write(self, target: syntax.Local | syntax.Global, value: Value) -> None:
        if self.is_boxed(target):
            self.emit(ops.STORE, [self.place(target), ZERO, value], Kinds.POINTER)
        elif isinstance(target, syntax.Local):
            self.update(target.variable, value)
        else:
            self.place(target)
            self.emit(ops.SET_GLOBAL, [value], target.name)

    def update(self, variable: Variable, value: Value) -> None:
        if variable in self.variables:
            self.assign(variable, value)
        elif variable in self.positions:
            self.keep(variable, value)
        else:
            self.set_aside(variable, value)

    def close_over(self, function: syntax.FunctionDef) -> Value:
        closure = Record(function).closure
        if not closure.length:
            return self.emit(ops.FUNCTION, [], closure)
        state: list[Value] = [self.number(ops.NOT_STARTED)] if function.is_generator else []
        fields = state + [self.holder(variable) for variable in function.captures]
        return self.emit(ops.ALLOCATE, fields + [ZERO] * (closure.length - len(fields)), closure)
