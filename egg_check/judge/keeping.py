"""`--keep DIR`: a finding's files, to look at with other tools."""

from __future__ import annotations

import os
import re
import shlex
from contextlib import suppress
from dataclasses import replace

from egg_check.oracle.reference import program_arguments
from egg_check.reports.findings import Finding
from egg_check.student.built import Built
from egg_text.files import write_file

SOURCE, ASSEMBLY, EXECUTABLE = "program.snek", "out.s", "program.run"


def files_of(built: Built) -> dict[str, bytes]:
    """Those that the build got as far as."""
    files = {SOURCE: built.source, ASSEMBLY: built.assembly, EXECUTABLE: built.executable}
    return {name: content for name, file in files.items() if (content := built.copy.read(file))}


def kept(finding: Finding, root: str | None) -> Finding:
    """Without its files, which go into a folder of its name in `root`, if there is one."""
    folder = root and os.path.join(root, re.sub(r"[^\w-]", "_", finding.name)[:200])
    shrunk = finding.shrunk and _kept(finding.shrunk, folder and os.path.join(folder, "shrunk"))
    return replace(_kept(finding, folder), shrunk=shrunk)


def _kept(finding: Finding, folder: str | None) -> Finding:
    """It gets the command that debugs the program, or else the folder."""
    if not (folder and finding.files):
        return replace(finding, files={})
    os.makedirs(folder, exist_ok=True)
    for name in (SOURCE, ASSEMBLY, EXECUTABLE):
        with suppress(FileNotFoundError):  # none may be left from an earlier run
            os.unlink(os.path.join(folder, name))
    for name, content in finding.files.items():
        write_file(os.path.join(folder, name), content, overwrite=False, mode=0o777 if name == EXECUTABLE else 0o666)
    gdb = ["gdb", "-ex", "break our_code_starts_here", "-ex", "run", "--args", os.path.join(folder, EXECUTABLE)]
    command = shlex.join([*gdb, *program_arguments(finding.input, finding.heap_words)])
    return replace(finding, files={}, kept=command if EXECUTABLE in finding.files else folder)
