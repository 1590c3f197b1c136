"""Options that stand beside a command's code, and a file that stands in its place."""

from __future__ import annotations

import os
import re

from compiler.diagnostics import CompileError, brief
from compiler.source import Source, Span
from egg_repl.commands.registry import Invocation
from egg_repl.results import Display
from egg_text.splitting import is_blank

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


def take_options(call: Invocation, *options: str) -> tuple[Invocation, dict[str, str]]:
    """The call without these options, in whatever order they stand, and the value of each that was there.

    They are written as in a usage: `--all`, or `-o FILE` for one that takes a value.
    """
    found: dict[str, str] = {}
    for flag, _, takes in [option.partition(" ") for option in options * len(options)]:
        call, value = _take_option(call, flag, bool(takes))
        found |= {flag: value} if value else {}
    return call, found


def _take_option(call: Invocation, flag: str, has_file: bool) -> tuple[Invocation, str]:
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


def code_to_draw(call: Invocation, *flags: str, default: str = "") -> tuple[Invocation, dict[str, str]]:
    """The call with its code alone, and the options. With `-o FILE`, the `default` code may stand for none."""
    rest, options = take_options(call, *flags, "-o FILE")
    if (name := options.get("-o")) and not call.path(name).lower().endswith((".svg", ".pdf")):
        raise CompileError(f"Invalid command: {brief(name)} must end in .svg or .pdf", call.place)
    if not is_blank(rest.operand.text):
        return rest, options
    if not (name and default):
        raise call.misuse()
    return call._replace(operand=Source(call.operand.source.name, default).whole()), options


def show_picture(call: Invocation, display: Display, options: dict[str, str]) -> None:
    """It is saved too, if there is a -o."""
    call.out.display(display)
    if name := options.get("-o"):
        assert display.svg and display.pdf
        call.save(name, display.pdf if call.path(name).lower().endswith(".pdf") else f"{display.svg}\n".encode())
