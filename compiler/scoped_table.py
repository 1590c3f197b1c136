"""A table with nested scopes: for the names of a program, and for what a block's dominators have shown."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")


class ScopedTable(dict[K, V]):
    def __init__(self) -> None:
        self._hidden: list[tuple[K, V | None]] = []
        self._scopes: list[int] = []  # for each that is open, how much was hidden at its start

    def bind(self, key: K, value: V) -> None:
        self._hidden.append((key, self.get(key)))
        self[key] = value

    def enter(self, depth: int) -> None:
        """Opens a scope inside the `depth` outermost ones, and closes all others. In a walk in `dominator_order`, what
        a block binds is then seen only by the blocks that it dominates."""
        if len(self._scopes) > depth:
            self._close(depth)
        self._scopes.append(len(self._hidden))

    @contextmanager
    def block(self) -> Iterator[None]:
        """What is bound inside goes out of sight at the end."""
        self.enter(depth := len(self._scopes))
        try:
            yield
        finally:
            self._close(depth)

    def _close(self, depth: int) -> None:
        for _ in range(len(self._hidden) - self._scopes[depth]):
            key, outer = self._hidden.pop()
            if outer is None:
                del self[key]
            else:
                self[key] = outer
        del self._scopes[depth:]
