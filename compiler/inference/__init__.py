"""Hindley-Milner type inference, for Harlequin. It changes nothing in a program's code: the run-time checks stay.

This file orders the work. Each function is inferred after those that it uses, and those that use each other together.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from compiler.diagnostics import Diagnostic
from compiler.dialects import Dialect
from compiler.front import syntax
from compiler.front.calls import Functions
from compiler.front.schemes import Term, TooLarge
from compiler.front.syntax import FunctionDef, Unit
from compiler.inference.errors import too_large
from compiler.inference.rules import Rules, anything
from compiler.inference.unification import generalise
from compiler.recursion import deep_recursion


class Inference:
    """The types of a program, or of a cell after a session's `functions` and `globals_`.

    An earlier function that the cell reaches is inferred again, since what it uses may have been defined anew.
    """

    def __init__(
        self,
        unit: Unit,
        dialect: Dialect,
        functions: Functions | None = None,
        globals_: Mapping[str, Term] | None = None,
    ) -> None:
        self.functions = {**(functions or {}), **unit.functions}
        self.globals = dict(globals_ or {})
        self.schemes: dict[str, Term] = {}  # of the functions
        self.result: Term | None = None  # the scheme of the last step
        self.rules = Rules(dialect, self._lookup)
        self._used: set[str] = set()  # the globals and functions that those in `schemes` name
        self._open: dict[str, int] = {}  # the functions whose group is not complete yet, numbered as they were met
        try:
            with deep_recursion():
                self._infer(unit)
            errors = list(self.rules.errors.values())
        except TooLarge:
            errors = [*self.rules.errors.values(), too_large(self.rules.place)]
        self.errors: list[Diagnostic] = sorted(errors, key=lambda error: error.span.end if error.span else 0)

    def _infer(self, unit: Unit) -> None:
        uses = sorted(_uses(unit.main), reverse=True) if unit.main else []
        for step in unit.steps:
            needed = []
            while uses and uses[-1][0] < step.span.end:
                needed.append(uses.pop()[1])
            self._infer_functions(needed)
            self.result = self.rules.scheme(step.value if isinstance(step, syntax.Define) else step)
            if isinstance(step, syntax.Define):
                self.globals[step.name] = self.result
                if step.name in self._used:  # some function was inferred with what the name meant before
                    self.schemes, self._used = {}, set()
        self._infer_functions(list(unit.functions))
        if unit.has_value and self.result:
            self.globals[syntax.LAST_VALUE] = self.result

    def _lookup(self, name: str, may_be_function: bool) -> Term | None:
        if name in self.globals or not may_be_function or name not in self.functions:
            return self.globals.get(name)
        claim = self.functions[name].claim
        return claim.scheme if claim else self.schemes[name]

    def _infer_functions(self, names: list[str]) -> None:
        """And all that they reach."""
        for name in names:
            self._visit(name, names)

    def _visit(self, name: str, later: list[str]) -> int:
        """Tarjan's search for strongly connected components. Gives the lowest open function that this one reaches.

        A function with a claim has its type already, so its body can wait until `later`.
        """
        if name in self._open or name in self.schemes or name not in self.functions:
            return self._open.get(name, len(self._open))
        function = self.functions[name]
        lowest = self._open[name] = number = len(self._open)
        self._used.update(use.name for member in function.family() for use in member.uses.globals)
        for _, other in _uses(function):
            self._used.add(other)
            if other in self.functions and self.functions[other].claim:
                later.append(other)
            else:
                lowest = min(lowest, self._visit(other, later))
        if lowest == number:
            group = [self._open.popitem()[0] for _ in range(len(self._open) - number)]
            self._infer_group(
                sorted((self.functions[member] for member in group), key=lambda member: member.span.start)
            )
        return lowest

    def _infer_group(self, group: list[FunctionDef]) -> None:
        """Inside the group each has one type. One with an error gets a type that causes no further errors."""
        rules, failures = self.rules, self.rules.failures
        rules.level += 1
        self.schemes |= {each.name: each.claim.scheme if each.claim else rules.signature(each) for each in group}
        for function in group:
            rules.function(function, self.schemes[function.name])
        rules.level -= 1
        for function in group:
            scheme = generalise(self.schemes[function.name], rules.level)
            self.schemes[function.name] = scheme if rules.failures == failures else anything(function.span)


def _uses(function: FunctionDef) -> Iterable[tuple[int, str]]:
    """Where each name stands that may be a top-level function's."""
    for member in function.family():
        yield from ((use.span.start, use.name) for use in member.uses.calls)
        yield from ((use.span.start, use.name) for use in member.uses.values)
