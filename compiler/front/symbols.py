"""What each word of a text names, for completion and for editors. The text may be broken or unfinished.

The parser itself does the work, so these are the compiler's own scopes. Where it gives up on a form, the table of
forms says what the form binds, and the walk goes on.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Literal, NamedTuple, TypeVar

from compiler import tokens
from compiler.diagnostics import Mistake
from compiler.dialects import Dialect
from compiler.dialects.forms import Binds
from compiler.front import schemes, syntax, types
from compiler.front.expressions import NEVER_VARIABLES
from compiler.front.names import Environment
from compiler.front.syntax import Expr, Variable
from compiler.front.units import UnitParser, defined_name
from compiler.reader import Atom, List, SExpr, cut_at_definitions, head, read, walk
from compiler.source import Source, Span

T = TypeVar("T")
Kind = Literal["function", "parameter", "variable", "global", "form", "constant", "type", "unknown"]


class Occurrence(NamedTuple):
    span: Span
    kind: Kind
    binding: Span | None = None  # the name, where the text first binds it
    is_ambiguous: bool = False  # a call whose head names a variable as well: only a run can tell which is called


class Definition(NamedTuple):
    """A `fun` or a `define` at the top level."""

    name: Span
    whole: Span
    parameters: list[str] | None  # as written; None for a global


def visible_at(text: str, offset: int, dialect: Dialect) -> list[Occurrence]:
    """The bindings of the functions, globals and variables that a name at `offset` could use. Inner ones come later."""
    typed = Source("", f"{text[:offset]}x{text[offset:]}")  # so that there is a name for the parser to reach
    symbols = Symbols(typed.whole(), dialect, len(Source("", text[:offset]).text))
    return [*symbols.named.values(), *symbols.globals.values(), *symbols.visible]


class Symbols(UnitParser):
    """A text's `definitions` and `occurrences`, in order. A `cursor` limits it to the top-level form there.

    Its `functions` are all that have a header, whatever is wrong in their bodies.
    """

    def __init__(self, span: Span, dialect: Dialect, cursor: int | None = None) -> None:
        self.cursor = cursor
        self.found: dict[int, Occurrence] = {}  # by where they start
        self.definitions: list[Definition] = []
        self.named: dict[str, Occurrence] = {}
        self.globals: dict[str, Occurrence] = {}
        self.values: dict[str, Expr] = {}  # of the globals
        self.visible: list[Occurrence] = []  # at the cursor
        self.entered: set[int] = set()  # a form is walked once, though the parser may give up on those around it
        forms = read(span, is_tolerant=True)
        if forms and isinstance(forms[-1], List) and not forms[-1].is_closed:  # it may have swallowed definitions
            forms += [form for piece in cut_at_definitions(forms.pop().span) for form in read(piece, is_tolerant=True)]
        super().__init__(span, dialect, Environment(), forms=forms)
        self.occurrences = [self.found[start] for start in sorted(self.found)]

    def cell(self) -> None:
        self.declare([form for form in self.forms if self.is_fun(form)])
        for form in self.forms:
            if (self.is_fun(form) or self.is_define(form)) and (name := defined_name(form)):
                self.define(form, name)
        for form in self.forms:
            if self.cursor is None or form.span.start <= self.cursor < form.span.end:
                self.names.begin(in_fun=False)
                self.top_level(form)

    def define(self, form: List, name: Atom) -> None:
        header, is_fun = form.items[1], self.is_fun(form)
        if not tokens.is_name(name.text) or name.text in self.dialect.keywords:
            return
        known = self.named if is_fun else self.globals
        first = known.setdefault(name.text, Occurrence(name.span, "function" if is_fun else "global", name.span))
        self.found[name.span.start] = first._replace(span=name.span)
        parameters = [item.span.text for item in header.items[1:]] if isinstance(header, List) else []
        self.definitions.append(Definition(name.span, form.span, parameters if is_fun else None))

    def top_level(self, form: SExpr) -> None:
        if self.is_fun(form):
            self.note(form.items[0], "form")
            if function := self.recovering(form, self.function, is_top_level=True):
                self.unit.functions[function.name] = function
            else:  # the plain parser makes something of a function with several bodies
                self.unit.functions |= UnitParser(form.span, self.dialect, Environment(), forms=[form]).unit.functions
        elif self.is_define(form):
            self.note(form.items[0], "form")
            for value in form.items[2:]:
                self.values[form.items[1].span.text] = self.expr(value)
        else:
            self.expr(form)

    def held_code(self, name: str) -> syntax.FunctionDef | None:
        value = self.values.get(name)
        return value.function if name in self.globals and isinstance(value, syntax.Lambda) else None

    # ---- Going on after a mistake ----

    def malformed(self, form: List, part: SExpr | None = None) -> Mistake:
        raise super().malformed(form, part)  # the parser's own ways on leave parts out

    def expr(self, form: SExpr) -> Expr:
        if isinstance(form, Atom):
            self.refer(form, is_head=False)
        elif isinstance(form, List) and form.span.start not in self.entered:
            self.entered.add(form.span.start)
            if form.items and isinstance(form.items[0], Atom):
                self.refer(form.items[0], is_head=True, operand_count=len(form.items) - 1)
            if node := self.recovering(form, self.compound):
                return node
        return syntax.Constant(form.span, 0)

    def recovering(self, form: List, parse: Callable[[List], T], is_top_level: bool = False) -> T | None:
        with suppress(Mistake):
            return parse(form)
        word = head(form) or ""
        parts, special = form.items[bool(word) :], self.names.special_form(word, len(form.items) - 1)
        binds = self.dialect.special_forms[word].binds if special else Binds.NOTHING
        with self.names.scope.visible.block():
            if binds is not Binds.NOTHING and parts and isinstance(parts[0], List):
                self.bind_header(parts[0].items, binds, is_top_level)
                parts = parts[1:]
            for part in parts:
                self.expr(part)
        return None

    def bind_header(self, header: list[SExpr], binds: Binds, is_top_level: bool) -> None:
        is_function = binds in (Binds.PARAMETERS, Binds.NAME_AND_PARAMETERS)
        if binds is Binds.NAME_AND_PARAMETERS and (is_top_level or not self.copies):
            header = header[1:]  # the function's name is no variable
        rows = [item.items if isinstance(item, List) else [item] for item in header]
        if not is_function and header and isinstance(header[0], Atom):
            rows = [header]  # one binding, with no list around it
        for name, *values in filter(None, rows):
            for value in [] if is_function else values:
                self.expr(value)
            with suppress(Mistake):
                self.names.scope.bind(self.new_variable(name))
                self.note(name, "parameter" if is_function else "variable", name.span)

    # ---- Noting the words ----

    def note(self, word: SExpr, kind: Kind, binding: Span | None = None) -> None:
        self.found[word.span.start] = Occurrence(word.span, kind, binding)

    def refer(self, word: SExpr, is_head: bool, operand_count: int = 0) -> None:
        if not isinstance(word, Atom):
            return
        name, dialect, visible = word.text, self.dialect, self.names.scope.visible
        if self.cursor is not None and word.span.start <= self.cursor < word.span.end:
            self.visible = [self.binding_of(variable) for variable, _ in visible.values()]
        value = self.binding_of(visible[name][0]) if name in visible else self.globals.get(name)
        function = self.named.get(name)
        if not is_head:
            meant = value or (function if dialect.function_values else None)
            if not meant and (name in dialect.constants or name in dialect.keywords & {"input"}):
                meant = Occurrence(word.span, "constant")
        elif self.names.special_form(name, operand_count):
            meant = Occurrence(word.span, "form")
        else:
            form = Occurrence(word.span, "form") if name in dialect.forms else None
            value = value if dialect.function_values and not (form and name in NEVER_VARIABLES) else None
            meant = (value or function or form) if self.copies else (function or form or value)
            meant = meant and meant._replace(is_ambiguous=bool(value) and meant is not value)
        if meant:
            self.found[word.span.start] = meant._replace(span=word.span)
        elif tokens.is_name(name):
            self.found.setdefault(word.span.start, Occurrence(word.span, "unknown"))

    def binding_of(self, variable: Variable) -> Occurrence:
        assert variable.span
        return self.found[variable.span.start]

    def new_variable(self, name: SExpr, type_: SExpr | None = None) -> Variable:
        variable = super().new_variable(name, type_)
        self.note(name, "variable", name.span)
        return variable

    def parameters(self, function: List, forms: list[SExpr]) -> list[Variable]:
        params = super().parameters(function, forms)
        for bound in map(self.binding_of, params):
            self.found[bound.span.start] = bound._replace(kind="parameter")
        return params

    def target(self, name: SExpr) -> syntax.Local | syntax.Global:
        self.refer(name, is_head=False)
        return super().target(name)

    def claim(self, form: List) -> schemes.Claim:
        self.entered.add(form.span.start)
        for word in [part for part in walk(form.items[1:]) if isinstance(part, Atom)]:
            self.note(word, "type")
        self.note(form.items[0], "form")
        return super().claim(form)

    def annotation(self, form: SExpr) -> types.Annotation:
        self.note(form, "type")
        return super().annotation(form)
