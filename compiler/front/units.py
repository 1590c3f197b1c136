"""The top level of a program or a cell: its functions, its globals and its expressions."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator
from itertools import count
from typing import TypeGuard

from compiler.diagnostics import Mistake, brief
from compiler.dialects import Dialect
from compiler.error_codes import ErrorCode
from compiler.front import syntax
from compiler.front.calls import call_mistake, fixed_calls
from compiler.front.expressions import ExpressionParser, block_of
from compiler.front.names import Environment, Names
from compiler.reader import Atom, List, SExpr, head, read
from compiler.recursion import deep_recursion
from compiler.source import Span

# A definition in another language's words is one mistake: the uses of its name are not blamed as well.
OTHER_WORDS_FOR_FUN = ("def", "define", "defn", "defun", "fun", "func", "function")


class UnitParser(ExpressionParser):
    """Parses one text, which is a cell if it has an environment. The unit means nothing if there are `mistakes`."""

    def __init__(
        self,
        span: Span,
        dialect: Dialect,
        environment: Environment | None = None,
        serials: Iterator[int] | None = None,
        forms: list[SExpr] | None = None,
    ) -> None:
        """`serials` numbers the inner functions. `forms` are those of the text, if it has been read already."""
        super().__init__(Names(dialect, environment or Environment()), serials or count(1))
        self.span, self.environment, self.is_cell = span, environment, environment is not None
        self.forms: list[SExpr] = []
        self.unit = syntax.Unit({}, None, [], [], False)
        self.functions = ChainMap(self.unit.functions, self.names.old_functions)  # type: ignore[arg-type]
        self.unmet: list[Mistake] = []  # the calls in a cell's functions that a later cell may still put right
        try:
            self.forms = read(span) if forms is None else forms
        except Mistake as mistake:
            self.report(mistake)
        else:
            with deep_recursion():
                self.cell() if self.is_cell else self.program()
            self.check_calls()
        self.mistakes = sorted(self.names.mistakes, key=lambda mistake: not mistake.is_about_shape)

    def program(self) -> None:
        """<prog> := <defn>* <expr>"""
        forms = self.forms
        definitions = [form for form in forms if self.is_fun(form)]
        rest = [form for form in forms if not self.is_fun(form)]
        if definitions and not rest and self.copies:
            rest = [definitions.pop()]  # there, a definition is an expression too
        self.declare(definitions)
        self.define_functions(definitions)
        uses = self.names.begin(in_fun=False)
        self.unit.steps, self.unit.has_value = [self.expr(form) for form in rest], True
        if not rest:
            end = forms[-1].span.end if forms else self.span.start
            place = Span(self.span.source, end - bool(forms), end)
            self.report(Mistake(ErrorCode.NO_EXPRESSION, "Invalid program: it must end with an expression", place))
            return
        self.unit.main = syntax.FunctionDef(rest[0].span, syntax.MAIN, [], self.unit.steps[0], uses)
        first = next((form for form in rest if not self.is_foreign_definition(form)), forms[-1])
        if first is not forms[-1]:
            extra = next(form for form in forms if form.span.start > first.span.start)
            self.report(
                Mistake(ErrorCode.EXTRA_EXPRESSION, "Invalid program: found more after its expression", extra.span)
            )

    def cell(self) -> None:
        """<cell> := (<defn> | (define <name> <expr>) | <expr>)*"""
        forms, unit = self.forms, self.unit
        definitions = [form for form in forms if self.is_fun(form)]
        self.declare(definitions)
        self.names.new_globals = {_defined_word(form) for form in forms if self.is_define(form)} - {""}
        self.define_functions(definitions)
        uses = self.names.begin(in_fun=False)
        steps = unit.steps = [self.step(form) for form in forms if not self.is_fun(form)]
        if steps:
            last = steps[-1]
            unit.has_value = not self.is_fun(forms[-1]) and not isinstance(last, syntax.Define)
            body = [*steps[:-1], syntax.Define(last.span, syntax.LAST_VALUE, last)] if unit.has_value else steps
            unit.defined = [step.name for step in body if isinstance(step, syntax.Define)]
            unit.main = syntax.FunctionDef(steps[0].span, syntax.MAIN, [], syntax.Sequence(steps[0].span, body), uses)

    def is_fun(self, form: SExpr) -> TypeGuard[List]:
        return self.names.special_form(head(form) or "", 2) == "fun"

    def is_define(self, form: SExpr) -> TypeGuard[List]:
        """`define` is no keyword, so a function or a dialect's form may have that name."""
        return head(form) == "define" and not self.names.is_head("define")

    def is_foreign_definition(self, form: SExpr) -> TypeGuard[List]:
        word = head(form)
        is_meant = word is not None and (word in OTHER_WORDS_FOR_FUN or sorted(word.lower()) == sorted("fun"))
        return is_meant and not self.names.is_head(word or "")

    def declare(self, definitions: list[List]) -> None:
        self.names.new_functions = {*map(_defined_word, definitions)} - {""}
        for form in self.forms:
            is_right = self.is_cell and self.is_define(form) and form.items[1:] and isinstance(form.items[1], Atom)
            if not is_right and self.is_foreign_definition(form):
                self.names.excused.add(_defined_word(form))

    def define_functions(self, definitions: list[List]) -> None:
        for form in definitions:
            try:
                function = self.function(form)
            except Mistake as mistake:
                self.report(mistake)
                self.names.excused.add(_defined_word(form))
                continue
            if (first := self.unit.functions.setdefault(function.name, function)) is not function:
                message = f"Invalid function: {brief(function.name)} is defined twice"
                hint = f"the first is on line {first.span.position[0]}"
                self.report(Mistake(ErrorCode.DUPLICATE_FUNCTION, message, form.items[1].span, hint))

    def function(self, form: List) -> syntax.FunctionDef:
        """<defn> := (fun (<name> <parameter>*) [-> <type> | (is <scheme>) | (as <scheme>)] <expr>)"""
        result = claim = None
        match form.items[1:]:
            case [List(items=[name, *params]), body]:
                pass
            case [List(items=[name, *params]), claimed, body] if self.is_claim(claimed):
                claim = self.claim(claimed)
            case [List(items=[name, *params]), Atom(text="->"), type_, body] if self.dialect.has_types:
                result = self.annotation(type_)
            case [List(items=[name, *params]), first, _, *_] if self.may_be_body(first):
                self.report(self.malformed(form))
                body = block_of(form, form.items[2:])
            case _:
                raise self.malformed(form)
        uses = self.names.begin(in_fun=True)
        parts = self.names.name(name), self.parameters(form, params), self.expr(body)
        return syntax.FunctionDef(form.span, *parts, uses, result=result, claim=claim)

    def step(self, form: SExpr) -> syntax.Expr:
        """(define <name> <expr>) | <expr>"""
        if not self.is_define(form):
            return self.expr(form)
        try:
            if len(form.items) != 3 or isinstance(form.items[1], List):
                raise self.malformed(form)
            return syntax.Define(form.span, self.names.name(form.items[1]), self.expr(form.items[2]))
        except Mistake as mistake:
            return self.passed_over(mistake)
        finally:
            self.names.defined_above.add(_defined_word(form))

    def check_calls(self) -> None:
        """In a whole program every call must be right, whether or not it can run."""
        main, names = self.unit.main, self.names
        later = {call for kept in self.unit.defined_closures() for each in kept.family() for call in each.uses.calls}
        for function in (*self.unit.functions.values(), *filter(None, [main])):
            for call in fixed_calls(function, names.old_globals, self.dialect):
                mistake = call_mistake(call, self.functions, self.dialect)
                is_new_global = self.dialect.function_values and call.name in names.new_globals
                if mistake and not is_new_global and call.name not in names.excused:
                    may_wait = self.is_cell and (function is not main or call in later)
                    (self.unmet.append if may_wait else self.report)(mistake)


def defined_name(form: List) -> Atom | None:
    """The name in a definition, however the rest of it is written."""
    match form.items[1:]:
        case [Atom() as name, *_] | [List(items=[Atom() as name, *_]), *_]:
            return name
    return None


def _defined_word(form: List) -> str:
    return name.text if (name := defined_name(form)) else ""
