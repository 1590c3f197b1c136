"""The `%commands`. Each is one function in a file of `families/`, and every file there is a family."""

from __future__ import annotations

import os
from importlib import import_module

from compiler.diagnostics import CompileError, brief
from compiler.source import Span
from egg_repl.commands import families
from egg_repl.commands.guesses import command_meant, with_hint
from egg_repl.commands.registry import ACTIONS, COMMANDS, Invocation, Shell, misuse
from egg_repl.engine.result_builder import ResultBuilder
from egg_text.assist.help import Takes
from egg_text.command_syntax import COMMAND
from egg_text.splitting import Splitter, is_blank

__all__ = ["COMMANDS", "SPLITTER", "Shell", "dispatch", "with_hint"]

_LISTED_FIRST = ("definitions", "files", "history", "system", "settings", "timing", "types", "listings", "memory")

_found = [file[:-3] for file in os.listdir(families.__path__[0]) if file.endswith(".py") and file[0].isalpha()]
for _family in (*_LISTED_FIRST, *sorted(_found)):
    import_module(f"{families.__name__}.{_family}")

SPLITTER = Splitter({name[1:] for name, command in COMMANDS.items() if command.takes_code})


def dispatch(span: Span, shell: Shell, out: ResultBuilder) -> None:
    head = COMMAND.match(span.source.text, span.start, span.end)
    assert head
    name, operand = f"%{head[1]}" if head[1] else head[0], Span(span.source, head.end(), span.end)
    if name not in COMMANDS:
        hint = f"did you mean {meant}?" if (meant := command_meant(name[1:])) else "%help lists the commands"
        raise CompileError(f"Invalid command: {brief(name)}", Span(span.source, *head.span()), hint)
    takes, is_given = COMMANDS[name].takes, not is_blank(operand.text)
    is_needed = takes and Takes.OPTIONAL not in takes
    if (is_needed and not is_given) or (is_given and not takes):
        raise misuse(name, span)
    call = Invocation(name, operand, shell, out)
    try:
        ACTIONS[name](call)
    except CompileError as error:
        error.diagnostic = error.diagnostic._replace(span=error.diagnostic.span or (call.place if is_given else span))
        raise
