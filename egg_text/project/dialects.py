"""Finds the dialect files at the top of a project."""

from __future__ import annotations

import os
import re
from pathlib import Path

from compiler.dialects import DIALECTS, Dialect
from egg_text.dialect_files import read_dialect
from egg_text.project.listing import text_in

_EXTENDS = re.compile(r"""(?m)^\s*["']?extends["']?\s*=\s*["']([^"'\n]+)""")


def dialect_files(project: Path) -> list[Dialect]:
    """Those at the top of a project, but for any that another of them extends."""
    found = {file: _EXTENDS.search(text_in(file) or "") for file in sorted(project.glob("*.toml"))}
    parents = {file: match[1] for file, match in found.items() if match and _is_a_dialects(file, match)}
    extended = {os.path.normpath(project / parent) for parent in parents.values()}
    return [read_dialect(file.name, str(file), None) for file in parents if str(file) not in extended]


def _is_a_dialects(file: Path, extends: re.Match[str]) -> bool:
    """Other tools' files have such a key too, but under a table, or naming no dialect."""
    is_at_top = not re.search(r"(?m)^\s*\[", extends.string[: extends.start()])
    return is_at_top and not file.name.startswith(".") and (extends[1] in DIALECTS or extends[1].endswith(".toml"))
