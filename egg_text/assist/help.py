"""Help on forms, types, functions, globals and commands."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from enum import Flag, auto
from typing import NamedTuple, Protocol

from compiler.diagnostics import printable
from compiler.dialects import Dialect, foreign_form_hint
from compiler.dialects.forms import CLAIMS, DEFINE
from compiler.front import syntax
from compiler.front.calls import signature
from compiler.front.schemes import TYPE_WORDS
from compiler.front.types import has_unions, named_types
from compiler.reader import head
from egg_text.assist.cursor import open_lists
from egg_text.cell_marks import MARK
from egg_text.command_syntax import HELP_CALL, WORD
from egg_text.prose import wrap

LONGEST_SHOWN_SOURCE = 2000
_QUESTION = re.compile(rf"(?P<before>\?\??)\s*(?P<name>\S*)|(?P<after>{WORD}\?)")
_HEADER = re.compile(rf";+\s*dialect\s*:|{MARK.pattern}", re.IGNORECASE)
_WORDS = {
    "true": "The true boolean.",
    "false": "The false boolean, and the only value that if takes as false.",
    "input": "The program's argument, set by %input. A fun cannot use it.",
}
_NIL = "The absent tuple. It has the tuple type, and no elements to read."
_LAST_VALUE = "The value of the last cell that had one. _3 is the value of cell 3."
_TYPES = {
    "Num": "numbers",
    "Bool": "true and false",
    "Str": "strings",
    "Tuple": "tuples, without nil",
    "Fun": "functions",
    "Gen": "generators",
    "Nil": "nil alone",
    "Any": "every value",
    "Nothing": "no value, which fits anywhere",
}
_UNIONS = "\nA|B is either type, T? is T or nil, and T* points at a variable of type T."


class Definitions(Protocol):
    """What completion and help know of the names around the text: a session's, or a file's own `Symbols`."""

    @property
    def dialect(self) -> Dialect: ...

    @property
    def functions(self) -> Mapping[str, syntax.FunctionDef]: ...

    @property
    def globals(self) -> Collection[str]: ...

    def held_code(self, name: str) -> syntax.FunctionDef | None:
        """The definition of the function or generator that a global holds."""


class Takes(Flag):
    """What a command's operand may be. With several, it is any of them."""

    NOTHING = 0
    OPTIONAL = auto()  # it may be left out
    WORDS = auto()  # of the command's own, such as its `choices`
    CODE = auto()  # which may go on over several lines
    NAME = auto()  # any that code could use
    TOPIC = auto()  # the same, or a command or a type
    DEFINED = auto()  # the name of a function or a global
    FUNCTION = auto()
    FILE = auto()  # with CODE, a file of Snek
    FOLDER = auto()
    DIALECT_FILE = auto()
    OUTPUT_FILE = auto()  # after -o


class Command(NamedTuple):
    """What help and completion need to know of a `%command`."""

    usage: str
    help: str  # its first line is the summary
    takes: Takes = Takes.NOTHING
    choices: tuple[str, ...] = ()  # for completion

    @property
    def name(self) -> str:
        return "!" if self.usage[0] == "!" else self.usage.split()[0]

    @property
    def summary(self) -> str:
        return self.help.partition("\n")[0]

    @property
    def takes_code(self) -> bool:
        return Takes.CODE in self.takes


def comments_above(function: syntax.FunctionDef) -> list[str]:
    """They are the function's help, and are saved with it."""
    source = function.span.source
    row = source.row(function.span.start)
    lines: list[str] = []
    if source.text[source.line_starts[row] : function.span.start].strip():
        return lines
    while (row := row - 1) >= 0 and (line := source.line(row).text.strip()).startswith(";") and not _HEADER.match(line):
        lines.append(line)
    return lines[::-1]


def definition_text(function: syntax.FunctionDef) -> str:
    return "\n".join([*comments_above(function), function.span.text])


def place_of(function: syntax.FunctionDef) -> str:
    return f"Defined in {printable(function.span.source.name)}, line {function.span.position[0]}:"


def code_named(name: str, known: Definitions) -> syntax.FunctionDef | None:
    """As in a call, a global that holds a function hides the `fun` of its name."""
    held = known.held_code(name)
    return held if held and not held.is_generator else known.functions.get(name) or held


def usage(name: str, known: Definitions) -> tuple[str, str] | None:
    """How a function or form is written, and what it does."""
    if (function := code_named(name, known)) and not function.is_generator:
        comments = [line.lstrip(";").strip() for line in comments_above(function)]
        return signature(function, name), "\n".join(comments)
    if form := known.dialect.forms.get(name):
        return form.usage, form.primitive.summary
    special = DEFINE if name == "define" else known.dialect.special_forms.get(name)
    special = special or (CLAIMS.get(name) if known.dialect.infers_types else None)
    return special and special[:2]


class CallHelp(NamedTuple):
    usage: str
    help: str
    operand: int  # the one that the cursor is in or before, from 0

    def __str__(self) -> str:
        return "  ".join([self.usage, *self.help.splitlines()[:1]])


def signature_at(text: str, cursor: int, known: Definitions) -> CallHelp | None:
    """Of the innermost call around the cursor."""
    stack, _ = open_lists(text[:cursor])
    for form in reversed(stack[1:]):
        if found := usage(head(form) or "", known):
            is_between = form is stack[-1] and text[:cursor][-1:].isspace()
            return CallHelp(*found, max(len(form.items) - (1 if is_between else 2), 0))
    return None


def describe(
    name: str, known: Definitions, commands: Mapping[str, Command], width: int | None = None, value: str = ""
) -> str | None:
    """`value` is how the global of this name prints. Only a run can tell that."""
    function, lines = code_named(name, known), list(filter(None, usage(name, known) or ()))
    if name in known.dialect.forms and not function:  # a dialect's set! may have both meanings
        lines += known.dialect.special_forms.get(name, ())[:2]
    is_held = function is not None and function is known.held_code(name)
    if is_held:
        lines = [*(lines or [name]), f"A global holds it. %heap {name} shows how it lies in memory."]
    parts = [wrap("\n".join(lines), width)] if lines else []
    if function:
        text = function.span.text
        if len(text) > LONGEST_SHOWN_SOURCE:
            text = f"{text[:LONGEST_SHOWN_SOURCE]} ...\n{name}?? shows it all."
        parts.append(f"{wrap(place_of(function), width)}\n{text}")
    if not is_held and (meaning := meaning_of(name, known)):
        parts.append(wrap("\n".join(filter(None, [name, meaning, value and f"Value: {value}"])), width))
    if not parts and (command := commands.get(name) or commands.get(f"%{name.lstrip('%')}")):
        choices = f"\nOne of: {', '.join(command.choices)}" if len(command.choices) > 2 else ""
        parts.append(wrap(f"{command.usage}\n{command.help}{choices}", width))
    return "\n\n".join(parts) or wrap(foreign_form_hint(name, known.dialect), width) or None


def meaning_of(name: str, known: Definitions) -> str | None:
    """Of a name that stands alone."""
    dialect = known.dialect
    if name in dialect.keywords:
        return _NIL if name == dialect.nil else _WORDS.get(name)
    if name == syntax.LAST_VALUE:
        return _LAST_VALUE
    if name in known.globals:
        return f"A global. %heap {name} shows how it lies in memory."
    if dialect.infers_types and name in TYPE_WORDS:
        return TYPE_WORDS[name]
    if dialect.has_types and name in named_types(dialect):
        return f"The type of {_TYPES[name]}.{_UNIONS if has_unions(dialect) else ''}"
    return None


def overview(dialect: Dialect, commands: Mapping[str, Command], width: int | None) -> str:
    """Each summary stands beside its usage, or below it where the line is too short for both."""
    column = max(len(command.usage) for command in commands.values()) + 2
    is_narrow = width is not None and width < 2 * column
    lines = ["A cell holds any mix of (fun ...), (define name value) and expressions. _ is the last value.", ""]
    for command in commands.values():
        summary = wrap(" " * (4 if is_narrow else column) + command.summary, width)
        lines += [command.usage, summary] if is_narrow else [command.usage + summary[len(command.usage) :]]
    forms = " ".join([*dialect.special_forms, "define", *dialect.forms])
    lines += ["", f"The forms of the {printable(dialect.name)} dialect (try %help NAME, or NAME?):"]
    return wrap("\n".join([*lines, wrap(f"  {forms}", min(width or 78, 78))]), width)


def help_request(text: str, known: Definitions, commands: Mapping[str, Command]) -> str | None:
    """The command that `help`, `?name`, `name?` or `name??` stands for, unless the user has given it a meaning."""
    text = text.strip() if len(text) < 200 else ""
    if text in known.globals:
        return None
    if call := HELP_CALL.fullmatch(text):
        is_taken = usage("help", known) or "help" in known.globals
        return None if is_taken else f"%help {call[call.lastindex] if call.lastindex else ''}"
    if not (question := _QUESTION.fullmatch(text)) or (text[0] == "!" and not usage(text.rstrip("?"), known)):
        return None
    if question["before"]:
        return f"{'%source' if question['before'] == '??' and question['name'] else '%help'} {question['name']}"
    # A name may end in ? too, so the longest known one is meant.
    for marks in range(3):
        name = text[: len(text) - marks]
        if text.endswith("?" * marks) and (describe(name, known, commands) if marks else usage(name, known)):
            return f"{'%source' if marks == 2 else '%help'} {name}"
    return f"%source {text[:-2]}" if text.endswith("??") else None
