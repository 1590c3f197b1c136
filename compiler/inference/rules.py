"""The typing rules of Hindley-Milner, as one walk. After an error it goes on as if all had fitted."""

from __future__ import annotations

from collections.abc import Callable

from compiler import primitives as p
from compiler.diagnostics import MOST_REPORTED, Diagnostic, brief
from compiler.dialects import Dialect, Form
from compiler.front import syntax
from compiler.front.schemes import ARROW, BOOL, GENERIC, INT, Origin, Term
from compiler.front.syntax import Expr, FunctionDef, Variable
from compiler.inference.errors import explain
from compiler.inference.unification import Clash, generalise, instantiate, lower, unify
from compiler.layout import Kinds, kind_of
from compiler.source import Span

Lookup = Callable[[str, bool], Term | None]  # the scheme of a global or, if the flag allows, a top-level function


def anything(span: Span) -> Term:
    """The scheme that fits everywhere, for what is not defined yet or has an error of its own."""
    return Term("a", Origin(span, "this name"), level=GENERIC)


class Rules:
    def __init__(self, dialect: Dialect, lookup: Lookup) -> None:
        self.dialect, self.lookup = dialect, lookup
        self.level = 0
        self.variables: dict[Variable, Term] = {}
        self.loops: list[Term] = []  # the type of each open loop's breaks
        self.rigid: list[Term] = []  # the variables of the claims being checked
        self.errors: dict[Span, Diagnostic] = {}
        self.failures = 0  # the same error counts each time that it is met
        self.types: dict[int, Term] = {}  # of each expression and bound name, by where it starts, for an editor
        self.place: Span | None = None  # the expression last entered or left

    def fresh(self, span: Span, reason: str = "this") -> Term:
        return Term("a", Origin(span, reason), level=self.level)

    def need(self, needed: Term, found: Term, span: Span, subject: str, hint: str = "") -> None:
        """`subject` is what needs the type, as a message calls it."""
        try:
            unify(needed, found)
        except Clash as clash:
            self.failures += 1
            if len(self.errors) < MOST_REPORTED:
                error = explain(clash, (needed, found), span, subject, self.rigid)
                self.errors.setdefault(span, error._replace(hint=f"{error.hint}\n{hint}".strip()))

    def scheme(self, node: Expr) -> Term:
        self.level += 1
        found = self.expr(node)
        self.level -= 1
        return generalise(found, self.level)

    def expr(self, node: Expr) -> Term:
        self.place = node.span
        self.types[node.span.start] = found = self.rule(node)
        self.place = node.span
        return found

    def rule(self, node: Expr) -> Term:
        span = node.span
        match node:
            case syntax.Constant():
                is_number = kind_of(node.word, self.dialect.shift) == Kinds.NUMBER
                return Term(INT if is_number else BOOL, Origin(span, "this literal"))
            case syntax.Local() | syntax.Global() | syntax.FunctionValue():
                return instantiate(self.binding(node), self.level)
            case syntax.Apply() if node.name in self.dialect.keywords or (
                node.name in self.dialect.forms and not self.lookup(node.name, True)
            ):
                return self.primitive(node, self.dialect.forms[node.name])
            case syntax.Apply():
                self.types[node.name_span.start] = scheme = self.lookup(node.name, True) or anything(node.name_span)
                return self.call(node, scheme, node.name_span)
            case syntax.Call(head=syntax.Local() as head):
                self.types[head.span.start] = scheme = self.binding(head)
                return self.call(node, scheme, head.span)
            case syntax.If():
                test = Term(BOOL, Origin(span, "the test that this if needs"))
                self.need(test, self.expr(node.test), node.test.span, "the test of an if")
                then = self.expr(node.then)
                self.need(then, self.expr(node.otherwise), node.otherwise.span, "to match the other branch, this one")
                return then
            case syntax.Let():
                for variable, value in node.bindings:
                    self.bind(variable, self.expr(value) if variable.assigned else self.scheme(value))
                return self.expr(node.body)
            case syntax.Sequence():
                return [self.expr(step) for step in node.steps][-1]
            case syntax.Assign():
                return self.assign(node)
            case syntax.LoopExpr():
                self.loops.append(self.fresh(span, "this loop"))
                self.expr(node.body)
                return self.loops.pop()
            case syntax.Break():
                self.need(self.loops[-1], self.expr(node.value), node.value.span, "to match the other breaks, this one")
                return self.fresh(span)
            case syntax.Lambda():
                return self.closure(node.function)
        assert isinstance(node, syntax.Input)
        return Term(INT, Origin(span, "input, which is always a number"))

    def bind(self, variable: Variable, scheme: Term) -> None:
        self.variables[variable] = scheme
        if variable.span:
            self.types[variable.span.start] = scheme

    def binding(self, node: syntax.Local | syntax.Global | syntax.FunctionValue) -> Term:
        if isinstance(node, syntax.Local):
            return self.variables[node.variable]
        return self.lookup(node.name, isinstance(node, syntax.FunctionValue)) or anything(node.span)

    def assign(self, node: syntax.Assign) -> Term:
        """A variable that is assigned has one type. But a global was generalised before any `set!` was in sight."""
        scheme, subject = self.binding(node.target).resolved(), f"the variable {brief(node.target.span.text)}"
        hint = "to give a global another type, define it again" if isinstance(node.target, syntax.Global) else ""
        if scheme.level != GENERIC:
            self.need(scheme, self.expr(node.value), node.value.span, subject, hint)
        else:
            self.at_least(scheme, lambda rigid: self.need(rigid, self.expr(node.value), node.value.span, subject, hint))
        return instantiate(scheme, self.level)

    def at_least(self, scheme: Term, check: Callable[[Term], None]) -> None:
        """What fits the scheme with its variables rigid is at least as general."""
        outer = len(self.rigid)
        self.level += 1
        check(instantiate(scheme, self.level, self.rigid))
        self.level -= 1
        del self.rigid[outer:]

    def signature(self, function: FunctionDef) -> Term:
        """A function's type, before anything is known of it."""
        parts = [self.fresh(param.span or function.span, "this parameter") for param in function.params]
        return Term(
            ARROW, Origin(function.span, "this function"), [*parts, self.fresh(function.span, "this function's result")]
        )

    def closure(self, function: FunctionDef) -> Term:
        if not function.itself:  # nothing needs its result before its body has given it
            *parameters, _ = (signature := self.signature(function)).parts
            return Term(ARROW, signature.origin, [*parameters, self.with_parameters(function, parameters)])
        own = function.claim.scheme if function.claim else self.signature(function)
        self.bind(function.itself, own)
        self.function(function, own)
        return instantiate(own, self.level)

    def function(self, function: FunctionDef, own: Term) -> None:
        """`own` is its claim, or else its signature."""
        if not (claim := function.claim):
            self.body(function, own)
        elif not claim.is_trusted:

            def check(claimed: Term) -> None:
                self.need(claimed, signature := self.signature(function), claim.span, "the type after is")
                self.body(function, signature)

            self.at_least(own, check)

    def body(self, function: FunctionDef, signature: Term) -> None:
        *parameters, result = signature.parts
        name = brief(function.itself.name if function.itself else function.name)
        self.need(result, self.with_parameters(function, parameters), function.body.span, f"the result of {name}")

    def with_parameters(self, function: FunctionDef, parameters: list[Term]) -> Term:
        for variable, term in zip(function.params, parameters, strict=True):
            self.bind(variable, term)
        return self.expr(function.body)

    def call(self, node: syntax.Apply | syntax.Call, scheme: Term, head: Span) -> Term:
        """The callee's new variables start a level up, which shows that they occur in no argument. Otherwise the occurs
        check would walk the whole list so far at each step of `(cons x (cons x ...))`."""
        args, name = [self.expr(arg) for arg in node.args], brief(head.text)
        callee = instantiate(scheme, self.level + 1)
        if callee.name == ARROW and len(callee.parts) == len(args) + 1:
            for number, (needed, found, arg) in enumerate(zip(callee.parts, args, node.args, strict=False), 1):
                self.need(needed, found, arg.span, f"argument {number} of {name}")
            return lower(callee.parts[-1], self.level)
        result = self.fresh(node.span, "this call's result")
        self.need(Term(ARROW, Origin(node.span, "this call"), [*args, result]), callee, head, f"this call of {name}")
        return result

    def primitive(self, node: syntax.Apply, form: Form) -> Term:
        primitive, name, pair = form.primitive, brief(form.name), self.dialect.tuple_noun
        written = [(self.expr(arg), arg) for arg in node.args]
        operands = [written[place] for place in form.order] or written
        terms, origin = [term for term, _ in operands], Origin(node.span, f"this {name}")
        if primitive in (p.BUILD, p.BUILD_OR_NIL):
            return Term(pair, origin, terms)
        if primitive is p.GET:
            (found, arg), (_, index) = operands
            assert isinstance(index, syntax.Constant)
            if (known := found.resolved()).is_variable or known.name != pair:
                known = Term(pair, origin, [self.fresh(node.span, origin.reason) for _ in range(2)])
                self.need(known, found, arg.span, name)
            return known.parts[(index.word >> self.dialect.shift) - self.dialect.first_index]
        if primitive in p.EQUALITIES:
            self.need(terms[0], terms[1], operands[1][1].span, f"to match its other side, {name}")
        elif primitive.accepts or primitive in p.LOGIC:
            needed = Term(INT if primitive.accepts else BOOL, Origin(node.span, f"the operands that this {name} takes"))
            for found, arg in written:
                self.need(needed, found, arg.span, name)
        if primitive.gives == p.LAST_OPERAND:
            return terms[-1]
        return Term(INT if primitive.gives == Kinds.NUMBER else BOOL, Origin(node.span, f"the result of this {name}"))
