"""Tells jupyterlab-lsp, where that is installed, how to start `egg lsp`."""

import shutil
import sysconfig


def specification(manager: object) -> dict[str, dict[str, object]]:
    egg = shutil.which("egg", path=sysconfig.get_path("scripts")) or "egg"
    about = {"display_name": "Egg Eater", "languages": ["snek"], "mime_types": ["text/x-snek"]}
    return {"egg-lsp": {"version": 2, "argv": [egg, "lsp"], **about}}
