"""The variables in sight while a body is parsed, and what its functions capture and its loops assign."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from compiler.front.syntax import Uses, Variable
from compiler.scoped_table import ScopedTable


@dataclass(slots=True)
class OpenFunction:
    """A function whose text is open."""

    outer_loops: int  # how many loops are open around it
    is_generator: bool = False
    uses: Uses = field(default_factory=Uses)
    captures: dict[Variable, None] = field(default_factory=dict)


class Scope:
    """One for each top-level function, and one for the rest of a program or cell."""

    def __init__(self, shares_captures: bool) -> None:
        self.shares_captures = shares_captures
        self.functions = [OpenFunction(0)]
        self.visible: ScopedTable[str, tuple[Variable, OpenFunction]] = ScopedTable()
        self._loops: list[dict[Variable, None]] = []  # for each open loop, the outer variables assigned in it so far

    @property
    def current(self) -> OpenFunction:
        return self.functions[-1]

    @property
    def in_loop(self) -> bool:
        return len(self._loops) > self.current.outer_loops

    def bind(self, variable: Variable) -> Variable:
        variable.loop_depth = len(self._loops)
        self.visible.bind(variable.name, (variable, self.current))
        return variable

    def use(self, name: str) -> Variable | None:
        """The variable of that name, which every function between here and its binding now captures."""
        if name not in self.visible:
            return None
        variable, owner = self.visible[name]
        for function in reversed(self.functions):
            if function is owner or variable in function.captures:
                break
            function.captures[variable] = None
            variable.shared = self.shares_captures
        return variable

    def assign(self, variable: Variable) -> None:
        variable.assigned = True
        if self.in_loop and variable.loop_depth < len(self._loops):
            self._loops[-1][variable] = None

    @contextmanager
    def loop(self) -> Iterator[dict[Variable, None]]:
        """Gathers the outer variables that the loop assigns."""
        self._loops.append({})
        try:
            yield self._loops[-1]
        finally:
            for variable in self._loops.pop():
                self.assign(variable)

    @contextmanager
    def function(self, is_generator: bool) -> Iterator[OpenFunction]:
        self.functions.append(OpenFunction(len(self._loops), is_generator))
        try:
            with self.visible.block():
                yield self.current
        finally:
            self.functions.pop()
