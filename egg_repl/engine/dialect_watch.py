"""Notices that the file of the session's dialect has been edited."""

from __future__ import annotations

from compiler.diagnostics import CompileError, brief
from egg_repl.engine.engine import Engine
from egg_repl.results import Listener
from egg_text.dialect_files import FileDialect


def follow_dialect_file(engine: Engine, listener: Listener) -> None:
    """Another dialect starts afresh. So it is taken up only if nothing would be lost, and otherwise pointed out."""
    dialect, workspace = engine.dialect, engine.workspace
    if not isinstance(dialect, FileDialect) or not (changed := dialect.newly_changed()):
        return
    try:
        fresh = dialect.read_again()
    except CompileError as error:
        listener.note(error.diagnostic.render("note") + "\nhint: the session keeps the dialect as it was")
        return
    if fresh == dialect:
        return
    if workspace.functions or workspace.globals:
        hint = f"hint: %dialect {brief(dialect.name, 300)} starts afresh in it"
        listener.note(f"note: {brief(changed, 300)} has changed, and the session keeps the dialect as it was\n{hint}")
    else:
        engine.switch(fresh, listener)
        listener.note(f"note: {brief(changed, 300)} has changed, and the session follows it")
