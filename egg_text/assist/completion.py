"""What could finish the word at the cursor."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping

from compiler.dialects import Dialect
from compiler.front.types import named_types
from compiler.layout import Kinds
from egg_repl.engine.held import held_kind
from egg_repl.engine.workspace import Workspace
from egg_repl.results import Completions
from egg_text.assist.cursor import OpenList, open_lists, word_start
from egg_text.assist.help import Command
from egg_text.assist.scope import names_in_cell

Offers = dict[str, str]  # each word, and what kind of thing it is

_COMMAND_LINE = re.compile(r"\s*(?:%?(%[\w-]+)\s+(?:-[fpx]\s+)*|!(?:.*\s)?)")
_OPTION_AND_OPERAND = re.compile(r"(?:^|\s)(-[\w-]+)\s+(\S*)$")


def complete(text: str, cursor: int, workspace: Workspace, commands: Mapping[str, Command], folder: str) -> Completions:
    """Paths start at `folder`."""
    cursor = max(min(cursor, len(text)), 0)
    start = word_start(text, cursor)
    line_start = text.rfind("\n", 0, cursor) + 1
    command_line = _COMMAND_LINE.match(text, line_start, cursor)
    command = commands.get(command_line[1] or "!") if command_line else None
    stack, is_quoted = open_lists(text[:start])
    if command and command_line:
        operand = text[command_line.end() : cursor]
        if found := _complete_operand(command, operand, cursor, workspace, folder):
            return found
    if is_quoted:
        offers = {}
    elif _wants_type(stack[-1], workspace.dialect):
        start += text[start:cursor].rfind("|") + 1
        offers = dict.fromkeys(named_types(workspace.dialect), "type")
    elif len(stack) > 1:
        offers = _in_list(stack, text[start:cursor], workspace)
    elif command:
        offers = _after_command(command, stack, workspace, commands)
    else:
        start += len(text[start:cursor]) - len(text[start:cursor].lstrip("?"))
        offers = _operators(stack, workspace) | _values(stack, workspace) | _commands(commands)
        offers |= {f"%{c.name}": "command" for c in commands.values() if c.takes_code and text.startswith("%%", start)}
    return _matching(offers, text[start:cursor], cursor)


def _matching(offers: Offers, typed: str, cursor: int) -> Completions:
    matches = sorted(name for name in offers if name.startswith(typed))
    return Completions(matches, [offers[name] for name in matches], cursor - len(typed), cursor)


def _wants_type(form: OpenList, dialect: Dialect) -> bool:
    follows_sign = len(form.items) > 1 and form.items[-1] in (":", "->")
    return dialect.has_types and (follows_sign or form.items == ["cast"])


def _functions(stack: list[OpenList], workspace: Workspace) -> Offers:
    return dict.fromkeys([*workspace.functions, *names_in_cell(stack, workspace.dialect)[1]], "function")


def _operators(stack: list[OpenList], workspace: Workspace) -> Offers:
    dialect = workspace.dialect
    offers = dict.fromkeys([*dialect.special_forms, "define", *dialect.forms], "keyword")
    if dialect.function_values:
        offers |= {name: "global" for name in workspace.globals if held_kind(name, workspace) == Kinds.FUNCTION}
        offers |= dict.fromkeys(names_in_cell(stack, dialect)[0], "variable")
    return offers | _functions(stack, workspace)


def _values(stack: list[OpenList], workspace: Workspace) -> Offers:
    dialect = workspace.dialect
    offers = dict.fromkeys([*dialect.constants, *dialect.keywords & {"input"}], "keyword")
    offers |= dict.fromkeys(workspace.globals, "global")
    return offers | dict.fromkeys(names_in_cell(stack, dialect)[0], "variable")


def _commands(commands: Mapping[str, Command]) -> Offers:
    return {name: "command" for name in commands if name.startswith("%")}


def _in_list(stack: list[OpenList], typed: str, workspace: Workspace) -> Offers:
    """A function is a likely operand of a call. Elsewhere it is offered only where nothing else fits."""
    form, dialect = stack[-1], workspace.dialect
    outer = dialect.forms.get(stack[-2].head)
    is_group = outer is not None and outer.grouped_from == len(stack[-2].items) - 2
    if not form.items and not is_group:
        return _operators(stack, workspace)
    values = _values(stack, workspace)
    is_call = form.head not in dialect.forms and form.head not in dialect.special_forms
    if dialect.function_values and (is_call or not any(name.startswith(typed) for name in values)):
        return _functions(stack, workspace) | values
    return values


def _after_command(
    command: Command, stack: list[OpenList], workspace: Workspace, commands: Mapping[str, Command]
) -> Offers:
    choices = dict.fromkeys(command.choices, "keyword")
    if command.name == "%forget":
        return dict.fromkeys(workspace.functions, "function") | dict.fromkeys(workspace.globals, "global")
    if not command.takes_code and (choices or "NAME" not in command.usage):
        return choices
    if command.name == "%help":
        choices = _commands(commands) | dict.fromkeys(named_types(workspace.dialect), "type")
    return choices | _operators(stack, workspace) | _values(stack, workspace)


def _complete_operand(
    command: Command, operand: str, cursor: int, workspace: Workspace, folder: str
) -> Completions | None:
    """Completes an operand that may be a path. None if it cannot be one."""
    option = _OPTION_AND_OPERAND.search(operand)
    if option and f"{option[1]} FILE" in command.usage:
        operand = option[2]
    elif command.takes_code or not (command.name in ("!", "%dialect") or re.search("FILE|FOLDER", command.usage)):
        return None
    parent, prefix = os.path.split(operand.lstrip("\"'"))
    endings = (".toml", "/") if command.name == "%dialect" else ("/",) if "FOLDER" in command.usage else ("",)
    offers = {name: "path" for name in _entries(folder, parent, prefix) if name.endswith(endings)}
    if not parent:
        offers |= dict.fromkeys(command.choices, "keyword")
        offers |= dict.fromkeys(workspace.functions, "function") if command.name == "%edit" else {}
    return _matching(offers, prefix, cursor)


def _entries(folder: str, parent: str, prefix: str) -> list[str]:
    try:
        with os.scandir(os.path.join(folder, os.path.expanduser(parent)) or ".") as entries:
            names = [entry.name + "/" * entry.is_dir() for entry in entries if entry.name.startswith(prefix)]
    except (OSError, ValueError):
        return []
    return [name for name in names if name.isprintable() and (prefix or not name.startswith("."))]
