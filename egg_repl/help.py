"""Help on forms, functions, globals and commands."""

from __future__ import annotations

import re
from collections.abc import Mapping
from textwrap import fill
from typing import NamedTuple

from compiler.dialects import DEFINE, SPECIAL_FORMS, Dialect
from compiler.front import syntax
from compiler.front.check import foreign_form_hint, signature
from egg_repl.workspace import Workspace

LONGEST_SHOWN_SOURCE = 2000
_HEADER = re.compile(r";+\s*dialect\s*:", re.IGNORECASE)
_QUESTION = re.compile(r"\s*(?:\?\s*(\S*)|([^\s()\";]+)\?)\s*")
_WORDS = {
    "true": "The true boolean.",
    "false": "The false boolean, and the only value that if takes as false.",
    "nil": "The absent tuple. It has the tuple type, and no elements to read.",
    "input": "The program's argument, set by %input. Functions cannot use it.",
    syntax.LAST_VALUE: "The value of the last cell that had one.",
}


class Command(NamedTuple):
    usage: str
    summary: str
    choices: tuple[str, ...] = ()  # for completion

    @property
    def name(self) -> str:
        return self.usage.split()[0]


def comments_above(function: syntax.Function) -> list[str]:
    source = function.span.source
    row = source.row(function.span.start)
    lines: list[str] = []
    if source.text[source.line_starts[row] : function.span.start].strip():
        return lines
    while (row := row - 1) >= 0 and (line := source.line(row).text.strip()).startswith(";") and not _HEADER.match(line):
        lines.append(line)
    return lines[::-1]


def definition_text(function: syntax.Function) -> str:
    return "\n".join([*comments_above(function), function.span.text])


def usage(name: str, workspace: Workspace) -> tuple[str, str] | None:
    """How a function or form is written, and what it does."""
    if function := workspace.functions.get(name):
        return signature(function), "\n".join(line.lstrip(";").strip() for line in comments_above(function))
    if form := workspace.dialect.forms.get(name):
        return form.usage, form.primitive.summary
    return DEFINE if name == "define" else SPECIAL_FORMS.get(name)


def describe(name: str, workspace: Workspace, commands: Mapping[str, Command]) -> str | None:
    parts = []
    if found := usage(name, workspace):
        parts.append("\n".join(filter(None, found)))
    if function := workspace.functions.get(name):
        text, (line, _) = function.span.text, function.span.position
        text = text if len(text) <= LONGEST_SHOWN_SOURCE else f"{text[:LONGEST_SHOWN_SOURCE]} ..."
        parts.append(f"Defined in {function.span.source.name}, line {line}:\n{text}")
    if name in _WORDS and (name != "nil" or workspace.dialect.has_nil):
        parts.append(f"{name}\n{_WORDS[name]}")
    elif name in workspace.globals:
        parts.append(f"{name}\nA global. %heap {name} shows how it lies in memory.")
    if not parts and (command := commands.get(name) or commands.get(f"%{name}")):
        choices = f"\nOne of: {', '.join(command.choices)}" if len(command.choices) > 2 else ""
        parts.append(f"{command.usage}\n{command.summary}{choices}")
    return "\n\n".join(parts) or foreign_form_hint(name, workspace.dialect) or None


def overview(dialect: Dialect, commands: Mapping[str, Command]) -> str:
    width = max(len(command.usage) for command in commands.values())
    forms = " ".join([*SPECIAL_FORMS, "define", *dialect.forms])
    return "\n".join(
        [
            "A cell holds any mix of (fun ...), (define name value) and expressions. _ is the last value.",
            "",
            *[f"{command.usage:{width}}  {command.summary}" for command in commands.values()],
            "",
            f"The forms of the {dialect.name} dialect (try %help NAME, or NAME?):",
            fill(forms, 78, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False),
        ]
    )


def help_request(text: str, workspace: Workspace, commands: Mapping[str, Command]) -> str | None:
    """The command that `?name` or `name?` stands for. Names may end in `?` too, so the second needs a known one."""
    question = _QUESTION.fullmatch(text) if len(text) < 200 else None
    if not question or (whole := text.strip()) in workspace.globals:
        return None
    if not question[2]:
        return f"%help {question[1]}"
    name = whole if whole in workspace.functions else question[2]
    return f"%help {name}" if describe(name, workspace, commands) else None
