"""Whether this machine can trace at all. The rest of the package is imported only if it can."""

from __future__ import annotations

import platform
import sys
from importlib.util import find_spec

LIBRARIES = {"iced_x86": "iced-x86", "elftools": "pyelftools"}


class CannotTrace(Exception):
    """The message says why, in words that can follow "not traced:"."""


def require_tracing() -> None:
    if sys.platform != "linux" or platform.machine() != "x86_64":
        raise CannotTrace("that needs Linux on an x86-64 processor")
    if missing := [package for module, package in LIBRARIES.items() if not find_spec(module)]:
        raise CannotTrace(f"that needs `pip install {' '.join(missing)}`")
