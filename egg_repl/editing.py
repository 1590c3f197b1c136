"""Help while a cell is being typed: completion, the call at the cursor, indentation and matching parentheses.

The text is usually unfinished, so this works on tokens rather than on a syntax tree.
"""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from compiler.diagnostics import CompileError
from compiler.dialects import SPECIAL_FORMS
from compiler.front import tokens
from compiler.front.reader import read
from compiler.source import Source
from egg_repl import cells
from egg_repl.help import Command, usage
from egg_repl.results import Completeness, Completions
from egg_repl.workspace import Workspace

_ATOM = re.compile(tokens.ATOM)
_COMMAND_LINE = re.compile(r"\s*%?(%[\w-]+)\s+(?:-f\s+)?")
_BODY_FORMS = ("fun", "let", "loop", "block", "define")  # their operands are indented, not aligned


@dataclass
class _List:
    start: int
    items: list[str | _List] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)

    @property
    def head(self) -> str:
        return self.items[0] if self.items and isinstance(self.items[0], str) else ""

    def operand(self, position: int) -> list[str | _List]:
        item = self.items[position] if position < len(self.items) else ""
        return item.items if isinstance(item, _List) else []


def _open_lists(text: str) -> tuple[list[_List], bool]:
    """The lists open at the end of the text, under one for the top level; and whether a string or comment is."""
    stack = [_List(0)]
    is_quoted = False
    for token in tokens.TOKEN.finditer(text):
        kind = token.lastgroup
        is_quoted = kind in ("comment", "unclosed") and token.end() == len(text)
        if kind == "close" and len(stack) > 1:
            stack.pop()
        elif kind in ("open", "atom", "string"):
            item = _List(token.start()) if kind == "open" else token[0]
            stack[-1].items.append(item)
            stack[-1].starts.append(token.start())
            if isinstance(item, _List):
                stack.append(item)
    return stack, is_quoted


def _word_start(text: str, cursor: int) -> int:
    backwards = _ATOM.match(text[max(cursor - 1000, 0) : cursor][::-1])
    return cursor - (backwards.end() if backwards else 0)


def _names_in_cell(stack: list[_List]) -> tuple[list[str], list[str]]:
    """The variables in scope at the end of the text, and the functions that it defines."""
    variables: list[str | _List] = []
    functions: list[str | _List] = []
    for form in stack[0].items:
        if isinstance(form, _List) and form.head == "fun":
            functions += form.operand(1)[:1]
        elif isinstance(form, _List) and form.head == "define":
            variables += form.items[1:2]
    for form in stack[1:]:
        if form.head == "fun":
            variables += form.operand(1)[1:]
        elif form.head == "let":
            finished = [b for b in form.operand(1) if isinstance(b, _List) and all(b is not other for other in stack)]
            variables += [binding.head for binding in finished]
    return [v for v in variables if isinstance(v, str) and v], [f for f in functions if isinstance(f, str)]


def complete(text: str, cursor: int, workspace: Workspace, commands: Mapping[str, Command]) -> Completions:
    cursor = max(min(cursor, len(text)), 0)
    start = _word_start(text, cursor)
    line_start = text.rfind("\n", 0, cursor) + 1
    command_line = _COMMAND_LINE.match(text, line_start, cursor)
    command = commands.get(command_line[1]) if command_line else None
    if command and command_line and "FILE" in command.usage:
        return _complete_path(text[command_line.end() : cursor], cursor)
    stack, is_quoted = _open_lists(text[:start])
    variables, functions = _names_in_cell(stack)
    dialect = workspace.dialect
    operators = dict.fromkeys([*SPECIAL_FORMS, "define", *dialect.forms], "keyword")
    operators |= dict.fromkeys([*workspace.functions, *functions], "function")
    values = dict.fromkeys([*dialect.constants, "input"], "keyword")
    values |= dict.fromkeys(workspace.globals, "global") | dict.fromkeys(variables, "variable")
    if is_quoted:
        offers = {}
    elif len(stack) > 1:
        offers = values if stack[-1].items else operators
    elif command and command.name == "%forget":
        offers = dict.fromkeys(workspace.functions, "function") | dict.fromkeys(workspace.globals, "global")
    elif command and command.choices and command.name[1:] not in cells.TAKE_CODE:
        offers = dict.fromkeys(command.choices, "keyword")
    elif command:
        offers = dict.fromkeys(command.choices, "keyword") | operators | values
        offers |= dict.fromkeys(commands, "command") if command.name == "%help" else {}
    else:
        offers = operators | values | dict.fromkeys(commands, "command")
        offers |= {f"%%{name}": "command" for name in cells.TAKE_CODE if text.startswith("%%", start)}
    matches = sorted(name for name in offers if name.startswith(text[start:cursor]))
    return Completions(matches, [offers[name] for name in matches], start, cursor)


def _complete_path(typed: str, cursor: int) -> Completions:
    folder, prefix = os.path.split(typed)
    try:
        with os.scandir(os.path.expanduser(folder) or ".") as entries:
            names = sorted(entry.name + "/" * entry.is_dir() for entry in entries if entry.name.startswith(prefix))
    except (OSError, ValueError):
        names = []
    names = [name for name in names if name.isprintable() and (prefix or not name.startswith("."))]
    return Completions(names, ["path"] * len(names), cursor - len(prefix), cursor)


def names_at(text: str, cursor: int) -> list[str]:
    """The word at the cursor, then the operators of the lists around it, from the inside out."""
    cursor = max(min(cursor, len(text)), 0)
    word = _ATOM.match(text, _word_start(text, cursor))
    stack, _ = _open_lists(text[: word.end() if word else cursor])
    return [*([word[0]] if word else []), *[form.head for form in reversed(stack[1:]) if form.head]]


def signature_at(text: str, cursor: int, workspace: Workspace) -> str | None:
    stack, _ = _open_lists(text[:cursor])
    for form in reversed(stack[1:]):
        if found := usage(form.head, workspace):
            return "  ".join([found[0], *found[1].splitlines()[:1]])
    return None


def completeness(text: str) -> Completeness:
    if cells.is_unfinished(text):
        return "incomplete"
    try:
        for cell in cells.cells(Source("", text)):
            if not cells.is_command(cell):
                read(cell)
    except CompileError:
        return "invalid"
    return "complete"


def is_ready(text: str) -> bool:
    """Whether Enter should submit. After a comment or `%%time` it waits for the code, until an empty line."""
    is_preface = cells.is_blank(text) or (cells.is_block(text) and len(text.split()) == 1)
    return not (cells.is_unfinished(text) or (is_preface and text.rpartition("\n")[2].strip()))


def indentation(text: str) -> str:
    """The spaces that should begin a line after this text."""
    stack, is_quoted = _open_lists(text + "\n")
    if is_quoted or len(stack) == 1:
        return ""
    form = stack[-1]
    line_start = text.rfind("\n", 0, form.start) + 1
    column = form.start - line_start
    if not form.head:
        return " " * (column + 1)
    is_aligned = form.head not in _BODY_FORMS and len(form.starts) > 1 and "\n" not in text[form.start : form.starts[1]]
    return " " * (form.starts[1] - line_start if is_aligned else column + 2)


def matching_parentheses(text: str, cursor: int) -> tuple[int, int] | None:
    """The pair with one end just before the cursor, or else under it."""
    opened = []
    found = None
    for token in tokens.TOKEN.finditer(text):
        if token.lastgroup == "open":
            opened.append(token.start())
        elif token.lastgroup == "close" and opened:
            pair = opened.pop(), token.start()
            if pair[1] == cursor - 1:
                return pair
            found = pair if cursor in pair else found
    return found
