"""What the runtime puts in the code table before a program starts (`struct code_source`)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from compiler.diagnostics import brief
from compiler.front import syntax
from compiler.x86.writer import data, function_label


class CodeEntry(NamedTuple):
    address: int
    name: str
    definition: syntax.FunctionDef | None  # None for a `fun` that has been forgotten
    is_linked: bool  # not if nothing can call it


def code_table(entries: Sequence[CodeEntry]) -> list[str]:
    if not entries:
        return []
    lines = ["", "section egg_codes  ; the entry in the code table, its code, its arity, and what errors call it"]
    summaries = ["", "section .rodata"]
    for position, (address, name, definition, is_linked) in enumerate(entries):
        code, arity = function_label(name) if is_linked else 0, len(definition.params) if definition else -1
        lines.append(f"    dd {address:#x}, {code}, {arity}, summary{position}")
        summaries += ["align 8", f"summary{position}:", *data(_summary(name, definition) + "\0")]
    return lines + summaries


def _summary(name: str, definition: syntax.FunctionDef | None) -> str:
    if definition is None:
        return f"{brief(name)} has been forgotten"
    line, column = definition.span.position
    place = f"{brief(definition.span.source.name)}:{line}:{column}"
    subject = f"the {name.partition('#')[0]} at {place}" if definition.is_inner else brief(name)
    return f"{subject} takes {len(definition.params)}"
