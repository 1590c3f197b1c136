"""Notices a file of cells where a whole program is wanted."""

from __future__ import annotations

import re

from compiler import tokens
from compiler.diagnostics import CompileError, brief
from compiler.dialects import Dialect
from compiler.error_codes import ErrorCode
from compiler.source import Source, Span

_DEFINE = f"\\({tokens.BLANK.pattern}(define)[{tokens.SPACE}]+[^({tokens.SPACE}]"
_WORTH_A_LOOK = r"define|%[A-Za-z]|\n[ \t]*!|^[ \t]*!"


def refuse_cells(source: Source, dialect: Dialect) -> None:
    """Rejects a file that has a `define` or a command at its top level, and says how to run it."""
    if not re.search(_WORTH_A_LOOK, source.text):
        return
    import shlex  # most programs are spared these imports

    from egg_text.command_syntax import command_at
    from egg_text.splitting import FILE_SPLITTER, function_shape

    items = list(FILE_SPLITTER.items(source))
    functions = {shape[0] for item in items if (shape := function_shape(item, dialect))}
    is_define_taken = "define" in functions or "define" in dialect.forms
    for _, start, end in items:
        if command := command_at(source.text, start, end):
            found = Span(source, *command.span())
        elif not is_define_taken and (define := re.compile(_DEFINE).match(source.text, start, end)):
            found = Span(source, *define.span(1))
        else:
            continue
        hint = f"run this file with egg-repl {brief(shlex.quote(source.name), 300)}"
        message = f"Invalid use of {brief(found.text)}: it belongs in the REPL, not in a program"
        raise CompileError(message, found, hint if command else f"{hint}, or use let", code=ErrorCode.CELLS_ONLY)
