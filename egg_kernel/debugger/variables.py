"""Values as rows of a tree. The front end asks for the rows under one by a number."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, partial
from itertools import count
from typing import Any

from egg_repl.engine.replay.stepper import Value

Row = dict[str, Any]
MOST_ROWS = 100  # under one; a longer tuple unfolds into ranges


def row(name: str, text: str, reference: int = 0) -> Row:
    """It has no type, which Lab would show in place of the value."""
    return {"name": name, "value": text, "variablesReference": reference}


class VariableTree:
    """Each listing costs a replay, so it is made when it is first asked for."""

    def __init__(self, first_index: Callable[[], int]) -> None:
        self.listings: dict[int, Callable[[], list[Row]]] = {}
        self._first_index = first_index
        self._references = count(1)

    def refer(self, listing: Callable[[], list[Row]]) -> int:
        self.listings[reference := next(self._references)] = cache(listing)
        return reference

    def rows(self, values: Mapping[str, Value]) -> list[Row]:
        return [self.row(name, value) for name, value in values.items()]

    def row(self, name: str, value: Value) -> Row:
        return row(name, value.text, self.refer(partial(self._parts, value, range(value.size))) if value.size else 0)

    def _parts(self, value: Value, positions: range) -> list[Row]:
        if len(positions) <= MOST_ROWS:
            return self.rows(value.parts(positions))
        size, first = MOST_ROWS, self._first_index()
        while size * MOST_ROWS < len(positions):
            size *= MOST_ROWS
        ranges = [positions[start : start + size] for start in range(0, len(positions), size)]
        return [
            row(f"{part[0] + first} to {part[-1] + first}", "...", self.refer(partial(self._parts, value, part)))
            for part in ranges
        ]
