"""Lets Python recurse as deep as a program may nest."""

from __future__ import annotations

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

RECURSION_LIMIT = 10_000_000  # a thousand frames for each level of nesting that the reader allows


class _DeepRecursion:
    """The settings belong to the whole process, so the first thread in sets them and the last out restores them."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.users: list[object] = []  # not a count, which a Ctrl-C between two steps would leave wrong
        self.limit, self.was_collecting = 0, False

    @contextmanager
    def __call__(self) -> Iterator[None]:
        """Raises the recursion limit, and turns Python's cycle collector off.

        Python calls use no C stack, so a high limit is safe. The collector would walk the growing IR again and again.
        """
        user = object()
        try:
            with self.lock:
                if not self.users:
                    self.limit, self.was_collecting = sys.getrecursionlimit(), gc.isenabled()
                self.users.append(user)
                sys.setrecursionlimit(max(self.limit, RECURSION_LIMIT))
                gc.disable()
            yield
        finally:
            with self.lock:
                if self.users == [user]:
                    sys.setrecursionlimit(self.limit)
                    if self.was_collecting:
                        gc.enable()
                self.users = [other for other in self.users if other is not user]


deep_recursion = _DeepRecursion()
