"""Options that stand beside a command's code, and a file that stands in its place."""

from __future__ import annotations

import os
import re

from compiler.source import Span
from egg_repl.commands.registry import Invocation

_FILE = r"""(?:[ \t]+("[^"\n]+"|'[^'\n]+'|[^\s()";]+))"""
_FILE_AND_INPUT = re.compile(r"""("[^"\n]+"|'[^'\n]+'|[^\s()"]+)(?:[ \t]+([^\s()"]+))?""")


def file_and_input(call: Invocation) -> tuple[str, str | None] | None:
    """If the operand names a file. `tree.snek` could be a variable's name too."""
    found, workspace = _FILE_AND_INPUT.fullmatch(call.text), call.engine.workspace
    if not found or found[1] in workspace.globals or found[1] in workspace.functions:
        return None
    path, is_bare = call.find(found[1]), found[1][0] not in "\"'"
    is_meant = path.lower().endswith(".snek") or (
        is_bare and re.search(r"\w\.\w|/\w", found[1]) and os.path.exists(path)
    )
    return (path, found[2]) if is_meant else None


def take_flags(call: Invocation, *flags: str) -> tuple[Invocation, set[str]]:
    """The call without these flags, in whatever order they stand, and those that were there."""
    found = set[str]()
    for flag in flags * len(flags):
        call, given = take_option(call, flag)
        found.update(filter(None, [given]))
    return call, found


def take_option(call: Invocation, flag: str, has_file: bool = False) -> tuple[Invocation, str]:
    """The call without an option that is first or last in its operand, and the option's file, or else its flag."""
    source, start, end = call.operand
    option = rf"({re.escape(flag)})(?!\S){_FILE if has_file else ''}"
    if first := re.compile(rf"\s*{option}").match(source.text, start, end):
        return call._replace(operand=Span(source, first.end(), end)), first.groups()[-1]
    last = re.compile(rf"\s{option}\s*\Z").search(source.text, start, end)
    if last and ";" not in source.text[start : last.start() + 1].rpartition("\n")[2]:
        return call._replace(operand=Span(source, start, last.start())), last.groups()[-1]
    if lone := re.compile(rf"\s*{re.escape(flag)}(?!\S)").match(source.text, start, end):
        raise call._replace(operand=Span(source, start, lone.end())).misuse()
    return call, ""
