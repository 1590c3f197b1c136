"""What commands, and requests for help or to leave, look like."""

from __future__ import annotations

import re
from collections.abc import Callable

from compiler.source import LINE_ENDS

COMMAND = re.compile(r"%%?([A-Za-z][\w-]*)|!")
PATH_COMMANDS = ("load", "save", "cd", "edit", "dialect", "history")  # whose operand is never Snek
WORD = r"[^\s()\";]+"
HELP_CALL = re.compile(rf"help *\( *+({WORD})? *\)|help(?: +({WORD}))?|\( *help(?: +({WORD}))? *\)")
_COMMAND_SIGN = re.compile(f"%[A-Za-z]|[{LINE_ENDS}][ \t]*!")
_EXIT = re.compile(r"\s*(?:%?(exit|quit)(?:\(\))?|\((exit|quit)\))\s*")


def command_at(text: str, start: int, end: int) -> re.Match[str] | None:
    """`!` starts a command only at the start of a line, so that a stray `a != b` never reaches a shell."""
    command = COMMAND.match(text, start, end)
    if command and not command[1]:
        while start and text[start - 1] in " \t":
            start -= 1
        return command if not start or text[start - 1] in LINE_ENDS else None
    return command


def may_hold_command(text: str) -> bool:
    """A quick look, which spares most code a search for commands: `set!` and `(% a b)` do not count."""
    return _COMMAND_SIGN.search(f"\n{text}") is not None


def is_exit(text: str, inspect: Callable[[str, int], str | None]) -> bool:
    """Whether the text asks to leave. `inspect` is the session's, and knows if the user has taken the word."""
    request = _EXIT.fullmatch(text)
    return request is not None and inspect(request[1] or request[2], 0) is None
