"""Which tests of breakpoints can run inside the observed program, where they cost no more than any other call."""

from __future__ import annotations

from collections.abc import Container, Mapping

from compiler import primitives as p
from compiler.dialects import Dialect
from compiler.front import syntax
from compiler.lower.records import children

_EFFECTS = (p.PRINT, p.NEXT, p.SET_GIVING_TUPLE, p.SET_GIVING_VALUE, p.STORE, p.DEFINED)


def has_no_effects(
    test: syntax.Function, functions: Mapping[str, syntax.Function], globals_: Container[str], dialect: Dialect
) -> bool:
    """Whether it is sure to print nothing and change nothing. It may still fail, or never end.

    What a function value or a generator will do is not known, so a call of one counts as an effect.
    """
    work, seen = [test.body], set[str]()
    while work:
        match node := work.pop():
            case syntax.Assign(target=syntax.Global()) | syntax.AddressOf() | syntax.Call() | syntax.For():
                return False
            case syntax.Apply(name=name) if node.local or (dialect.function_values and name in globals_):
                return False
            case syntax.Apply(name=name) if name in functions:
                work += [] if name in seen else [functions[name].body]
                seen.add(name)
            case syntax.Apply(name=name) if name not in dialect.forms or dialect.forms[name].primitive in _EFFECTS:
                return False
        work += children(node)
    return True
