"""The typing rules: one walk over the syntax tree. A mismatch is noted, and the walk goes on as if it had fitted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import and_
from typing import Literal, NamedTuple

from compiler import primitives as p
from compiler.dialects import Dialect, Form
from compiler.front import syntax, types
from compiler.front.calls import Functions
from compiler.front.syntax import Expr, FunctionDef, Variable
from compiler.front.types import BOOL, FUN, GEN, NIL, NOTHING, NUM, SOME_POINTER, STR, TUPLE, StaticType
from compiler.layout import NIL_WORD, Kinds
from compiler.recursion import deep_recursion
from compiler.scoped_table import ScopedTable
from compiler.typecheck.narrowing import NO_FACTS, Fact, Facts, Outcomes, also, conjunction, type_test

ITERABLE = STR | TUPLE | GEN | NIL


@dataclass(eq=False, repr=False, slots=True)
class Found:
    """The type of an expression or a variable. A form that only hands a value on has no record of its own."""

    type: StaticType
    node: Expr | Variable
    sources: Sequence[Found] = ()  # what the type was made from: branches, breaks, a binding, a bound value
    via: Expr | FunctionDef | Form | None = None  # a call's callee; a variable's binder; a test that did not narrow

    def trail(self, needed: StaticType) -> list[Found]:
        """The way back to where the part that does not fit came from. A pointer's ends at its variable."""
        trail, unfit = [self], self.type - needed
        while not isinstance(trail[-1].node, syntax.AddressOf):
            source = next((source for source in trail[-1].sources if (source.type & unfit).possible_kinds), None)
            if not source:
                return trail
            trail.append(source)
        return [*trail, *trail[-1].sources]


Role = Literal["operand", "equality", "test", "callee", "source", "argument", "result", "binding", "set!", "store"]


class Need(NamedTuple):
    type: StaticType
    role: Role
    by: Expr | FunctionDef  # the form that asks
    origin: Found | None = None  # what decided the type: a variable, a pointer, or the other operand


class Mismatch(NamedTuple):
    node: Expr
    found: Found
    need: Need


class Checker:
    """Checks a program or a cell. Of the `functions` that it does not define, only the annotations are read."""

    def __init__(
        self,
        unit: syntax.Unit,
        dialect: Dialect,
        input_: int | None,
        functions: Functions,
        globals_: Mapping[str, StaticType],
    ) -> None:
        """`input_` is the word of the value supplied, if one is. A global has the type of what it holds now."""
        self.dialect, self.functions, self.globals = dialect, functions, globals_
        self.input = None if input_ is None else types.of_word(input_, dialect)
        self.anything, self.has_unions = types.any_type(dialect), types.has_unions(dialect)
        self.mismatches: list[Mismatch] = []
        self.changes: dict[Variable, Expr] = {}  # the first set! or & that keeps each from being narrowed
        self.bindings: dict[Variable | str, Found] = {}  # a name is a global that the text defines
        self.breaks: list[list[Found]] = []  # for each open loop
        self.facts: ScopedTable[Variable, Fact] = ScopedTable()  # those that hold where the checker stands
        self.outcomes: dict[Expr, Outcomes] = {}  # of the expressions that say something about variables
        self.types: dict[int, StaticType] = {}  # of each expression and bound name, by where it starts, for an editor
        with deep_recursion():
            self.result = [NOTHING, *[self.expr(step).type for step in unit.steps]][-1]
            for function in unit.functions.values():
                self.function(function)

    def need(self, node: Expr, found: Found, need: Need) -> None:
        if not found.type.fits(need.type):
            self.mismatches.append(Mismatch(node, found, need))

    def bind(self, variable: Variable, found: Found) -> None:
        self.bindings[variable] = found
        if variable.span:
            self.types[variable.span.start] = found.type

    def assume(self, facts: Facts) -> None:
        for variable, fact in also(self.facts, facts).items():
            self.facts.bind(variable, fact)

    def function(self, function: FunctionDef) -> None:
        for param in function.params:
            self.bind(param, self.parameter(param, function))
        if function.itself:
            self.bind(function.itself, Found(FUN, function.itself))
        body = self.expr(function.body)
        if function.result:
            self.need(function.body, body, Need(function.result.type, "result", function))

    def parameter(self, param: Variable, function: FunctionDef) -> Found:
        return Found(param.annotation.type if param.annotation else self.anything, param, via=function)

    def expr(self, node: Expr) -> Found:
        found = self.rule(node)
        self.types[node.span.start] = found.type  # of nodes that share a place, the outermost comes last
        return found

    def rule(self, node: Expr) -> Found:
        match node:
            case syntax.Constant():
                return Found(types.of_word(node.word, self.dialect), node)
            case syntax.Local() | syntax.Global():
                return self.read(node)
            case syntax.Apply():
                return self.apply(node)
            case syntax.If():
                return self.if_(node)
            case syntax.Let():
                return self.let(node)
            case syntax.Sequence():
                return [self.expr(step) for step in node.steps][-1]
            case syntax.Assign():
                binding, value = self.changed(node), self.expr(node.value)
                self.need(node.value, value, Need(binding.type, "set!", node, binding))
                return value
            case syntax.AddressOf():
                binding = self.changed(node)
                return Found(binding.type.pointer(), node, [binding])
            case syntax.Define():
                value = self.expr(node.value)
                self.bindings[node.name] = Found(value.type, node, [value])
                return value
            case syntax.LoopExpr():
                return _union(node, self.breaks_of(node.body))
            case syntax.Break():
                value = self.expr(node.value)
                self.breaks[-1].append(value)
                return Found(NOTHING, node)
            case syntax.For():
                return self.for_(node)
            case syntax.IfLet():
                value = self.expr(node.value)
                self.bind(node.variable, Found(value.type - NIL, node.variable, [value], node))
                return _union(node, [self.expr(node.then), self.expr(node.otherwise)])
            case syntax.Call():
                self.need(node.head, self.expr(node.head), Need(FUN, "callee", node))
                for arg in node.args:
                    self.expr(arg)
                return Found(self.anything, node)
            case syntax.Lambda():
                self.function(node.function)
                return Found(GEN if node.function.is_generator else FUN, node)
            case syntax.FunctionValue():
                return Found(FUN, node)
            case syntax.Yield():
                return self.expr(node.value)
            case syntax.Cast():
                self.expr(node.value)
                return Found(node.annotation.type, node)
            case syntax.String():
                return Found(STR, node)
        assert isinstance(node, syntax.Input)
        return Found(self.input or self.anything, node)

    def binding(self, node: syntax.Local | syntax.Global) -> Found:
        if isinstance(node, syntax.Local):
            return self.bindings[node.variable]
        return self.bindings.get(node.name) or Found(self.globals.get(node.name, self.anything), node)

    def changed(self, node: syntax.Assign | syntax.AddressOf) -> Found:
        if isinstance(node.target, syntax.Local):
            self.changes.setdefault(node.target.variable, node)
        return self.binding(node.target)

    def read(self, node: syntax.Local | syntax.Global) -> Found:
        binding = self.binding(node)
        if not isinstance(node, syntax.Local) or not (fact := self.facts.get(node.variable)):
            return Found(binding.type, node, [binding])
        narrowed = binding.type.only(fact.kinds)
        if self.has_unions and not (node.variable.assigned or node.variable.addressed):
            return Found(narrowed, node, [binding])
        return Found(binding.type, node, [binding], fact.test)

    def let(self, node: syntax.Let) -> Found:
        for variable, value in node.bindings:
            found = self.expr(value)
            if variable.annotation:
                binding = Found(variable.annotation.type, variable, via=node)
                self.need(value, found, Need(binding.type, "binding", node, binding))
            else:
                binding = Found(found.type, variable, [found], node)
            self.bind(variable, binding)
        return self.expr(node.body)

    def if_(self, node: syntax.If) -> Found:
        self.need(node.test, self.expr(node.test), Need(BOOL, "test", node))
        branches = []
        for facts, branch in zip(self.outcomes.pop(node.test, NO_FACTS), (node.then, node.otherwise), strict=True):
            with self.facts.block():
                self.assume(facts)
                branches.append(self.expr(branch))
        return _union(node, branches)

    def breaks_of(self, body: Expr) -> list[Found]:
        self.breaks.append([])
        self.expr(body)
        return self.breaks.pop()

    def for_(self, node: syntax.For) -> Found:
        source = self.expr(node.source)
        self.need(node.source, source, Need(ITERABLE, "source", node))
        item = self.anything if source.type.kinds & (Kinds.TUPLE | Kinds.GENERATOR) else source.type & STR
        self.bind(node.variable, Found(item, node.variable, via=node))
        breaks = self.breaks_of(node.body)
        return Found(types.union(found.type for found in breaks) | NIL, node, breaks)

    def apply(self, node: syntax.Apply) -> Found:
        """The head may name a variable too. Each callee that the variable's type leaves possible is checked."""
        is_keyword = node.name in self.dialect.keywords
        function = None if is_keyword else self.functions.get(node.name)
        form = None if function else self.dialect.forms.get(node.name)
        if form and form.primitive in (p.AND, p.OR) and form.takes(len(node.args)):
            return self.logic(node, form)
        head = None if is_keyword else self.head(node)
        args = [self.expr(arg) for arg in node.args]
        may_be_value = head is not None and FUN.fits(head.type)
        if may_be_value and head and head.type is FUN:
            return Found(self.anything, node)
        if function and len(function.params) == len(args):
            found = self.call(node, function, args)
        elif form and form.takes(len(args)):
            found = self.primitive(node, form, args)
        else:
            if head and isinstance(head.node, Expr):
                self.need(head.node, head, Need(FUN, "callee", node))
            return Found(self.anything, node)
        if may_be_value:
            self.outcomes.pop(node, None)
        return Found(self.anything, node) if may_be_value else found

    def head(self, node: syntax.Apply) -> Found | None:
        is_global = self.dialect.function_values and (node.name in self.bindings or node.name in self.globals)
        variable = node.local or (syntax.Global(node.name_span, node.name) if is_global else None)
        return self.read(variable) if variable else None

    def call(self, node: syntax.Apply, function: FunctionDef, args: Sequence[Found]) -> Found:
        for arg, found, param in zip(node.args, args, function.params, strict=True):
            declared = self.parameter(param, function)
            self.need(arg, found, Need(declared.type, "argument", node, declared))
        return Found(function.result.type if function.result else self.anything, node, via=function)

    def logic(self, node: syntax.Apply, form: Form) -> Found:
        """`(or a b)` tells what `(not (and (not a) (not b)))` would. An `and` that stops early gives false."""
        is_and, args, parts = form.primitive is p.AND, [], []
        with self.facts.block():
            for arg in node.args:
                args.append(self.expr(arg))
                outcomes = self.outcomes.pop(arg, NO_FACTS)
                parts.append(outcomes if is_and else outcomes.negated())
                self.assume(parts[-1].if_true)
        self.outcomes[node] = conjunction(parts) if is_and else conjunction(parts).negated()
        early = types.union(found.type for found in args[:-1])
        return Found((early & BOOL if is_and else early) | args[-1].type, node, args, form)

    def primitive(self, node: syntax.Apply, form: Form, written: list[Found]) -> Found:
        primitive, order = form.primitive, form.order or range(len(written))
        nodes, args = [node.args[place] for place in order], [written[place] for place in order]
        for arg, found, kinds in zip(nodes, args, primitive.accepts, strict=False):
            needed = TUPLE if primitive.refuses_nil and arg is nodes[0] else types.of(kinds)
            self.need(arg, found, Need(needed, "operand", node))
        self.note_outcomes(node, primitive)
        if primitive is p.SAME and not self.has_unions:
            self.equality(node, *args)
        if primitive in (p.DEREFERENCE, p.STORE):
            pointer = args[0].type
            if primitive is p.DEREFERENCE:
                return Found(
                    self.anything if SOME_POINTER.fits(pointer) else types.union(pointer.targets), node, via=form
                )
            storable = NOTHING if SOME_POINTER.fits(pointer) else reduce(and_, pointer.targets, self.anything)
            if pointer.fits(SOME_POINTER):
                self.need(nodes[1], args[1], Need(storable, "store", node, args[0]))
        if primitive.gives == p.LAST_OPERAND:
            return args[-1]
        gives = Kinds.NIL if primitive is p.BUILD_OR_NIL and not args else primitive.gives
        return Found(self.anything if gives == Kinds.ANY else types.of(gives), node, via=form)

    def equality(self, node: syntax.Apply, left: Found, right: Found) -> None:
        """Both are Num or both Bool. The first operand that is one of them says which."""
        deciding = next((found for found in (left, right) if found.type in (NUM, BOOL)), None)
        for arg, found in zip(node.args, (left, right), strict=True):
            self.need(arg, found, Need(deciding.type if deciding else NOTHING, "equality", node, deciding))

    def note_outcomes(self, node: syntax.Apply, primitive: p.Primitive) -> None:
        match node.args:
            case [operand] if primitive is p.NOT and operand in self.outcomes:
                self.outcomes[node] = self.outcomes.pop(operand).negated()
            case [syntax.Local(variable=variable)] if primitive.tests:
                self.outcomes[node] = type_test(variable, primitive.tests, node)
            case [syntax.Local(variable=variable), syntax.Constant(word=word)] | [
                syntax.Constant(word=word),
                syntax.Local(variable=variable),
            ] if word == NIL_WORD and primitive in p.EQUALITIES:
                self.outcomes[node] = type_test(variable, Kinds.NIL, node)


def _union(node: Expr, parts: list[Found]) -> Found:
    return Found(types.union(found.type for found in parts), node, parts)
