"""What could finish the word at the cursor."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from compiler.dialects import Dialect
from compiler.dialects.forms import CLAIMS, DEFINE, Binds
from compiler.front.schemes import TYPE_WORDS
from compiler.front.symbols import visible_at
from compiler.front.types import named_types
from compiler.reader import List, head
from egg_text.assist.cursor import open_lists, word_start
from egg_text.assist.help import Command, Definitions, Takes

Offers = dict[str, str]  # each word, and what kind of thing it is

_COMMAND_LINE = re.compile(r"\s*(?:%?(%[\w-]+)\s+(?:-[fpx]\s+)*|!(?:.*\s)?)")
_OUTPUT_FILE = re.compile(r"(?:^|\s)-o\s+(\S*)$")


@dataclass(frozen=True)
class Completions:
    """Each match would replace the text from `start` up to `end`. `kinds` says what each one is."""

    matches: list[str]
    kinds: list[str]
    start: int
    end: int


def complete(text: str, cursor: int, known: Definitions, commands: Mapping[str, Command], folder: str) -> Completions:
    """Paths start at `folder`."""
    cursor = max(min(cursor, len(text)), 0)
    start = word_start(text, cursor)
    line_start = text.rfind("\n", 0, cursor) + 1
    command_line = _COMMAND_LINE.match(text, line_start, cursor)
    command = commands.get(command_line[1] or "!") if command_line else None
    stack, is_quoted = open_lists(text[:start])
    if command and command_line:
        operand = text[command_line.end() : cursor]
        if found := _complete_operand(command, operand, cursor, known, folder):
            return found
    names = _Names(text, start, known)
    if is_quoted:
        offers = {}
    elif _wants_type(stack[-1], known.dialect):
        start += text[start:cursor].rfind("|") + 1
        offers = dict.fromkeys(named_types(known.dialect), "type")
    elif known.dialect.infers_types and any(head(form) in CLAIMS for form in stack[2:]):
        offers = dict.fromkeys([*TYPE_WORDS, known.dialect.tuple_noun], "type")
    elif len(stack) > 1:
        offers = _in_list(stack, text[start:cursor], names, known.dialect)
    elif command:
        offers = _after_command(command, names, known, commands)
    else:
        start += len(text[start:cursor]) - len(text[start:cursor].lstrip("?"))
        offers = names.operators | names.values | _commands(commands)
        offers |= {f"%{c.name}": "command" for c in commands.values() if c.takes_code and text.startswith("%%", start)}
    return _matching(offers, text[start:cursor], cursor)


def _matching(offers: Offers, typed: str, cursor: int) -> Completions:
    matches = sorted(name for name in offers if name.startswith(typed))
    return Completions(matches, [offers[name] for name in matches], cursor - len(typed), cursor)


def _wants_type(form: List, dialect: Dialect) -> bool:
    follows_sign = len(form.items) > 1 and form.items[-1].span.text in (":", "->")
    return dialect.has_types and (follows_sign or (head(form) == "cast" and len(form.items) == 1))


class _Names:
    """Those that could stand at a place in the text."""

    def __init__(self, text: str, start: int, known: Definitions) -> None:
        dialect, visible = known.dialect, visible_at(text, start, known.dialect)
        variables = {bound.span.text: "variable" for bound in visible if bound.kind != "function"}
        self.functions = dict.fromkeys(
            [*known.functions, *(bound.span.text for bound in visible if bound.kind == "function")], "function"
        )
        self.values = dict.fromkeys([*dialect.constants, *dialect.keywords & {"input"}], "keyword")
        self.values |= dict.fromkeys(known.globals, "global") | variables
        self.operators = dict.fromkeys([*dialect.special_forms, "define", *dialect.forms], "keyword")
        if dialect.function_values:
            held = (name for name in known.globals if (code := known.held_code(name)) and not code.is_generator)
            self.operators |= dict.fromkeys(held, "global") | variables
        self.operators |= self.functions


def _defined(known: Definitions) -> Offers:
    return dict.fromkeys(known.functions, "function") | dict.fromkeys(known.globals, "global")


def _commands(commands: Mapping[str, Command]) -> Offers:
    return {name: "command" for name in commands if name.startswith("%")}


def _in_list(stack: list[List], typed: str, names: _Names, dialect: Dialect) -> Offers:
    """A function is a likely operand of a call. Elsewhere it is offered only where nothing else fits."""
    form, word = stack[-1], head(stack[-1])
    outer = dialect.forms.get(head(stack[-2]) or "")
    is_group = outer is not None and outer.grouped_from == len(stack[-2].items) - 2
    if not form.items and not is_group:
        follows_header = dialect.special_forms.get(head(stack[-2]) or "", DEFINE).binds is Binds.NAME_AND_PARAMETERS
        may_claim = dialect.infers_types and follows_header and len(stack[-2].items) == 3
        return names.operators | dict.fromkeys(CLAIMS if may_claim else (), "keyword")
    values = names.values
    is_call = word not in dialect.forms and word not in dialect.special_forms
    if dialect.function_values and (is_call or not any(name.startswith(typed) for name in values)):
        return names.functions | values
    return values


def _after_command(command: Command, names: _Names, known: Definitions, commands: Mapping[str, Command]) -> Offers:
    choices = dict.fromkeys(command.choices, "keyword")
    if Takes.DEFINED in command.takes:
        return _defined(known)
    if not command.takes & (Takes.CODE | Takes.NAME | Takes.TOPIC):
        return choices
    if Takes.TOPIC in command.takes:
        choices = _commands(commands) | dict.fromkeys(named_types(known.dialect), "type")
    return choices | names.operators | names.values


def _complete_operand(
    command: Command, operand: str, cursor: int, known: Definitions, folder: str
) -> Completions | None:
    """Completes an operand that may be a path. None if it cannot be one."""
    takes = command.takes
    if Takes.OUTPUT_FILE in takes and (option := _OUTPUT_FILE.search(operand)):
        operand = option[1]
    elif Takes.CODE | Takes.FILE in takes and "(" not in operand:
        offers, parent, prefix = _paths(operand.rpartition(" ")[2], (".snek", "/"), folder)
        return _matching(offers if parent else offers | _defined(known), prefix, cursor) if offers else None
    elif command.takes_code or not takes & (Takes.FILE | Takes.FOLDER | Takes.DIALECT_FILE):
        return None
    endings = (".toml", "/") if Takes.DIALECT_FILE in takes else ("/",) if Takes.FOLDER in takes else ("",)
    offers, parent, prefix = _paths(operand, endings, folder)
    if not parent:
        offers |= dict.fromkeys(command.choices, "keyword")
        offers |= dict.fromkeys(known.functions, "function") if Takes.FUNCTION in takes else {}
    return _matching(offers, prefix, cursor)


def _paths(typed: str, endings: tuple[str, ...], folder: str) -> tuple[Offers, str, str]:
    """The entries that could finish a path, the folder that has been typed, and what follows that."""
    parent, prefix = os.path.split(typed.lstrip("\"'"))
    names = []
    with suppress(OSError, ValueError), os.scandir(os.path.join(folder, os.path.expanduser(parent)) or ".") as entries:
        names = [entry.name + ("/" if entry.is_dir() else "") for entry in entries if entry.name.startswith(prefix)]
    shown = [name for name in names if name.isprintable() and (prefix or not name.startswith("."))]
    return {name: "path" for name in shown if name.endswith(endings)}, parent, prefix
