"""The Pygments plugin, at the module path that its entry points name. `egg_text.lexer` does the work.

Pygments loads every plugin whenever any program asks it for any language. That program may be running in a student's
folder, where `import compiler` would run their `compiler.py`. So ours is imported only when there is Snek to colour.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from typing import Any

from pygments.lexer import Lexer
from pygments.token import Text, _TokenType


def _import_our_compiler() -> bool:
    """From beside this package, whatever is ahead of it on the path. False if another module has the name already."""
    ours = PathFinder.find_spec("compiler", [os.path.dirname(os.path.dirname(__file__))])
    assert ours and ours.loader and ours.origin
    if "compiler" not in sys.modules:
        sys.modules["compiler"] = module = module_from_spec(ours)
        ours.loader.exec_module(module)
    return os.path.realpath(getattr(sys.modules["compiler"], "__file__", None) or "") == os.path.realpath(ours.origin)


class _Plugin(Lexer):
    worker: str  # the class in `egg_text.lexer`

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(**options)
        self._arguments = arguments

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, _TokenType, str]]:
        if _import_our_compiler():
            lexer = getattr(import_module("egg_text.lexer"), self.worker)(*self._arguments, **self.options)
            yield from lexer.get_tokens_unprocessed(text)
        else:
            yield 0, Text, text


class SnekLexer(_Plugin):
    """Snek, with the REPL's commands."""

    name = "Snek"
    aliases = ["snek"]  # noqa: RUF012
    filenames = ["*.snek"]  # noqa: RUF012
    mimetypes = ["text/x-snek"]  # noqa: RUF012
    worker = "SnekLexer"


class SnekReplLexer(_Plugin):
    """A session of `egg-repl`: prompts with code after them, and whatever came back."""

    name = "Snek session"
    aliases = ["snek-repl"]  # noqa: RUF012
    worker = "SnekReplLexer"
