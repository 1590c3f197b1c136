"""How to put a type error right, in the user's own code and dialect. No advice is better than wrong advice."""

from __future__ import annotations

from compiler.diagnostics import brief
from compiler.front import syntax, types
from compiler.front.types import BOOL, FUN, GEN, NIL, NOTHING, NUM, SOME_POINTER, STR, TUPLE, StaticType
from compiler.hints import other_languages
from compiler.hints.spelling import OPERAND_WIDTH, Speller, Unspellable, code
from compiler.reader import read
from compiler.typecheck.checker import Checker, Found, Mismatch

_TESTS = {NUM: "isnum", BOOL: "isbool", STR: "isstring", FUN: "isfun", GEN: "isgen", TUPLE | NIL: "istuple"}


def label(node: syntax.Expr | syntax.Variable | syntax.FunctionDef) -> str:
    """The name by which a message calls something."""
    if isinstance(node, syntax.Variable | syntax.FunctionDef | syntax.Apply | syntax.Define):
        return brief(node.name)
    return "for" if isinstance(node, syntax.For) else quoted(node)


def quoted(node: syntax.Expr) -> str:
    """An expression, short enough for a line."""
    span = node.span
    return code(read(span)[0]) if span.end - span.start <= 10 * OPERAND_WIDTH else "..."


class Adviser:
    def __init__(self, mismatch: Mismatch, checker: Checker) -> None:
        self.node, self.found, self.need = mismatch
        self.checker, self.dialect = checker, checker.dialect
        self.spell = Speller(self.dialect)
        self.code = quoted(self.node)
        self.trail = self.found.trail(self.need.type)
        self.wanted = NUM if self.need.role == "equality" and not self.need.origin else self.need.type
        self.fitting = self.found.type & self.wanted  # the part of the type found that would do

    def advice(self) -> str:
        try:
            lines = [self.futile_test(), self.widening(), self.at_origin(), self.at_use()]
        except Unspellable:
            return ""
        return "\n".join(filter(None, lines))

    def show(self, type_: StaticType) -> str:
        return types.show(type_, self.dialect)

    def written(self, type_: StaticType) -> str:
        """A type as an annotation would give it."""
        text = self.show(type_)
        if not self.dialect.has_types or "(" in text or "..." in text:
            raise Unspellable
        return text

    def futile_test(self) -> str:
        is_tested = isinstance(self.node, syntax.Local) and self.found.via and not self.checker.has_unions
        return f"in {brief(self.dialect.name)}, a test does not narrow a variable's type" if is_tested else ""

    def widening(self) -> str:
        """For a variable that is to hold more than it was bound to."""
        origin, pointers = self.need.origin, self.need.type.targets
        if self.need.role == "set!" and origin and not self.fitting.possible_kinds:
            return self.rebinding(origin, origin.type | self.found.type, "to let it hold both")
        if self.need.role == "store" and origin and SOME_POINTER.fits(origin.type):
            return "isptr does not tell what type of variable it is: annotate the pointer, as (p : Num*)"
        if self.need.role == "store" and origin and len(origin.type.targets) == 1:
            return self.rebinding(_pointed_at(origin.trail(NOTHING)), self.need.type | self.found.type, "to allow both")
        if len(pointers) == 1 and (self.found.type - self.need.type).targets:
            reason = "a pointer's type is exact, or a store! through it could break the variable"
            fix = self.rebinding(_pointed_at(self.trail), next(iter(pointers)), "to match")
            return f"{reason}\n{fix}".strip()
        return ""

    def rebinding(self, binding: Found | None, type_: StaticType, purpose: str) -> str:
        if not binding or not isinstance(variable := binding.node, syntax.Variable):
            return ""
        name, written = brief(variable.name), self.written(type_)
        if isinstance(binding.via, syntax.FunctionDef):
            return f"{purpose}, write the parameter as ({name} : {written})"
        if not isinstance(binding.via, syntax.Let):
            return ""
        value = quoted(next(value for bound, value in binding.via.bindings if bound is variable))
        rest = f": {written} {value}" if self.checker.has_unions else f"(cast {written} {value})"
        return f"{purpose}, write the binding as ({name} {rest})"

    def at_origin(self) -> str:
        """For an Any that only stands for a missing annotation or value."""
        last = self.trail[-1]
        if not self.fitting.possible_kinds or self.wanted is SOME_POINTER:
            return ""
        match last.node, last.via:
            case syntax.Variable(annotation=None), syntax.FunctionDef() if self.dialect.has_types:
                return f"annotate the parameter: ({label(last.node)} : {self.written(self.wanted)})"
            case syntax.Apply(), syntax.FunctionDef(result=None) if self.dialect.has_types:
                return f"annotate the result: put -> {self.written(self.wanted)} before the body of {label(last.node)}"
            case syntax.Input(), _:
                return "supply a value for input, and it has that value's type"
        return ""

    def at_use(self) -> str:
        if not self.fitting.possible_kinds:
            return self.conversion()
        lead = "or " if self.at_origin() else ""
        is_nullable = self.found.type - self.wanted is NIL
        variable = self.node.variable if isinstance(self.node, syntax.Local) else None
        if is_nullable and "if-let" in self.dialect.special_forms:
            name = self.code if variable else "value"
            return f"{lead}deal with nil first: (if-let ({name} {self.code}) ... ...)"
        if variable and self.checker.has_unions and self.wanted in _TESTS and not lead:
            test = self.spell.form(_TESTS[self.wanted], [self.code])
            if variable in self.checker.changes:
                return f"test a copy: (let (({self.code} {self.code})) (if {test} ... ...))"
            return f"test it first: (if {test} ... ...)"
        if not self.dialect.has_types:
            return f"{brief(self.dialect.name)} has no annotations or cast; eastern-diamondback and egg have"
        if self.wanted is SOME_POINTER:
            return "annotate it with the type of its variable, as in (p : Num*)"
        if self.wanted.targets:
            return ""
        return f"{lead}have it checked when the program runs: (cast {self.written(self.fitting)} {self.code})"

    def conversion(self) -> str:
        """For a value that can never fit: what was probably meant."""
        found, by = self.found.type, self.need.by
        form = self.dialect.forms.get(by.name) if self.need.role == "operand" and isinstance(by, syntax.Apply) else None
        if self.need.role == "test" and (found is NUM or NIL.fits(found)):
            is_empty = self.spell.form("=", [self.code, "0" if found is NUM else self.spell.constant("nil")])
            if found is NUM or found.fits(TUPLE | NIL):
                return f"every value but false counts as true; to compare, write {self.spell.form('not', [is_empty])}"
            return f"every value but false counts as true; to test for nil, write (if-let (value {self.code}) ... ...)"
        if form and isinstance(by, syntax.Apply):
            place = by.args.index(self.node) if found is STR else None
            if advice := other_languages.for_other_values(form, [*map(quoted, by.args)], place, self.spell):
                return advice
        if isinstance(self.node, syntax.FunctionValue) and (function := self.checker.functions.get(self.node.name)):
            return f"to call it, write ({' '.join([label(function), *map(label, function.params)])})"
        if len(found.targets) == 1 and found is (target := next(iter(found.targets))).pointer():
            return (
                f"to read its variable, write {self.spell.form('deref', [self.code])}"
                if target.fits(self.wanted)
                else ""
            )
        is_pointer_wanted = found in self.wanted.targets or self.wanted is SOME_POINTER
        if isinstance(self.node, syntax.Local) and is_pointer_wanted and found is self.found.sources[0].type:
            return f"to point at it, write {self.spell.form('&', [self.code])}"
        if self.wanted is STR and found in (NUM, BOOL):
            return f"to make a string of it, write {self.spell.form('string', [self.code])}"
        return ""


def _pointed_at(trail: list[Found]) -> Found | None:
    """The binding of the variable whose address a trail leads to."""
    return next((step.sources[0] for step in trail if isinstance(step.node, syntax.AddressOf)), None)
