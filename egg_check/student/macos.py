"""Changes the copy of a project that was written for a Mac, so that it builds on Linux."""

from __future__ import annotations

import re
from pathlib import Path

from egg_check.student.copies import edit_build_files

_FOR_LINUX = {
    r"(?:\b|(?<=-f))macho64\b": "elf64",
    r"\b(?:x86_64|aarch64)-apple-darwin\b": "x86_64-unknown-linux-gnu",
    r"\barch -x86_64 |-arch x86_64\b|/opt/homebrew/bin/": "",
    r"""-C ?link-args?=(["']?)(?:-Wl,)?-(?:ld_classic|ld64)\1""": "",
    r"-Wl,-no_pie\b": "-no-pie",
}


def port_from_macos(copy: Path) -> bool:
    """Rewrites the object format and the target for Linux. Tells whether there was anything to rewrite."""
    renames = "".join(f" -D_{name}={name}" for name in _underscored_on_macos(copy))

    def ported(text: str) -> str:
        if "macho64" in text:
            text = re.sub(r"(?<![\w.-])nasm(?= +[-$]|$)", f"nasm{renames}", text, flags=re.MULTILINE)
        for old, new in _FOR_LINUX.items():
            text = re.sub(old, new, text)
        return text

    return edit_build_files(copy, ported)


def _underscored_on_macos(copy: Path) -> list[str]:
    """The runtime's names that assembly for a Mac spells with a leading underscore. A \\x01 before one opts out."""
    files = (file for file in copy.glob("runtime/*") if file.suffix in (".rs", ".c") and file.is_file())
    text = "\n".join(file.read_text(errors="replace") for file in files)
    names = re.findall(r'(?:(?<=extern "C" fn )|\b(?=snek_|our_code_))\w+', text, re.ASCII)
    return [name for name in sorted({*names}) if not re.search(rf"(?:\\x01|\b_){name}\b", text)]
