"""What a name means where it stands: a variable, a global, a function or a special form."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from compiler import tokens
from compiler.diagnostics import MOST_REPORTED, Mistake, brief
from compiler.dialects import Dialect
from compiler.error_codes import ErrorCode
from compiler.front import syntax
from compiler.front.schemes import Term
from compiler.front.scope import Scope
from compiler.layout import Kinds
from compiler.reader import Atom, SExpr

Promised = Collection[tuple[str, int]]  # the name and arity of each function further down the file

MOST_VISIBLE = 1000  # the innermost variables, among which a misspelt one is sought


class Environment(NamedTuple):
    """What a cell may use without defining it. A whole program has none."""

    globals: Collection[str] = ()
    functions: Mapping[str, syntax.FunctionDef] = {}
    promised: Promised = ()
    schemes: Mapping[str, Term] = {}  # of the globals, where types are inferred


class Names:
    def __init__(self, dialect: Dialect, environment: Environment) -> None:
        self.dialect = dialect
        self.old_globals, self.old_functions, self.promised, self.schemes = environment
        self.new_functions: set[str] = set()
        self.new_globals: set[str] = set()  # functions can see them all
        self.defined_above: set[str] = set()  # the rest of a cell sees only these
        self.excused: set[str] = set()  # their definitions are mistakes already
        self.bound: dict[str, syntax.Variable] = {}  # the last variable of each name, in sight or not
        self.mistakes: list[Mistake] = []
        self._room = {True: MOST_REPORTED + 1, False: MOST_REPORTED + 1}  # by whether a mistake is about shape
        self.begin(in_fun=False)

    def report(self, mistake: Mistake) -> None:
        """Keeps the first mistakes of shape and the first of names, so that neither kind crowds the other out."""
        if self._room[mistake.is_about_shape]:
            self._room[mistake.is_about_shape] -= 1
            self.mistakes.append(mistake.with_traceback(None))

    def begin(self, in_fun: bool) -> syntax.Uses:
        """Starts on a top-level function, or on the rest of the text."""
        self.in_fun = in_fun
        self.scope = Scope(shares_captures=self.dialect.function_values == "shared")
        return self.uses

    @property
    def uses(self) -> syntax.Uses:
        return self.scope.current.uses

    @cached_property
    def promised_names(self) -> set[str]:
        return {name for name, _ in self.promised}

    def is_function(self, name: str) -> bool:
        return name in self.new_functions or name in self.old_functions

    def is_head(self, word: str) -> bool:
        """Whether a function or a form has this name."""
        return self.is_function(word) or word in self.dialect.forms or word in self.dialect.special_forms

    def may_hide(self, word: str) -> bool:
        """Whether the program has a function or a variable with this name of the library."""
        is_variable = word in self.scope.visible or word in self.old_globals or word in self.new_globals
        return is_variable or self.is_function(word) or word in self.promised_names

    def special_form(self, word: str, operand_count: int) -> str | None:
        """The special form that a list's first word stands for, unless a function hides it."""
        dialect = self.dialect
        if word not in dialect.special_forms or (word in dialect.forms and dialect.forms[word].takes(operand_count)):
            return None
        if word not in dialect.keywords and (self.is_function(word) or (word, operand_count) in self.promised):
            return None
        return dialect.synonyms.get(word, word)

    def name(self, form: SExpr) -> str:
        if isinstance(form, Atom) and form.text in self.dialect.keywords:
            raise Mistake(ErrorCode.KEYWORD_AS_NAME, f"Invalid name: {form.text} is a keyword", form.span)
        if not isinstance(form, Atom) or not tokens.is_name(form.text):
            message = f"Invalid syntax: expected a name, found {brief(form.span.text)}"
            raise Mistake(ErrorCode.BAD_NAME, message, form.span)
        return form.text

    def variable(self, form: SExpr) -> syntax.Local | syntax.Global:
        """The innermost variable of this name, or else the global."""
        name = self.name(form)
        if variable := self.scope.use(name):
            return syntax.Local(form.span, variable)
        node = syntax.Global(form.span, name)
        if self._is_global(name):
            self.uses.globals.append(node)
        elif name not in self.excused and self._room[False]:
            visible = list(islice(reversed(self.scope.visible), MOST_VISIBLE))
            message = f"Unbound variable identifier {brief(name)}"
            self.report(Mistake(ErrorCode.UNBOUND_VARIABLE, message, form.span, visible=visible))
        return node

    def value(self, form: Atom) -> syntax.Expr:
        """A name that is no local variable, as an expression."""
        name = self.name(form)
        is_function = self.is_function(name) or (self.in_fun and name in self.promised_names)
        if not (is_function and self.dialect.function_values) or self._is_global(name):
            return self.variable(form)
        self.uses.values.append(node := syntax.FunctionValue(form.span, name))
        self.uses.kinds |= Kinds.FUNCTION
        return node

    def _is_global(self, name: str) -> bool:
        runs_later = self.in_fun or len(self.scope.functions) > 1
        return name in self.old_globals or name in (self.new_globals if runs_later else self.defined_above)
