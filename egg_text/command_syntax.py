"""What the start of a command looks like. Shared by the splitting of input into cells, and the highlighter."""

from __future__ import annotations

import re

from compiler.source import LINE_ENDS

COMMAND = re.compile(r"%%?([A-Za-z][\w-]*)|!")
PATH_COMMANDS = ("load", "save", "cd", "edit", "dialect", "history")  # whose operand is never Snek
_WORD = r"[^\s()\";]+"
HELP_CALL = re.compile(rf"help *\( *+({_WORD})? *\)|help(?: +({_WORD}))?|\( *help(?: +({_WORD}))? *\)")


def command_at(text: str, start: int, end: int) -> re.Match[str] | None:
    """`!` starts a command only at the start of a line, so that a stray `a != b` never reaches a shell."""
    command = COMMAND.match(text, start, end)
    if command and not command[1]:
        while start and text[start - 1] in " \t":
            start -= 1
        return command if not start or text[start - 1] in LINE_ENDS else None
    return command
