"""Which tools this machine needs, and what to tell a user who lacks one."""

from __future__ import annotations

import os
import shutil
import sys
from typing import NamedTuple


class HostError(Exception):
    """The machine, not the program, is at fault. The message is one line, with the cause and the cure."""


class UnexplainedError(HostError):
    """No cure is known, so the message has none. Whoever reports it says what to try."""


class Tool(NamedTuple):
    command: str
    package: str  # on Debian and Ubuntu

    def find(self) -> str:
        """On PATH, or beside Python: a kernel's environment is often not activated."""
        if path := shutil.which(self.command) or shutil.which(self.command, path=os.path.dirname(sys.executable)):
            return path
        cure = f"on Debian or Ubuntu: sudo apt install {self.package}"
        if self.command == "nasm" and os.geteuid():
            cure += "; without root: run scripts/repl in a clone, or conda install -c conda-forge nasm"
        raise HostError(f"{self.command} is not installed; {cure}")


class Host(NamedTuple):
    nasm: Tool
    ld: Tool
    gcc: Tool
    emulator: Tool | None

    def launcher(self) -> list[str]:
        """What goes before an executable in the command that runs it."""
        return [self.emulator.find()] if self.emulator else []


_NASM = Tool("nasm", "nasm")
_NATIVE = Host(_NASM, Tool("ld", "binutils"), Tool("gcc", "gcc"), None)
_CROSS = Host(
    _NASM,
    Tool("x86_64-linux-gnu-ld", "binutils-x86-64-linux-gnu"),
    Tool("x86_64-linux-gnu-gcc", "gcc-x86-64-linux-gnu"),
    Tool("qemu-x86_64", "qemu-user"),
)


def host() -> Host:
    """EGG_CROSS=1 takes the way of other processors on x86-64 too."""
    if sys.platform != "linux":
        cure = "use WSL 2" if sys.platform == "win32" else "use a Linux container, as from Egg Eater's Containerfile"
        raise HostError(f"running Snek needs Linux: {cure} (egg check, egg fmt and egg asm work anywhere)")
    return _CROSS if os.uname().machine != "x86_64" or os.environ.get("EGG_CROSS") == "1" else _NATIVE
