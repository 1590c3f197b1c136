"""Egg Eater: a REPL for Snek that compiles every cell to x86-64. The names below are its whole Python API."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from egg_repl.results import Console, Display, Failure, Frame, Listener, Result, Timing
    from egg_repl.session import Session
    from egg_text.assist.completion import Completions

__version__ = "0.1.0"
VERSION = f"Egg Eater {__version__}"
__all__ = ["Completions", "Console", "Display", "Failure", "Frame", "Listener", "Result", "Session", "Timing"]


def __getattr__(name: str) -> Any:
    """Imports on first use: Pygments loads the lexer from this package, and has no need of a compiler."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    homes = {"Session": "egg_repl.session", "Completions": "egg_text.assist.completion"}
    return getattr(import_module(homes.get(name, "egg_repl.results")), name)
