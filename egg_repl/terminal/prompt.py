"""The interactive terminal: reads a cell, runs it, and shows what came of it."""

from __future__ import annotations

import os
import shutil
import sys
from functools import partial
from typing import TYPE_CHECKING

from compiler.diagnostics import printable
from egg_repl import VERSION
from egg_repl.commands import SPLITTER
from egg_repl.session import Session, engine_of, invoke
from egg_repl.terminal.screen import Screen
from egg_text.command_syntax import is_exit
from egg_text.prose import wrap
from egg_text.streams import write_out

if TYPE_CHECKING:
    from egg_repl.engine.replay.replay import Checkpoint


def _abilities() -> tuple[bool, bool]:
    """Whether the terminal can move its cursor, and whether it is to have colour."""
    is_capable = sys.stdout.isatty() and os.environ.get("TERM", "dumb") not in ("dumb", "unknown", "")
    return is_capable, is_capable and not os.environ.get("NO_COLOR")


def debug_alone(checkpoint: Checkpoint) -> int:
    """`egg debug`: the debugger's prompt, with no other around it. Gives the exit status."""
    from egg_repl.commands.debugger.snek_code import step_through

    (is_capable, has_colour), read_line = _abilities(), _read_line_plainly
    with Session() as session:
        if is_capable and sys.stdin.isatty():
            from egg_repl.terminal.editor import Editor

            read_line = Editor(session, has_colour).read_line
        checkpoint.toolchain = engine_of(session).toolchain
        checkpoint.interrupts = checkpoint.toolchain.interrupts
        screen = Screen(0, is_capable, has_colour, read_line)
        screen.width = screen.width if sys.stdout.isatty() else sys.maxsize
        invoke(session, "%debug", partial(step_through, checkpoint), screen)
    return screen.status


def interact(session: Session) -> None:
    is_capable, has_colour = _abilities()
    read, read_line = _read_plainly, _read_line_plainly
    if is_capable:
        from egg_repl.terminal.editor import Editor

        editor = Editor(session, has_colour)
        read, read_line = editor.read, editor.read_line
    banner = f"{VERSION}, dialect {printable(session.dialect)}. %help lists the commands; Ctrl-D leaves."
    write_out(wrap(banner, shutil.get_terminal_size().columns) + "\n")
    while True:
        try:
            write_out("\n")
            prompt = f"In [{session.count + 1}]: "
            text = read(prompt, "...: ".rjust(len(prompt)))
            if is_exit(text, session.inspect):
                return
            if text.strip():
                session.run(text, listener=Screen(session.count + 1, is_capable, has_colour, read_line))
        except KeyboardInterrupt:
            continue
        except EOFError:
            return


def _read_plainly(prompt: str, continuation: str) -> str:
    """For a terminal that cannot move its cursor."""
    lines: list[str] = []
    while not lines or not SPLITTER.is_ready("\n".join(lines)):
        lines.append(_read_line_plainly(continuation if lines else prompt))
    return "\n".join(lines)


def _read_line_plainly(prompt: str) -> str:
    write_out(prompt)
    if not (line := sys.stdin.buffer.readline()):
        write_out("\n")
        raise EOFError
    text = line.decode("utf-8", "egg-windows-1252").rstrip("\r\n")
    if not sys.stdin.isatty():  # a terminal would have echoed it
        write_out(f"{printable(text)}\n")
    return text
