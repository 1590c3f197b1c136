"""Registers the kernel with Jupyter."""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path

from jupyter_core.paths import jupyter_data_dir

from runtime.host import HostError

NAME = "egg-eater"
LOGO = Path(__file__).parent / "logo-svg.svg"


def kernelspec() -> dict[str, object]:
    return {
        # The interpreter is named in full, so that the Jupyter of any other environment can start it.
        "argv": [os.path.abspath(sys.executable), "-P", "-m", "egg_kernel", "-f", "{connection_file}"],
        "display_name": "Egg Eater",
        "language": "snek",
        "interrupt_mode": "signal",
        "metadata": {"debugger": False},
    }


def install(prefix: str | None) -> Path:
    """Installs under a prefix, or else for this user. Gives the folder."""
    base = Path(jupyter_data_dir()) if prefix is None else Path(prefix, "share", "jupyter").absolute()
    folder = base / "kernels" / NAME
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "kernel.json").write_text(json.dumps(kernelspec(), indent=1) + "\n")
        (folder / LOGO.name).write_bytes(LOGO.read_bytes())
    except OSError as error:
        raise HostError(f"cannot write {folder}: {error.strerror}; try --user, another --prefix, or sudo") from None
    return folder
