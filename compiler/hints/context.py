"""What advice draws on: the parsed text, and the forms around a mistake. It keeps the repairs that advice names."""

from __future__ import annotations

import re
from functools import cached_property
from itertools import islice

from compiler import tokens
from compiler.diagnostics import Edit, Fix, Mistake, brief
from compiler.dialects import DIALECTS, Dialect
from compiler.error_codes import WRONG_COUNTS
from compiler.front.units import UnitParser
from compiler.hints.spelling import Speller
from compiler.reader import Atom, List, SExpr, path
from compiler.source import Span
from compiler.typos import nearest

MOST_CANDIDATES = 1000  # of each sort of name, for a misspelt one
LONGEST_REWRITTEN = 2000  # characters


def replacement(span: Span, text: str) -> Fix:
    return Fix(f"Write {brief(text)}" if text.strip() else f"Delete {brief(span.text)}", (Edit(span, text),))


class HintContext:
    def __init__(self, parsed: UnitParser, may_be_meant: bool = False) -> None:
        """`may_be_meant` says that an unknown function may still be defined, by a later cell."""
        self.may_be_meant = may_be_meant
        self.parsed, self.names, self.dialect = parsed, parsed.names, parsed.dialect
        self.spell = Speller(parsed.dialect)
        self.repaired: dict[Span, str] = {}  # advice on the parentheses of each top-level form that has been tried
        self.fits: dict[str, bool] = {}  # whether the text is right in each other dialect that has been tried

    def focus(self, span: Span) -> SExpr:
        """Turns to the next mistake, and gives its form. `around` ends with the whole text, as a list."""
        form, self.around = path(List(self.parsed.span, self.parsed.forms), span)
        self.is_top_level = len(self.around) == 1
        self.target: Span | None = form.span  # what `write` replaces
        self.fixes: list[Fix] = []
        return form

    # ---- Repairs: each gives the words for a hint, and adds the edit to `fixes` ----

    def write(self, meant: str, span: Span | None = None) -> str:
        """A hint's code may be cut short, or hold a word such as `body` for the user to fill in. That is no edit."""
        span = span or self.target
        if span and span.end - span.start <= LONGEST_REWRITTEN and self._says_all(meant, span):
            self.fixes.append(replacement(span, meant))
        return f"write {meant}"

    def _says_all(self, meant: str, span: Span) -> bool:
        written = list(tokens.TOKEN.finditer(span.text))
        known = {*self.dialect.keywords, *self.dialect.special_forms, *self.dialect.forms, "(", ")", ":", "->"}
        known |= {token[0] for token in written} | {*re.findall(r"\w+", span.text)}
        words = [token[0] for token in tokens.TOKEN.finditer(meant)]
        is_known = all(word in known or tokens.NUMBER.fullmatch(word) for word in words)
        return is_known and not any(token["comment"] for token in written)

    def misspelt(self, word: Span, *groups: list[str]) -> str:
        """The groups of candidates are tried in turn."""
        for candidates in groups:
            if meant := nearest(word.text, candidates):
                self.fixes.append(replacement(word, meant))
                return f"did you mean {brief(meant)}?"
        return ""

    # ---- What the text's names mean ----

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
        return f"to make a variable, write {in_cell}{self.spell('(let ((a b)) ...)', name, value)}"

    def mistakes_in(self, span: Span, dialect: Dialect, forms: list[SExpr] | None = None) -> list[Mistake]:
        """Of another text, or of this one in another dialect, with the same session behind it."""
        other = UnitParser(span, dialect, self.parsed.environment, forms=forms)
        unmet = [found for found in other.unmet if found.code in WRONG_COUNTS or _is_some_form(found.span.text)]
        return other.mistakes + unmet


def _is_some_form(word: str) -> bool:
    return any(word in dialect.forms or word in dialect.special_forms for dialect in DIALECTS.values())
