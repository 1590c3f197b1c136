"""What the compiler is asked for: one function, with all that it needs to know of the rest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from compiler.front import syntax
from compiler.ir.context import Meaning


@dataclass(frozen=True, eq=False, repr=False)
class Job:
    root: syntax.FunctionDef  # it is compiled for any arguments
    functions: Mapping[str, syntax.FunctionDef]  # every `fun`, and the inner functions among `stored`
    slots: Mapping[str, int] = field(default_factory=dict)  # each global's place, which must agree with earlier jobs
    global_kinds: Mapping[str, int] = field(default_factory=dict)  # what each global that the code names holds now
    to_box: tuple[str, ...] = ()  # the globals that must first move to the heap
    stored: Sequence[str] = ()  # the code of the closures that earlier cells left within reach

    def meaning(self, name: str) -> Meaning:
        function = self.functions.get(name)
        return Meaning(len(function.params) if function else None, name in self.global_kinds)
