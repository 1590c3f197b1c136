"""A session and its files."""

from __future__ import annotations

import os
import re
from contextlib import suppress

from compiler.diagnostics import CompileError, brief, printable
from egg_repl.commands.registry import Invocation, as_path, command
from egg_text.assist.help import Takes
from egg_text.files import path_bytes

MAX_LOAD_DEPTH = 20

_FORCE = re.compile(r"^-f(?!\S)|\s-f$")


@command("%load FILE", Takes.FILE)
def load(call: Invocation) -> None:
    """Runs a file, one form at a time."""
    path = call.find(call.text)
    with suppress(OSError, ValueError):
        if any(os.path.samefile(path_bytes(path), path_bytes(outer)) for outer in call.shell.files if outer):
            raise CompileError(f"{brief(path, 300)} is being loaded already; does a file load itself?", call.place)
    if len(call.shell.files) >= MAX_LOAD_DEPTH:
        raise CompileError(f"%load is nested {MAX_LOAD_DEPTH} deep", call.place)
    call.shell.run_file(path, call.out)


@command("%save [-f] FILE", Takes.FILE)
def save(call: Invocation) -> None:
    """Writes the session as a file that egg-repl replays. Only -f overwrites."""
    name, is_forced = _FORCE.subn("", call.text)
    if not as_path(name.strip()):
        raise call.misuse()
    text = call.engine.save_file.text(call.engine.input)
    call.save(name.strip(), text.encode(errors="replace"), overwrite=bool(is_forced))


@command("%cd [FOLDER]", Takes.FOLDER | Takes.OPTIONAL)
def cd(call: Invocation) -> None:
    """Changes the folder in which commands find files.

    With no folder it goes home, and %cd - goes back.
    """
    shell = call.shell
    folder = os.path.abspath(shell.last_folder if call.text == "-" else call.path(call.text or "~"))
    try:
        os.stat(path_bytes(os.path.join(folder, ".")))
    except (OSError, ValueError) as error:
        raise CompileError(f"cannot go to {brief(folder, 300)}: {getattr(error, 'strerror', error)}") from None
    shell.last_folder, shell.folder = shell.folder, folder
    pwd(call)


@command("%pwd")
def pwd(call: Invocation) -> None:
    """Shows the current folder."""
    call.show(printable(os.path.abspath(call.shell.folder)))
