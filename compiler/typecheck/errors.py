"""A mismatch in words: what was needed, what was found, and the places that decided each."""

from __future__ import annotations

from collections.abc import Iterator

from compiler import primitives as p
from compiler.diagnostics import Diagnostic, brief
from compiler.dialects import Form
from compiler.error_codes import ErrorCode
from compiler.front import syntax
from compiler.front.types import NOTHING, SOME_POINTER
from compiler.source import Span
from compiler.typecheck.advice import Adviser, label
from compiler.typecheck.checker import Checker, Found, Need

MOST_STEPS = 3  # shown of the way back to a type's origin: the first ones, and the last

_PARTS: dict[type, str] = {syntax.If: "branch", syntax.IfLet: "branch", syntax.LoopExpr: "break", syntax.For: "break"}
_REASONS = {
    p.GET: ", since an element may be anything",
    p.NEXT: ", since a generator may yield anything",
    **dict.fromkeys([p.STRING_INDEX_OF, p.STRING_LAST_INDEX_OF], ": nil where there is no match"),
    p.STRING_CHARS: ": nil for the empty string",
}

Note = tuple[str, Span]


def explain(checker: Checker, heading: str) -> Iterator[Diagnostic]:
    """In the order of the text. A variable that is wrong in one way several times on a line is reported once."""
    reported = set()
    for mismatch in sorted(checker.mismatches, key=lambda mismatch: mismatch.node.span.start):
        node = mismatch.node
        key = node.variable if isinstance(node, syntax.Local) else node, node.span.position[0], mismatch.need.type
        if key not in reported:
            reported.add(key)
            yield _Report(mismatch, checker).diagnostic(heading)


class _Report(Adviser):
    def diagnostic(self, heading: str) -> Diagnostic:
        node, found, need, steps = self.node, self.found, self.need, self.steps()
        notes = [*steps[:-1][: MOST_STEPS - 1], *steps[-1:], *self.reason_for(need)]
        shown = "a pointer of unknown type" if found.type is SOME_POINTER else self.show(found.type)
        message = f"{heading}: {self.demand(need)}, found {shown}"
        return Diagnostic(message, node.span, self.advice(), tuple(dict.fromkeys(notes)), ErrorCode.TYPE_ERROR)

    def demand(self, need: Need) -> str:
        wanted, by, origin = self.show(need.type), need.by, need.origin
        match need.role:
            case "equality" if not origin:
                return f"{label(by)} needs two Num or two Bool"
            case "equality":
                return f"{label(by)} needs {wanted} on both sides"
            case "test":
                return f"the test of an if needs {wanted}"
            case "callee":
                return f"a call needs {wanted} at its head"
            case "result":
                return f"the result of {label(by)} needs {wanted}"
            case "argument" if origin:
                return f"{label(by)} needs {wanted} for {label(origin.node)}"
            case "binding" | "set!" if origin:
                return f"the variable {label(origin.node)} needs {wanted}"
            case "store" if need.type is NOTHING:
                return f"{label(by)} needs a value that fits whichever variable is pointed at"
            case "store":
                return f"the variable that is pointed at needs {wanted}"
        return f"{label(by)} needs {'a pointer' if need.type is SOME_POINTER else wanted}"

    def reason_for(self, need: Need) -> list[Note]:
        """Where the needed type was decided, unless the language decides it."""
        if isinstance(need.by, syntax.FunctionDef) and need.by.result:
            return [(f"{label(need.by)} is declared to give {self.show(need.type)}", need.by.result.span)]
        if not (origin := need.origin):
            return []
        if need.role == "equality" and isinstance(origin.node, syntax.Expr):
            return [(f"the other side is {self.show(origin.type)}", origin.node.span)]
        trail = origin.trail(NOTHING)
        note = self.step(trail[-1] if need.role == "store" and len(origin.type.targets) == 1 else origin, True)
        return [note] if note else []

    def steps(self) -> list[Note]:
        trail, notes = self.trail, []
        for outer, found in zip([None, *trail], trail, strict=False):
            node, part = found.node, _PARTS.get(type(outer.node)) if outer else None
            if part and isinstance(node, syntax.Expr) and type(node) not in _PARTS:
                notes.append((f"this {part} gives {self.show(found.type)}", node.span))
            is_plain = (
                (part or node is self.node) and isinstance(found.via, Form) and found.type is not self.checker.anything
            )
            if not is_plain and (note := self.step(found, found is trail[-1])):
                notes.append(note)
        return notes

    def step(self, found: Found, is_last: bool) -> Note | None:
        """What one step of a trail adds, if anything."""
        node, shown = found.node, self.show(found.type)
        if isinstance(node, syntax.Variable):
            return self.variable(node, found)
        name = label(node)
        match node, found.via:
            case syntax.Local(variable=variable), syntax.Apply() if self.checker.has_unions:
                change = self.checker.changes[variable]
                reason = "set! changes it" if isinstance(change, syntax.Assign) else "it is pointed at"
                return f"no test narrows {name}, since {reason} here", change.span
            case syntax.Apply(), syntax.FunctionDef(result=result, span=span):
                if result:
                    return f"{name} is declared to give {shown}", result.span
                return f"{name} gives Any, since its result has no annotation", span
            case syntax.Apply(), Form(primitive=primitive) if is_last:
                return f"{name} gives {shown}{_REASONS.get(primitive, '')}", node.span
            case syntax.Apply() | syntax.Call(), None:
                return "the call of a function value gives Any", node.span
            case syntax.Input(), _:
                reason = "that is the type of the value supplied" if self.checker.input else "no value is supplied"
                return f"input is {shown}, since {reason}", node.span
            case syntax.Global(), _ if is_last:
                return f"the global {name} now holds {shown}", node.span
            case syntax.Define(), _:
                return f"{name} is {shown}, the type of the value that it is defined with", node.span
            case syntax.For(), _ if is_last:
                return "a for gives nil, unless it ends with a break", node.span
        return None

    def variable(self, variable: syntax.Variable, found: Found) -> Note | None:
        name, shown = brief(variable.name), self.show(found.type)
        if variable.annotation:
            return f"{name} is declared {shown}", variable.annotation.span
        match found.via:
            case None:
                reason = "as the function's own name"
            case syntax.FunctionDef():
                reason = "since it has no annotation"
            case syntax.For():
                reason = "as is every value of its source"
            case syntax.IfLet():
                reason = "which is what its value can be besides nil"
            case _:
                reason = "the type of the value that it is bound to"
        return (f"{name} is {shown}, {reason}", variable.span) if variable.span else None
