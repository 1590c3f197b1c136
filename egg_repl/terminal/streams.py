"""Runs a file, and then whatever standard input holds: piped cells, or a person."""

from __future__ import annotations

import io
import os
import sys

from egg_repl.session import Session
from egg_repl.terminal.plain import PlainListener
from egg_text.decoding import decode_stream, read_source


def serve(session: Session, file: str | None, stays: bool) -> int:
    """Gives the exit status. After a file it reads standard input only if it `stays`."""
    listener = PlainListener()
    if file:
        if os.path.isdir(file) or not os.access(file, os.R_OK):
            read_source(file)  # it says why, and from here that counts as bad usage
        session.run_file(file, listener=listener)
        if not stays:
            return listener.status
    if sys.stdin.isatty():
        from egg_repl.terminal.prompt import interact  # prompt_toolkit takes longer to import than all the rest

        interact(session)
        return 0
    assert isinstance(sys.stdin.buffer, io.BufferedIOBase)
    session.run_stream(decode_stream(sys.stdin.buffer), listener=listener)
    return listener.status
