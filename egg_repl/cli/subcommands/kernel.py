"""`egg kernel install`: registers the kernel with Jupyter, and gives that Jupyter the Lab extension."""

from __future__ import annotations

import argparse
import json
import os
import shutil
import sys
from pathlib import Path

from egg_text.streams import write_out
from runtime.host import HostError, host

SUMMARY = "`egg kernel install` registers the Jupyter kernel"
NAME = "egg-eater"
PACKAGE = "egg_kernel"
LOGO = Path(__file__).parents[1] / "logo-svg.svg"
LAB_EXTENSION = Path(__file__).parents[3] / PACKAGE / "labextension"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    action = parser.add_subparsers(required=True, metavar="ACTION").add_parser("install", help="register it")
    where = action.add_mutually_exclusive_group()
    where.add_argument("--user", action="store_true", help="for this user, in every Jupyter (the default)")
    where.add_argument("--sys-prefix", action="store_true", help="for the Jupyter in this Python environment")
    where.add_argument("--prefix", metavar="P", help="under P/share/jupyter, such as /usr/local")


def main(options: argparse.Namespace) -> int:
    host()  # or Jupyter would offer a kernel that dies with no word of why
    write_out(f"Installed the Egg Eater kernel in {install(sys.prefix if options.sys_prefix else options.prefix)}\n")
    return 0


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
