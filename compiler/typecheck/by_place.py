"""The type of every part of a text, for an editor to show."""

from __future__ import annotations

from compiler.front.syntax import Expr, Unit, Variable
from compiler.front.types import Type
from compiler.typecheck.checker import Checker
from compiler.typecheck.findings import Found, Setting


class _Recorder(Checker):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.recorded: dict[int, Type] = {}

    def expr(self, node: Expr) -> Found:
        found = super().expr(node)
        self.recorded[node.span.start] = found.type  # of nodes that share a place, the outermost comes last
        return found


def types_by_place(unit: Unit, setting: Setting) -> dict[int, Type]:
    """Of each expression and each variable's binding, by the offset at which it starts."""
    checker = _Recorder(setting)
    checker.unit(unit)
    bound = checker.bindings.items()
    return checker.recorded | {it.span.start: found.type for it, found in bound if isinstance(it, Variable) and it.span}
