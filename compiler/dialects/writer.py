"""A dialect as TOML again."""

from __future__ import annotations

import re

from compiler.dialects import BASE, DIALECTS
from compiler.dialects.dialect import Dialect, Table, switched_on
from compiler.dialects.forms import name_of
from compiler.dialects.loader import KEYS

_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\t": "\\t"}
_FIRST_FORMS = """
# [forms]
# "(tuple e+)" = "build"
# "(index t i)" = "get"
"""


def starting_file(dialect: Dialect) -> str:
    """For a student to edit. If it has no forms of its own, a comment shows where they go."""
    table = as_table(dialect)
    return to_toml(table) + ("" if "forms" in table else _FIRST_FORMS)


def as_table(dialect: Dialect) -> Table:
    """All that a file needs to say to make this dialect out of the base language."""
    base = DIALECTS[BASE]
    table: Table = {"extends": BASE} | dialect.table
    removed = table["remove"] = [
        word for word in table.get("remove", []) if word in {*base.keywords, *switched_on(table)}
    ]
    kept = [pair for pair in base.table["forms"].items() if name_of(pair[0]) not in removed]
    table["forms"] = dict(pair for pair in table["forms"].items() if pair not in kept)
    return {key: table[key] for key in KEYS if table.get(key) not in (None, [], {})}


def to_toml(table: Table, prefix: str = "") -> str:
    """As a file. `prefix` names the table that holds this one."""
    lines = [_pair(key, value) for key, value in table.items() if not isinstance(value, dict)]
    text = "".join(f"{line}\n" for line in lines)
    for name, section in table.items():
        if isinstance(section, dict):
            text += f"\n[{prefix}{name}]\n{to_toml(section, f'{prefix}{name}.')}"
    return text


def to_inline_toml(value: object) -> str:
    """On one line, whatever the value holds."""
    if isinstance(value, dict):
        return f"{{{', '.join(_pair(key, inner) for key, inner in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(to_inline_toml, value))}]"
    if isinstance(value, str):
        return '"' + "".join(_ESCAPES.get(c) or (c if c.isprintable() else f"\\U{ord(c):08x}") for c in value) + '"'
    return str(value).lower()


def _pair(key: str, value: object) -> str:
    return f"{key if re.fullmatch('[A-Za-z0-9-]+', key) else to_inline_toml(key)} = {to_inline_toml(value)}"
