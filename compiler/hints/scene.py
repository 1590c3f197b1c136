"""The text around a mistake, and what it would take elsewhere or otherwise."""

from __future__ import annotations

from functools import cached_property
from itertools import islice

from compiler import primitives as p
from compiler import tokens
from compiler.diagnostics import Mistake
from compiler.dialects import DIALECTS, Dialect
from compiler.dialects.forms import CLAIMS
from compiler.error_codes import WRONG_COUNTS
from compiler.front.units import UnitParser
from compiler.hints.fixes import Fixes
from compiler.hints.spelling import Speller
from compiler.reader import Atom, List, SExpr, head, path
from compiler.source import Span

MOST_CANDIDATES = 1000  # of each sort of name, for a misspelt one


class Scene:
    def __init__(self, parsed: UnitParser, may_be_meant: bool = False) -> None:
        """`may_be_meant` says that an unknown function may still be defined, by a later cell."""
        self.may_be_meant = may_be_meant
        self.fixes = Fixes(parsed.dialect, None)  # of the mistake at hand
        self.parsed, self.names, self.dialect = parsed, parsed.names, parsed.dialect
        self.spell = Speller(parsed.dialect)
        self.repaired: dict[Span, str] = {}  # advice on the parentheses of each top-level form that has been tried
        self._fits: dict[str, bool] = {}

    def path(self, span: Span) -> tuple[SExpr, list[List]]:
        """The form at `span` and those around it, innermost first. The last is the whole text, as a list."""
        return path(List(self.parsed.span, self.parsed.forms), span)

    def arity(self, form: SExpr) -> int | None:
        """The fewest operands of the function or operator that an atom names."""
        if not isinstance(form, Atom) or self.is_variable(form.text):
            return None
        if function := self.parsed.functions.get(form.text):
            return len(function.params)
        known = self.dialect.forms.get(form.text)
        return known.fewest if known else None

    def takes(self, word: str, operands: int) -> bool:
        if function := self.parsed.functions.get(word):
            return len(function.params) == operands
        return word in self.dialect.forms and self.dialect.forms[word].takes(operands)

    def is_variable(self, name: str) -> bool:
        """Whether any variable has that name, in sight or not."""
        return name in self.names.bound or name in self.names.new_globals or name in self.names.old_globals

    def is_value(self, word: str) -> bool:
        is_literal = (
            tokens.NUMBER.fullmatch(word) or word in self.dialect.constants or word == "input" or word[0] == '"'
        )
        return bool(is_literal) or self.is_variable(word)

    @cached_property
    def function_names(self) -> list[str]:
        return [
            *islice(self.parsed.unit.functions, MOST_CANDIDATES),
            *islice(self.names.old_functions, MOST_CANDIDATES),
        ]

    @cached_property
    def variable_names(self) -> list[str]:
        return list(islice(self.names.bound, MOST_CANDIDATES))

    @cached_property
    def global_names(self) -> list[str]:
        return [*sorted(self.names.new_globals)[:MOST_CANDIDATES], *islice(self.names.old_globals, MOST_CANDIDATES)]

    def how_to_bind(self, name: str, value: str) -> str:
        in_cell = f"(define {name} {value}) or " if self.parsed.is_cell else ""
        return f"to make a variable, write {in_cell}{self.spell('(let ((x e)) ...)', {'x': [name], 'e': [value]})}"

    def mistakes_in(self, span: Span, dialect: Dialect, forms: list[SExpr] | None = None) -> list[Mistake]:
        """Of another text, or of this one in another dialect, with the same session behind it."""
        other = UnitParser(span, dialect, self.parsed.environment, forms=forms)
        unmet = [found for found in other.unmet if found.code in WRONG_COUNTS or _is_some_form(found.span.text)]
        return other.mistakes + unmet

    def fits(self, dialect: Dialect) -> bool:
        if dialect.infers_types and not any(f"({word} " in self.parsed.span.text for word in CLAIMS):
            return False  # it may well be ill-typed there, and what it extends is offered anyway
        if dialect.name not in self._fits:
            self._fits[dialect.name] = not self.mistakes_in(self.parsed.span, dialect) and not self._is_misordered(
                dialect
            )
        return self._fits[dialect.name]

    def _is_misordered(self, dialect: Dialect) -> bool:
        """Whether a number stands where the dialect wants a tuple: dialects share names but not orders."""
        lists = [form for form in self.parsed.forms if isinstance(form, List)]
        for form in lists:
            lists += [item for item in form.items if isinstance(item, List)]
            known = dialect.keyword_forms.get(head(form) or "")
            if known and known.primitive.accepts[:2] == (p.TUPLE, p.NUMBER):
                operand = form.items[1 + (known.order or [0])[0] :][:1]
                if operand and isinstance(operand[0], Atom) and tokens.NUMBER.fullmatch(operand[0].text):
                    return True
        return False


def _is_some_form(word: str) -> bool:
    return any(word in dialect.forms or word in dialect.special_forms for dialect in DIALECTS.values())
