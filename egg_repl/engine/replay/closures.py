"""A closure, as a trace or a debugger shows it: `<function at tree.snek:3, n = 5>`. `report.c` gives the parts."""

from __future__ import annotations

import re
from collections.abc import Callable

from compiler.diagnostics import brief, printable
from compiler.front import syntax
from compiler.source import Span

CodeAt = Callable[[int], syntax.Function | None]  # from an entry of the code table

LONGEST_NAME = 40
MOST_CAPTURES = 4

_MARKED = re.compile("([\x01\x02])([0-9a-f]+)(?=>)")


def with_closures_described(
    records: list[tuple[str, list[int], list[bytes]]], code_at: CodeAt
) -> list[tuple[str, list[int], list[str]]]:
    """A closure's record follows the one that shows it, and holds for that one alone. So this reads backwards."""
    described: dict[tuple[int, int], str] = {}
    kept = []

    def description(marked: re.Match[str]) -> str:
        return described.get((ord(marked[1]), int(marked[2], 16)), "")

    for name, numbers, values in reversed(records):
        texts = [printable(_MARKED.sub(description, value.decode(errors="ignore"))) for value in values]
        if name == "closure":
            mark, word, entry = numbers
            if function := code_at(entry):
                described[mark, word] = _describe(function, texts)
        else:
            kept.append((name, numbers, texts))
            described.clear()
    return kept[::-1]


def _describe(function: syntax.Function, held: list[str]) -> str:
    if not function.is_inner:
        return f" {brief(function.name, LONGEST_NAME)}"
    parts = [f" at {place_of(function.span)}"]
    for variable, text in zip(function.captures, held[1:] if function.is_generator else held, strict=False):
        value = text.removeprefix("(& ").removesuffix(")") if variable.boxed else text
        parts.append(f"{brief(variable.name, LONGEST_NAME)} = {value}")
    return ", ".join([*parts[: MOST_CAPTURES + 1], "..."] if parts[MOST_CAPTURES + 1 :] else parts)


def place_of(span: Span) -> str:
    return f"{brief(span.source.name[-LONGEST_NAME:])}:{span.position[0]}"
