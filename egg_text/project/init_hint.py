"""Points to `egg init`, where that would give a program its dialect."""

from __future__ import annotations

import os
import shlex
from pathlib import Path

from compiler.diagnostics import brief
from egg_text.project.config import find_config
from egg_text.project.listing import TEST_FOLDERS, can_be_built, project_of


def init_hint(program: str) -> str:
    """Empty for a file on its own, and where an `egg.toml` is there already."""
    folder = Path(os.path.abspath(program)).parent
    project = project_of(folder)
    is_in_project = can_be_built(project) or folder.name in TEST_FOLDERS
    if find_config(program) or not (is_in_project or len(list(folder.glob("*.snek"))) > 1):
        return ""
    place = min(os.path.relpath(project), str(project), key=len)
    words = ["egg", "init"] if place == os.curdir else ["egg", "init", f"./{place}" if place[0] == "-" else place]
    return f"`{brief(shlex.join(words), 300)}` works out the dialect of the project's programs, and writes it down"
