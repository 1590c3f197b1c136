"""S-expressions to a syntax tree, with variables resolved. Calls are left to `check`, which knows every function."""

from __future__ import annotations

from collections.abc import Collection
from typing import TypeGuard

from compiler import layout, primitives
from compiler.diagnostics import CompileError, brief, suggestion
from compiler.dialects import DEFINE, SPECIAL_FORMS, Dialect, switch_hint
from compiler.front import syntax, tokens
from compiler.front.check import foreign_form_hint, wrong_operand_count
from compiler.front.reader import Atom, List, SExpr, Text, read
from compiler.front.syntax import Expr, Variable
from compiler.layout import Kinds
from compiler.source import Span

_CONSTANTS = {"true": layout.TRUE_WORD, "false": layout.FALSE_WORD, "nil": layout.NIL_WORD}
_OTHER_WORDS_FOR_FUN = ("def", "defn", "defun", "fn", "func", "function", "lambda")
_FUN_HINT = f"a function is written {SPECIAL_FORMS['fun'][0]}, at the top level"


def parse_program(span: Span, dialect: Dialect) -> syntax.Unit:
    """<prog> := <defn>* <expr>"""
    forms = read(span)
    parser = _Parser(dialect, forms, (), ())
    functions = parser.functions(forms)
    rest = [form for form in forms if not _starts_with(form, "fun")]
    if not rest:
        place = forms[-1].span if forms else Span(span.source, span.start, span.start)
        raise CompileError("Invalid program: it must end with an expression", place)
    uses = parser.begin(in_function=False)
    body = parser.expr(rest[0])
    if rest[0] is not forms[-1]:
        extra = next(form for form in forms if form.span.start > rest[0].span.start)
        hint = "functions come first, then one expression; group several with (block ...), or run them with egg-repl"
        raise CompileError("Invalid program: found more after its expression", extra.span, hint)
    return syntax.Unit(functions, syntax.Function(body.span, syntax.MAIN, [], body, uses), [body], [], True)


def parse_cell(span: Span, dialect: Dialect, globals_: Collection[str], functions: Collection[str]) -> syntax.Unit:
    """<cell> := (<defn> | (define <name> <expr>) | <expr>)*"""
    forms = read(span)
    parser = _Parser(dialect, forms, globals_, functions)
    defines = {id(form): form for form in forms if parser.can_define and _starts_with(form, "define")}
    # The functions can see every global of the cell. The rest sees only those defined above it.
    parser.new_globals = {parser.defined_name(form) for form in defines.values()}
    new_functions = parser.functions(forms)
    parser.new_globals = set()
    uses = parser.begin(in_function=False)
    steps = [
        parser.define(defines[id(form)]) if id(form) in defines else parser.expr(form)
        for form in forms
        if not _starts_with(form, "fun")
    ]
    if not steps:
        return syntax.Unit(new_functions, None, [], [], False)
    has_value = not _starts_with(forms[-1], "fun") and not isinstance(steps[-1], syntax.Define)
    last = steps[-1]
    body = [*steps[:-1], syntax.Define(last.span, syntax.LAST_VALUE, last)] if has_value else steps
    defined = [step.name for step in body if isinstance(step, syntax.Define)]
    main = syntax.Function(steps[0].span, syntax.MAIN, [], syntax.Sequence(steps[0].span, body), uses)
    return syntax.Unit(new_functions, main, steps, defined, has_value)


def _starts_with(form: SExpr, word: str) -> TypeGuard[List]:
    return isinstance(form, List) and _head(form) == word


def _head(form: List) -> str | None:
    return form.items[0].text if form.items and isinstance(form.items[0], Atom) else None


def _function_name(form: SExpr) -> str | None:
    if _starts_with(form, "fun") and len(form.items) > 1 and isinstance(form.items[1], List):
        return _head(form.items[1])
    return None


def _malformed(word: str, span: Span) -> CompileError:
    usage = SPECIAL_FORMS.get(word, DEFINE)[0]
    return CompileError(f"Invalid {word}: expected {usage}", span)


class _Parser:
    def __init__(
        self, dialect: Dialect, forms: list[SExpr], globals_: Collection[str], functions: Collection[str]
    ) -> None:
        self.dialect = dialect
        self.old_functions, self.new_functions = functions, {_function_name(form) for form in forms}
        self.can_define = not self.is_function("define")  # it is no keyword, so a function may have that name
        self.globals = globals_
        self.new_globals: set[str] = set()
        self.scope: dict[str, Variable] = {}
        self.loops: list[dict[Variable, None]] = []  # for each open loop, the outer variables assigned in it so far
        self.in_function = False
        self.uses = syntax.Uses()

    def is_function(self, name: str) -> bool:
        return name in self.old_functions or name in self.new_functions

    def begin(self, in_function: bool) -> syntax.Uses:
        self.scope, self.in_function, self.uses = {}, in_function, syntax.Uses()
        return self.uses

    def functions(self, forms: list[SExpr]) -> dict[str, syntax.Function]:
        functions: dict[str, syntax.Function] = {}
        for form in forms:
            if _starts_with(form, "fun"):
                function = self.function(form)
                if functions.setdefault(function.name, function) is not function:
                    raise CompileError(f"Invalid function: {brief(function.name)} is defined twice", form.items[1].span)
        return functions

    def function(self, form: List) -> syntax.Function:
        """<defn> := (fun (<name> <name>*) <expr>)"""
        if len(form.items) != 3 or not isinstance(header := form.items[1], List) or not header.items:
            raise _malformed("fun", form.span)
        name = self.name(header.items[0])
        uses = self.begin(in_function=True)
        for item in header.items[1:]:
            param = self.name(item)
            if param in self.scope:
                raise CompileError(f"Invalid function: duplicate parameter {brief(param)}", item.span)
            self.scope[param] = Variable(param, 0)
        return syntax.Function(form.span, name, list(self.scope.values()), self.expr(form.items[2]), uses)

    def defined_name(self, form: List) -> str:
        if len(form.items) > 1 and isinstance(form.items[1], List):
            raise CompileError(f"Invalid define: expected {DEFINE[0]}", form.items[1].span, _FUN_HINT)
        if len(form.items) != 3:
            raise _malformed("define", form.span)
        return self.name(form.items[1])

    def define(self, form: List) -> Expr:
        """(define <name> <expr>)"""
        node = syntax.Define(form.span, self.defined_name(form), self.expr(form.items[2]))
        self.new_globals.add(node.name)
        return node

    def name(self, form: SExpr) -> str:
        if isinstance(form, Atom) and form.text in self.dialect.keywords:
            raise CompileError(f"Invalid name: {form.text} is a keyword", form.span)
        if not isinstance(form, Atom) or not tokens.is_name(form.text):
            raise CompileError(f"Invalid syntax: expected a name, found {brief(form.span.text)}", form.span)
        return form.text

    def expr(self, form: SExpr) -> Expr:
        if isinstance(form, Atom):
            return self.atom(form)
        if isinstance(form, Text):
            if not self.dialect.has_strings:
                hint = switch_hint(self.dialect, "strings", lambda other: other.has_strings)
                raise CompileError("Invalid syntax: found a string", form.span, hint)
            self.uses.kinds |= Kinds.STRING
            return syntax.String(form.span, form.value)
        match _head(form), form.items[1:]:
            case "let", [List(items=[_, *_] as bindings), body]:
                return self.let(form, bindings, body)
            case "set!", [target, value]:
                return self.assign(form, target, value)
            case "if", [test, then, otherwise]:
                return syntax.If(form.span, self.expr(test), self.expr(then), self.expr(otherwise))
            case "block", [_, *_] as steps:
                return syntax.Sequence(form.span, [self.expr(step) for step in steps])
            case "loop", [body]:
                return self.loop(form, body)
            case "break", [value]:
                if not self.loops:
                    raise CompileError("Invalid break: it is outside every loop", form.span)
                return syntax.Break(form.span, self.expr(value))
            case "fun", _:
                raise CompileError("Invalid use of the keyword fun: functions are defined at the top level", form.span)
            case str(word), _ if word in SPECIAL_FORMS:
                raise _malformed(word, form.span)
            case str(word), operands:
                return self.apply(form, word, operands)
        raise CompileError("Invalid expression: a list must start with a function or an operator", form.span)

    def atom(self, form: Atom) -> Expr:
        """<expr> := <number> | true | false | nil | input | <name>"""
        span, text = form
        dialect = self.dialect
        if tokens.NUMBER.fullmatch(text):
            number = tokens.parse_number(text)
            if not dialect.smallest <= number <= dialect.largest:
                message = f"Invalid number: {brief(text)} is outside {dialect.smallest} to {dialect.largest}"
                raise CompileError(message, span)
            return syntax.Constant(span, number << dialect.shift)
        if text in dialect.constants:
            return syntax.Constant(span, _CONSTANTS[text])
        if text == "input":
            if self.in_function:
                raise CompileError("Unbound variable identifier input", span, "pass input to the function instead")
            return syntax.Input(span)
        if text not in dialect.keywords and not tokens.is_name(text):
            raise CompileError(f"Invalid syntax: {brief(text)} is neither a whole number nor a name", span)
        return self.variable(form)

    def variable(self, form: SExpr) -> syntax.Local | syntax.Global:
        name = self.name(form)
        if name in self.scope:
            return syntax.Local(form.span, self.scope[name])
        if name in self.globals or name in self.new_globals:
            self.uses.globals.append(node := syntax.Global(form.span, name))
            return node
        hint = switch_hint(self.dialect, name, lambda other: name in other.constants)
        if not hint and self.is_function(name):
            hint = f"{brief(name)} is a function, and functions are not values; call it as ({brief(name)} ...)"
        elif any(call.name in _OTHER_WORDS_FOR_FUN and not self.is_function(call.name) for call in self.uses.calls):
            hint = _FUN_HINT
        hint = hint or suggestion(
            name, [*self.scope, *self.globals, *self.new_globals, *self.dialect.constants, "input"]
        )
        raise CompileError(f"Unbound variable identifier {brief(name)}", form.span, hint)

    def let(self, form: List, bindings: list[SExpr], body: SExpr) -> Expr:
        """<expr> := (let ((<name> <expr>)+) <expr>)"""
        hidden: dict[str, Variable | None] = {}
        bound: list[tuple[Variable, Expr]] = []
        for binding in bindings:
            if not isinstance(binding, List) or len(binding.items) != 2:
                raise _malformed("let", binding.span)
            name = self.name(binding.items[0])
            if name in hidden:
                raise CompileError(f"Duplicate binding of {brief(name)} in one let", binding.items[0].span)
            bound.append((Variable(name, len(self.loops)), self.expr(binding.items[1])))
            hidden[name] = self.scope.get(name)
            self.scope[name] = bound[-1][0]
        node = syntax.Let(form.span, bound, self.expr(body))
        for name, outer in hidden.items():
            if outer:
                self.scope[name] = outer
            else:
                del self.scope[name]
        return node

    def assign(self, form: List, name: SExpr, value: SExpr) -> Expr:
        """<expr> := (set! <name> <expr>)"""
        target = self.variable(name)
        if isinstance(target, syntax.Local):
            self.note_assignment(target.variable)
        return syntax.Assign(form.span, target, self.expr(value))

    def note_assignment(self, variable: Variable) -> None:
        if variable.loop_depth < len(self.loops):
            self.loops[-1][variable] = None

    def loop(self, form: List, body: SExpr) -> Expr:
        """<expr> := (loop <expr>)"""
        self.loops.append({})
        node = syntax.Loop(form.span, self.expr(body), list(self.loops.pop()))
        for variable in node.assigned:
            self.note_assignment(variable)
        return node

    def apply(self, form: List, name: str, operands: list[SExpr]) -> Expr:
        """<expr> := (<operator> <expr>*) | (<name> <expr>*) | (& <name>)"""
        head = form.items[0]
        known = self.dialect.forms.get(name)
        can_be_function = name not in self.dialect.keywords and tokens.is_name(name)
        if known and not can_be_function:
            if not known.takes(len(operands)):
                raise wrong_operand_count(known, len(operands), form.span, self.dialect)
            if known.primitive is primitives.ADDRESS_OF:
                return self.address_of(form, operands[0])
        elif hint := "" if can_be_function else foreign_form_hint(name, self.dialect):
            raise CompileError(f"Invalid expression: unknown operator {name}", head.span, hint)
        elif name == "define" and self.can_define:
            hint = "use let here; define belongs at the top level of a cell, in egg-repl or a notebook"
            raise CompileError("Invalid use of define", head.span, hint)
        else:
            self.name(head)
        node = syntax.Apply(form.span, name, head.span, [])
        if can_be_function:
            self.uses.calls.append(node)  # ahead of its operands' calls, so that errors come in the order of the text
        node.args = [self.expr(operand) for operand in operands]
        return node

    def address_of(self, form: List, name: SExpr) -> Expr:
        target = self.variable(name)
        self.uses.kinds |= Kinds.POINTER
        if isinstance(target, syntax.Local):
            target.variable.addressed = True
        else:
            self.uses.addressed_globals.add(target.name)
        return syntax.AddressOf(form.span, target)
