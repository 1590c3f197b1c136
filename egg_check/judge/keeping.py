"""`--keep DIR`: a finding's files, to look at with other tools."""

from __future__ import annotations

import os
import shlex
from contextlib import suppress

from egg_check.oracle.reference import program_arguments
from egg_check.reports.findings import Finding
from egg_check.student.built import Built
from egg_text.files import write_file

SOURCE, ASSEMBLY, EXECUTABLE = "program.snek", "out.s", "program.run"


def files_of(built: Built) -> dict[str, bytes]:
    """Those that the build got as far as."""
    files = {SOURCE: built.source, ASSEMBLY: built.assembly, EXECUTABLE: built.executable}
    return {name: content for name, file in files.items() if (content := built.copy.read(file))}


def keep(finding: Finding, folder: str) -> str:
    """Writes its files, and gives the command that debugs the program, or else the folder."""
    os.makedirs(folder, exist_ok=True)
    for name in (SOURCE, ASSEMBLY, EXECUTABLE):
        with suppress(FileNotFoundError):  # none may be left from an earlier run
            os.unlink(os.path.join(folder, name))
    for name, content in finding.files.items():
        write_file(os.path.join(folder, name), content, overwrite=False, mode=0o777 if name == EXECUTABLE else 0o666)
    if EXECUTABLE not in finding.files:
        return folder
    arguments = program_arguments(finding.input, finding.heap_words)
    start = ["-ex", "break our_code_starts_here", "-ex", "run"]
    return shlex.join(["gdb", *start, "--args", os.path.join(folder, EXECUTABLE), *arguments])
