"""`egg kernel install`: registers the kernel with Jupyter, and gives that Jupyter the Lab extension."""

from __future__ import annotations

import json
import os
import shutil
import sys
from pathlib import Path

from runtime.host import HostError

NAME = "egg-eater"
PACKAGE = "egg_kernel"
LOGO = Path(__file__).with_name("logo-svg.svg")
LAB_EXTENSION = Path(__file__).parents[1] / PACKAGE / "labextension"


def kernelspec() -> dict[str, object]:
    from importlib.metadata import distributions

    can_encrypt = not any(found.version.startswith("6.") for found in distributions(name="ipykernel"))
    return {
        # The interpreter is named in full, so that the Jupyter of any other environment can start it.
        "argv": [os.path.abspath(sys.executable), "-P", "-m", PACKAGE, "-f", "{connection_file}"],
        "display_name": "Egg Eater",
        "language": "snek",
        "interrupt_mode": "signal",
        "metadata": {"debugger": True, "supported_encryption": ["curve"] if can_encrypt else []},
    }


def install(prefix: str | None) -> Path:
    """Installs under a prefix, or else for this user. Gives the folder."""
    from jupyter_core.paths import jupyter_data_dir

    base = Path(jupyter_data_dir()) if prefix is None else Path(prefix, "share", "jupyter").absolute()
    folder = base / "kernels" / NAME
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "kernel.json").write_text(json.dumps(kernelspec(), indent=1) + "\n")
        (folder / LOGO.name).write_bytes(LOGO.read_bytes())
        # The wheel brings the extension too, but only to the Jupyter of its own environment.
        (extension := base / "labextensions" / NAME).mkdir(parents=True, exist_ok=True)
        for file in LAB_EXTENSION.iterdir():
            (extension / file.name).unlink(missing_ok=True)  # an installer may have linked it to its cache
            shutil.copyfile(file, extension / file.name)
    except OSError as error:
        raise HostError(
            f"cannot write {error.filename or folder}: {error.strerror}; try --user, another --prefix, or sudo"
        ) from None
    return folder
