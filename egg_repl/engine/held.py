"""What a global holds, read from the session's data without running anything."""

from __future__ import annotations

import os
from contextlib import suppress

from compiler.front import syntax
from compiler.layout import OLD_BASE, TAG_MASK, WORD, Kinds, kind_of
from egg_repl.engine.workspace import Workspace


def held_kind(name: str, workspace: Workspace) -> int:
    with suppress(OSError, LookupError):  # another thread's cell may be changing the data
        return kind_of(_word(name, workspace), workspace.dialect.shift)
    return Kinds.UNBOUND


def held_code(name: str, workspace: Workspace) -> syntax.Function | None:
    """The definition of the function or generator in a global."""
    if held_kind(name, workspace) & Kinds.CLOSURE:
        with suppress(OSError, LookupError):
            word = _word(name, workspace)
            code = workspace.stored.table.name(word if word < OLD_BASE else _first_element(word, workspace))
            return workspace.stored.inner.get(code) or workspace.functions.get(code)
    return None


def _word(name: str, workspace: Workspace) -> int:
    is_boxed, word = workspace.globals[name], workspace.image.globals[workspace.slots[name]]
    return _first_element(word, workspace) if is_boxed else word


def _first_element(word: int, workspace: Workspace) -> int:
    content = os.pread(workspace.image.fd, WORD, (word & ~TAG_MASK) + WORD - OLD_BASE)
    return int.from_bytes(content, "little", signed=True)
