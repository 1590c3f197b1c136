"""S-expressions to expressions. Calls are checked afterwards, when every function is known."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import nullcontext
from typing import TypeGuard

from compiler import layout, primitives, tokens
from compiler.diagnostics import Mistake, brief
from compiler.dialects import EMPTY_LIST, Dialect
from compiler.dialects.forms import CLAIMS, DEFINE
from compiler.error_codes import ErrorCode
from compiler.front import schemes, syntax, types
from compiler.front.calls import wrong_operand_count
from compiler.front.names import Names
from compiler.front.syntax import Expr, Variable
from compiler.layout import Kinds
from compiler.reader import Atom, List, SExpr, Text, head

_BOOLEANS = {"true": layout.TRUE_WORD, "false": layout.FALSE_WORD}
NEVER_VARIABLES = ("and", "or")  # a call of a variable could not skip operands
_NEVER_FUNCTIONS = (
    *(primitives.ADD1, primitives.SUB1, primitives.ADD, primitives.SUBTRACT, primitives.MULTIPLY),
    *(primitives.QUOTIENT, primitives.REMAINDER, primitives.SAME, primitives.EQUAL_TUPLES, primitives.BUILD),
    *(primitives.LESS, primitives.GREATER, primitives.AT_MOST, primitives.AT_LEAST, primitives.MAKE),
)


def block_of(form: List, parts: list[SExpr]) -> SExpr:
    """The parts of a malformed form as one expression, so that the mistakes inside them are found too.

    With a stray word among them, as in `f(x)` or `a + b`, nothing can be made of the others.
    """
    words = [part.text for part in parts[:-1] if isinstance(part, Atom)]
    is_clear = parts and all(tokens.NUMBER.fullmatch(word) or word in _BOOLEANS for word in words)
    return List(form.span, [Atom(form.span, "block"), *parts]) if is_clear else Atom(form.span, "0")


class ExpressionParser:
    def __init__(self, names: Names, serials: Iterator[int]) -> None:
        self.names, self.dialect, self.serials = names, names.dialect, serials
        self.report = names.report
        self.copies = self.dialect.function_values == "copied"
        self.annotates_bindings = self.dialect.has_types and types.has_unions(self.dialect)

    def malformed(self, form: List, part: SExpr | None = None) -> Mistake:
        word = head(form) or ""
        usage = self.dialect.special_forms.get(word, DEFINE).usage
        message = f"Invalid {word}: expected {usage}"
        return Mistake(ErrorCode.MALFORMED_FORM, message, (part or form).span, subject=form.span, form=word)

    def passed_over(self, mistake: Mistake) -> Expr:
        """Notes a mistake, and gives a stand-in for its expression so that the rest can be read."""
        self.report(mistake)
        return syntax.Constant(mistake.span, 0)

    def expr(self, form: SExpr) -> Expr:
        try:
            if isinstance(form, Atom):
                return self.atom(form)
            return self.string(form) if isinstance(form, Text) else self.compound(form)
        except Mistake as mistake:
            return self.passed_over(mistake)

    def may_be_body(self, form: SExpr) -> bool:
        """Whether it is surely no stray binding or parameter list."""
        return "block" in self.dialect.special_forms and self.names.is_head(head(form) or "")

    def compound(self, form: List) -> Expr:
        word = head(form)
        if not form.items and self.dialect.nil == EMPTY_LIST:
            return syntax.Constant(form.span, layout.NIL_WORD)
        if word is None:
            return self.call(form)
        match self.names.special_form(word, len(form.items) - 1), form.items[1:]:
            case None, operands:
                return self.apply(form, word, operands)
            case "let", [List(items=[Atom(), _]) as binding, body] if self.copies:
                return self.let(form, [binding], body)
            case "let", [List(items=[_, *_] as bindings), body]:
                return self.let(form, bindings, body)
            case "set!", [target, value]:
                return self.assign(form, target, value)
            case "if", [test, then, otherwise]:
                return syntax.If(form.span, self.expr(test), self.expr(then), self.expr(otherwise))
            case "block", [_, *_] as steps:
                return syntax.Sequence(form.span, [self.expr(step) for step in steps])
            case "loop", [body]:
                with self.names.scope.loop() as assigned:
                    return syntax.LoopExpr(form.span, self.expr(body), list(assigned))
            case "break", [value]:
                return self.break_(form, value)
            case "fn", [List(items=params), body]:
                return self.closure(form, "fn", params, body)
            case "fun", [List(items=[name, *params]), body] if self.copies:
                return self.closure(form, self.names.name(name), params, body, name)
            case "fun", [List(items=[name, *params]), claim, body] if self.is_claim(claim):
                closure = self.closure(form, self.names.name(name), params, body, name)
                closure.function.claim = self.claim(claim)
                return closure
            case "fun", _ if not self.copies:
                message = f"Invalid use of the keyword {word}: functions are defined at the top level"
                raise Mistake(ErrorCode.NESTED_FUNCTION, message, form.span)
            case "generator", [body]:
                return self.closure(form, "generator", None, body)
            case "yield", [value]:
                return self.yield_(form, value)
            case "for", [List(items=[name, source]), body]:
                return self.for_(form, name, source, body)
            case "if-let", [List(items=[name, value]), then, otherwise]:
                return self.if_let(form, name, value, then, otherwise)
            case "cast", [Atom() as type_, value]:
                return self.cast(form, type_, value)
            case "if" | "loop", parts if "block" in self.dialect.special_forms:
                self.report(self.malformed(form))
                with self.names.scope.loop() if word == "loop" else nullcontext():
                    return self.expr(block_of(form, parts))
            case "let", [List(items=[List(), *_] as bindings), first, _, *_] if self.may_be_body(first):
                self.report(self.malformed(form))
                return self.let(form, bindings, block_of(form, form.items[2:]))
        raise self.malformed(form)

    def atom(self, form: Atom) -> Expr:
        """<expr> := <number> | true | false | nil | input | <name>"""
        span, text = form
        if variable := self.names.scope.use(text):
            return syntax.Local(span, variable)
        dialect = self.dialect
        if tokens.NUMBER.fullmatch(text):
            number, limit = tokens.parse_number(text), min(1 << (dialect.literal_bits - 1), -dialect.smallest)
            if not -limit <= number < limit:
                raise Mistake(
                    ErrorCode.NUMBER_RANGE, f"Invalid number: {brief(text)} is outside {-limit} to {limit - 1}", span
                )
            return syntax.Constant(span, number << dialect.shift)
        if text in dialect.constants:
            return syntax.Constant(span, _BOOLEANS.get(text, layout.NIL_WORD))
        if text == "input" and text in dialect.keywords:
            if self.names.in_fun:
                hint = "a function cannot use input; give it a parameter, and pass input in the call"
                raise Mistake(ErrorCode.INPUT_IN_FUNCTION, "Unbound variable identifier input", span, hint)
            return syntax.Input(span)
        if text not in dialect.keywords and not tokens.is_name(text):
            raise Mistake(
                ErrorCode.BAD_NAME, f"Invalid syntax: {brief(text)} is neither a whole number nor a name", span
            )
        return self.names.value(form)

    def string(self, form: Text) -> Expr:
        if not self.dialect.has_strings:
            raise Mistake(ErrorCode.NO_STRINGS, "Invalid syntax: found a string", form.span)
        self.names.uses.kinds |= Kinds.STRING
        return syntax.String(form.span, form.value)

    def annotation(self, form: SExpr) -> types.Annotation:
        return types.parse_type(form.span, self.dialect)

    def is_claim(self, form: SExpr) -> TypeGuard[List]:
        return self.dialect.infers_types and head(form) in CLAIMS

    def claim(self, form: List) -> schemes.Claim:
        return schemes.parse_claim(form, self.dialect.tuple_noun)

    def target(self, name: SExpr) -> syntax.Local | syntax.Global:
        return self.names.variable(name)

    def new_variable(self, name: SExpr, type_: SExpr | None = None) -> Variable:
        variable = Variable(self.names.name(name), span=name.span)
        if type_:
            variable.annotation = self.annotation(type_)
        self.names.bound[variable.name] = variable
        return variable

    def parameters(self, function: List, forms: list[SExpr]) -> list[Variable]:
        """<parameter> := <name> | (<name> : <type>)"""
        params: dict[str, Variable] = {}
        for form in forms:
            match form:
                case List(items=[name, Atom(text=":"), type_]) if self.dialect.has_types:
                    param = self.new_variable(name, type_)
                case List():
                    raise self.malformed(function, form)
                case _:
                    param = self.new_variable(form)
            if params.setdefault(param.name, param) is not param:
                message = f"Invalid function: Duplicate parameter {brief(param.name)}"
                self.report(Mistake(ErrorCode.DUPLICATE_PARAMETER, message, param.span or form.span))
        return [self.names.scope.bind(param) for param in params.values()]

    def let(self, form: List, bindings: list[SExpr], body: SExpr) -> Expr:
        """<expr> := (let ((<name> [: <type>] <expr>)+) <expr>)"""
        bound: dict[str, tuple[Variable, Expr]] = {}
        with self.names.scope.visible.block():
            for binding in bindings:
                match binding:
                    case List(items=[name, value]):
                        variable = self.new_variable(name)
                    case List(items=[name, Atom(text=":"), type_, value]) if self.annotates_bindings:
                        variable = self.new_variable(name, type_)
                    case _:
                        raise self.malformed(form, binding)
                if variable.name in bound:
                    hint = f"to bind {brief(variable.name)} again, start another let inside this one"
                    message = f"Duplicate binding of {brief(variable.name)} in one let"
                    self.report(Mistake(ErrorCode.DUPLICATE_BINDING, message, name.span, hint))
                bound[variable.name] = variable, self.expr(value)
                self.names.scope.bind(variable)
            return syntax.Let(form.span, list(bound.values()), self.expr(body))

    def assign(self, form: List, name: SExpr, value: SExpr) -> Expr:
        """<expr> := (set! <name> <expr>)"""
        target = self.target(name)
        if isinstance(target, syntax.Local):
            self.names.scope.assign(target.variable)
        return syntax.Assign(form.span, target, self.expr(value))

    def break_(self, form: List, value: SExpr) -> Expr:
        """<expr> := (break <expr>)"""
        if not self.names.scope.in_loop:
            hint = "break leaves a loop in the text of its own function; a function returns the value of its body"
            self.report(Mistake(ErrorCode.MISPLACED_BREAK, "Invalid break: it is outside every loop", form.span, hint))
        return syntax.Break(form.span, self.expr(value))

    def closure(
        self, form: List, label: str, params: list[SExpr] | None, body: SExpr, own_name: SExpr | None = None
    ) -> syntax.Lambda:
        """<expr> := (fn (<name>*) <expr>) | (defn (<name> <name>*) <expr>) | (generator <expr>)"""
        scope, name, is_generator = self.names.scope, f"{label}#{next(self.serials)}", params is None
        with scope.function(is_generator) as opened:
            itself = scope.bind(self.new_variable(own_name)) if own_name else None
            function = syntax.FunctionDef(
                form.span, name, self.parameters(form, params or []), self.expr(body), opened.uses
            )
        function.is_inner, function.is_generator = True, is_generator
        function.captures, function.itself = list(opened.captures), itself
        self.names.uses.inner.append(function)
        self.names.uses.kinds |= Kinds.GENERATOR if is_generator else Kinds.FUNCTION
        return syntax.Lambda(form.span, function)

    def yield_(self, form: List, value: SExpr) -> Expr:
        """<expr> := (yield <expr>)"""
        if not self.names.scope.current.is_generator:
            hint = "write it in the body of a (generator ...), with no fn in between"
            self.report(
                Mistake(ErrorCode.MISPLACED_YIELD, "Invalid yield: it is outside every generator", form.span, hint)
            )
        return syntax.Yield(form.span, self.expr(value))

    def for_(self, form: List, name: SExpr, source: SExpr, body: SExpr) -> Expr:
        """<expr> := (for (<name> <expr>) <expr>)"""
        self.names.uses.runs |= Kinds.GENERATOR
        scope, variable, values = self.names.scope, self.new_variable(name), self.expr(source)
        with scope.loop() as assigned, scope.visible.block():
            return syntax.For(form.span, scope.bind(variable), values, self.expr(body), list(assigned))

    def if_let(self, form: List, name: SExpr, value: SExpr, then: SExpr, otherwise: SExpr) -> Expr:
        """<expr> := (if-let (<name> <expr>) <expr> <expr>)"""
        variable, tested = self.new_variable(name), self.expr(value)
        with self.names.scope.visible.block():
            self.names.scope.bind(variable)
            taken = self.expr(then)
        return syntax.IfLet(form.span, variable, tested, taken, self.expr(otherwise))

    def cast(self, form: List, type_: Atom, value: SExpr) -> Expr:
        """<expr> := (cast <type> <expr>)"""
        annotation = self.annotation(type_)
        wanted = annotation.type
        if not wanted.targets <= {types.any_type(self.dialect)}:
            hint = "a running program cannot tell what type of variable a pointer points at"
            raise Mistake(ErrorCode.BAD_CAST_TYPE, "Invalid cast: it takes no pointer type but Any*", type_.span, hint)
        shown = types.show(wanted, self.dialect)
        return syntax.Cast(form.span, self.expr(value), wanted.possible_kinds, shown, annotation)

    def call(self, form: List) -> Expr:
        """<expr> := (<expr> <expr>*), where the head is in parentheses"""
        if self.dialect.function_values == "shared" and form.items and isinstance(form.items[0], List):
            word = head(form.items[0]) or ""
            known = self.dialect.forms.get(word)
            if not known or known.primitive not in _NEVER_FUNCTIONS or self.names.may_hide(word):
                return self.call_of(form, self.expr(form.items[0]))
        raise Mistake(
            ErrorCode.BAD_HEAD, "Invalid expression: a list must start with a function or an operator", form.span
        )

    def call_of(self, form: List, function: Expr) -> Expr:
        self.names.uses.runs |= Kinds.FUNCTION
        return syntax.Call(form.span, function, [self.expr(operand) for operand in form.items[1:]])

    def apply(self, form: List, name: str, operands: list[SExpr]) -> Expr:
        """<expr> := (<operator> <expr>*) | (<name> <expr>*) | (& <name>)"""
        first = form.items[0]
        known = self.dialect.forms.get(name)
        node = syntax.Apply(form.span, name, first.span, [])
        if name not in self.dialect.keywords and tokens.is_name(name):
            if name == "define" and not self.names.is_function(name) and name not in self.names.scope.visible:
                raise Mistake(ErrorCode.BAD_HEAD, "Invalid use of define", first.span, subject=form.span)
            can_be_variable = self.dialect.function_values and not (known and name in NEVER_VARIABLES)
            if can_be_variable and (variable := self.names.scope.use(name)):
                node.local = syntax.Local(first.span, variable)
                if self.copies:
                    return self.call_of(form, node.local)
            self.names.uses.calls.append(node)  # ahead of its operands' calls, so that errors come in the text's order
        elif known:
            if known.grouped_from is not None:
                if len(operands) != known.grouped_from + 1 or not isinstance(group := operands[-1], List):
                    raise Mistake(ErrorCode.OPERAND_SHAPE, f"Invalid {name}: expected {known.usage}", form.span)
                operands = [*operands[:-1], *group.items]
            if not known.takes(len(operands)):
                self.report(wrong_operand_count(known, len(operands), form.span, self.dialect))
            elif known.primitive is primitives.ADDRESS_OF:
                return self.address_of(form, operands[0])
        else:
            message = f"Invalid expression: {_describe(name, self.dialect)}"
            raise Mistake(ErrorCode.BAD_HEAD, message, first.span, subject=form.span)
        if known and known.primitive is primitives.GET and self.dialect.infers_types and known.takes(len(operands)):
            self.check_literal_index(name, operands[known.order[1] if known.order else 1])
        node.args = [self.expr(operand) for operand in operands]
        return node

    def check_literal_index(self, name: str, index: SExpr) -> None:
        """The two halves of a pair may differ in type, so the text must say which is read."""
        first, text = self.dialect.first_index, index.span.text
        if not (tokens.NUMBER.fullmatch(text) and tokens.parse_number(text) in (first, first + 1)):
            message = f"Invalid {name}: the index must be the literal {first} or {first + 1}, found {brief(text)}"
            self.report(Mistake(ErrorCode.OPERAND_SHAPE, message, index.span))

    def address_of(self, form: List, name: SExpr) -> Expr:
        target = self.target(name)
        self.names.uses.kinds |= Kinds.POINTER
        if isinstance(target, syntax.Local):
            target.variable.addressed = True
        else:
            self.names.uses.addressed_globals.add(target.name)
        return syntax.AddressOf(form.span, target)


def _describe(word: str, dialect: Dialect) -> str:
    """Why a word cannot start a list."""
    if word in dialect.keywords:
        return f"the keyword {word} is not a function"
    return f"{brief(word)} is not a function" if tokens.NUMBER.fullmatch(word) else f"unknown operator {brief(word)}"
