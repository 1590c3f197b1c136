"""The syntax tree. Every node keeps its place in the source, and every local name is resolved to its variable."""

from __future__ import annotations

from bisect import bisect
from dataclasses import dataclass, field
from typing import dataclass_transform

from compiler.front.schemes import Claim, Term
from compiler.front.types import Annotation
from compiler.layout import Routine
from compiler.source import Span


@dataclass_transform(eq_default=False, field_specifiers=(field,))
class Node:
    """Each subclass is a dataclass that equals only itself, so that a node can be the key of a table."""

    def __init_subclass__(cls) -> None:
        dataclass(cls, eq=False, repr=False)


class Variable(Node):
    """A `let` variable or a parameter."""

    name: str
    loop_depth: int = 0  # how many loops enclose its binding
    addressed: bool = False  # `&` is applied to it
    assigned: bool = False  # some `set!` names it
    shared: bool = False  # an inner function captures it, in a dialect where both sides see a `set!`
    span: Span | None = None  # its name, where it is bound
    annotation: Annotation | None = None

    @property
    def boxed(self) -> bool:
        """Whether it lives on the heap."""
        return self.addressed or (self.shared and self.assigned)


class Expr(Node):
    span: Span


class Constant(Expr):
    """A number, a boolean or nil."""

    word: int


class String(Expr):
    value: str


class Input(Expr):
    pass


class Local(Expr):
    variable: Variable


class Global(Expr):
    name: str


class Assign(Expr):
    target: Local | Global
    value: Expr


class AddressOf(Expr):
    target: Local | Global


class Define(Expr):
    """Binds a global. Only the top level of a cell has these."""

    name: str
    value: Expr


class Let(Expr):
    bindings: list[tuple[Variable, Expr]]
    body: Expr


class If(Expr):
    test: Expr
    then: Expr
    otherwise: Expr


class Sequence(Expr):
    steps: list[Expr]


class LoopExpr(Expr):
    body: Expr
    assigned: list[Variable]  # the outer variables that the body assigns


class Break(Expr):
    value: Expr


class Apply(Expr):
    """A call or a primitive. Which one is decided late: a later cell's function may hide a library form."""

    name: str
    name_span: Span
    args: list[Expr]
    local: Local | None = None  # the variable that the head names as well, in a dialect with functions as values


class Call(Expr):
    """A call of whatever function an expression gives."""

    head: Expr
    args: list[Expr]


class FunctionValue(Expr):
    """The name of a `fun`, used as a value."""

    name: str


class Lambda(Expr):
    """A `fn` or a `generator`."""

    function: FunctionDef


class Yield(Expr):
    value: Expr


class For(Expr):
    variable: Variable
    source: Expr
    body: Expr
    assigned: list[Variable]  # as for a LoopExpr


class IfLet(Expr):
    variable: Variable
    value: Expr
    then: Expr
    otherwise: Expr


class Cast(Expr):
    value: Expr
    kinds: int  # those that pass
    wanted: str  # the type, as it prints
    annotation: Annotation


class Runtime(Expr):
    """A call of a routine of the runtime. Only rewrites make these."""

    routine: Routine
    args: list[Expr]


class Uses(Node):
    """What a body needs from outside itself."""

    calls: list[Apply] = field(default_factory=list)  # all but the keyword forms
    globals: list[Global] = field(default_factory=list)
    addressed_globals: set[str] = field(default_factory=set)
    kinds: int = 0  # strings, pointers, functions and generators, if its literals and forms make any
    runs: int = 0  # the kinds of closure that its syntax alone may run: a Call's function, a For's generator
    values: list[FunctionValue] = field(default_factory=list)
    inner: list[FunctionDef] = field(default_factory=list)  # those written directly in it; each has its own Uses


class FunctionDef(Node):
    span: Span
    name: str
    params: list[Variable]
    body: Expr
    uses: Uses
    is_inner: bool = False  # a `fn` or a `generator`, whose name no program can write
    is_generator: bool = False
    captures: list[Variable] = field(default_factory=list)  # the outer variables that it or its inner functions use
    itself: Variable | None = None  # the name by which an inner `defn` sees itself
    result: Annotation | None = None
    claim: Claim | None = None

    def family(self) -> list[FunctionDef]:
        """This function, and all that are written inside it."""
        found = [self]
        for function in found:
            found += function.uses.inner
        return found


MAIN = "<main>"  # no legal name, so no program can call or redefine it
LAST_VALUE = "_"


class Unit(Node):
    """A program or a cell: its functions, and the rest as a function named MAIN."""

    functions: dict[str, FunctionDef]
    main: FunctionDef | None
    steps: list[Expr]  # the top-level forms of `main`, as written
    defined: list[str]  # the globals that `main` binds
    has_value: bool
    schemes: dict[str, Term] = field(default_factory=dict)  # of the `defined` globals, where types are inferred

    def defined_closures(self) -> list[FunctionDef]:
        """Each outermost `fn` and `generator` inside a `define`. Like a `fun`, it may be meant for later cells."""
        starts = [step.span.start for step in self.steps]
        closures = self.main.uses.inner if self.main else []
        return [each for each in closures if isinstance(self.steps[bisect(starts, each.span.start) - 1], Define)]
