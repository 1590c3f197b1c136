"""The interactive terminal: reads a cell, runs it, and shows what came of it."""

from __future__ import annotations

import os
import sys

from compiler.diagnostics import printable
from egg_repl import VERSION
from egg_repl.commands import SPLITTER
from egg_repl.session import Session
from egg_repl.terminal.screen import Screen, line_width
from egg_text.assist.readiness import is_exit, is_ready
from egg_text.prose import wrap
from egg_text.streams import write_out


def interact(session: Session) -> None:
    is_capable = sys.stdout.isatty() and os.environ.get("TERM", "dumb") not in ("dumb", "unknown", "")
    has_colour = is_capable and not os.environ.get("NO_COLOR")
    read, read_line = _read_plainly, _read_line_plainly
    if is_capable:
        from egg_repl.terminal.editor import Editor

        editor = Editor(session, has_colour)
        read, read_line = editor.read, editor.read_line
    banner = f"{VERSION}, dialect {printable(session.dialect)}. %help lists the commands; Ctrl-D leaves."
    write_out(wrap(banner, line_width()) + "\n")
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
    while not lines or not is_ready("\n".join(lines), SPLITTER):
        lines.append(_read_line_plainly(continuation if lines else prompt))
    return "\n".join(lines)


def _read_line_plainly(prompt: str) -> str:
    write_out(prompt)
    if not (line := sys.stdin.buffer.readline()):
        write_out("\n")
        raise EOFError
    return line.decode("utf-8", "egg-windows-1252").rstrip("\r\n")
