"""Which lines of a student's compiler run for a program.

A debug build has a table of the addresses of each line. Each gets a breakpoint that goes once it is hit, so a line
costs one stop at most. That needs no instrumented build, and none of LLVM's tools.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from io import BytesIO
from itertools import product
from pathlib import Path
from typing import NamedTuple

from elftools.common.exceptions import DWARFError, ELFError
from elftools.dwarf.lineprogram import LineProgram
from elftools.elf.elffile import ELFFile

from egg_check.student.compiler import SIMPLEST_PROGRAMS
from egg_check.student.tracing.support import CannotTrace
from egg_check.student.tracing.tracer import TOOL_SECONDS, Tracer

PROGRAMS_AT_ONCE = 50


class FileLine(NamedTuple):
    file: str  # relative to the project
    line: int


class LineTable:
    """The lines of a project that have code in an executable."""

    def __init__(self, executable: bytes, project: Path) -> None:
        self.addresses: dict[FileLine, list[int]] = {}
        self._columns: dict[FileLine, dict[int, int]] = {}  # by address
        try:
            elf = ELFFile(BytesIO(executable))
            self.start: int = elf["e_entry"]
            dwarf = elf.get_dwarf_info()
            for unit in dwarf.iter_CUs():
                folder = unit.get_top_DIE().attributes.get("DW_AT_comp_dir")
                if folder and (program := dwarf.line_program_for_CU(unit)):
                    self._read(program, os.fsdecode(folder.value), project)
        except (ELFError, DWARFError):
            raise CannotTrace("the compiler is not a native executable") from None
        if not self.addresses:
            raise CannotTrace("the compiler is built without debug information")

    def _read(self, program: LineProgram, unit_folder: str, project: Path) -> None:
        """Cargo may have built it in the student's own folder or in another copy, so files go by relative names."""
        folders = [os.fsdecode(folder) for folder in program["include_directory"]]
        first, folders = (1, [".", *folders]) if program["version"] < 5 else (0, folders)  # those count from 1
        is_library = "/registry/" in unit_folder or os.path.exists(f"{unit_folder}/.cargo-checksum.json")
        files = {}
        for number, entry in enumerate(() if is_library else program["file_entry"], first):
            path = os.path.join(unit_folder, folders[entry.dir_index], os.fsdecode(entry.name))
            name = os.path.relpath(path, unit_folder)
            if not name.startswith(("..", "target/")) and (project / name).is_file():
                files[number] = name
        previous, is_linked = None, None
        for row in program.get_entries() if files else ():
            if not (state := row.state):
                continue
            is_linked = state.address > 0 if is_linked is None else is_linked  # discarded code is left at address 0
            place = FileLine(files[state.file], state.line) if state.file in files and state.line else None
            if state.end_sequence:
                place = is_linked = None
            elif place and is_linked:
                self._columns.setdefault(place, {})[state.address] = state.column
                if place != previous or state.is_stmt:
                    self.addresses.setdefault(place, []).append(state.address)
            previous = place

    def pass_over_patterns(self, texts: dict[FileLine, str]) -> None:
        """From now on, an arm that fits on one line is reached only if it is taken, and not when its pattern is tried.

        Code at a closing bracket is left out too, since it may only clean up after a panic.
        """
        for place, text in texts.items():
            arrow, columns = text.find(" => "), self._columns[place].items()
            body = [
                at for at, column in columns if 0 <= arrow < column - 1 and text[column - 1 : column] not in ")]},;"
            ]
            self.addresses[place] = body or self.addresses[place]


class Coverage:
    """Raises CannotTrace unless the compiler is a debug build by cargo."""

    def __init__(self, tracer: Tracer) -> None:
        self._tracer = tracer
        self._binary = str(self._find_compiler())
        self.table = LineTable(tracer.copy.read(Path(self._binary)), tracer.copy.folder)

    @property
    def lines(self) -> list[FileLine]:
        """All that could run."""
        return sorted(self.table.addresses)

    def of(self, programs: Iterable[tuple[str, bool]]) -> list[list[FileLine]]:
        """For each text, with whether its types are checked, the lines that compiling it reaches."""
        waiting, reached = list(programs), list[list[FileLine]]()
        while some := waiting[len(reached) :][:PROGRAMS_AT_ONCE]:
            with self._tracer.files() as file:
                reached += self._reached([[self._binary, *self._arguments(file, *program)] for program in some])
        return reached

    def of_run(self, flag: str, text: str, arguments: Sequence[str] = (), stdin: str | None = None) -> list[FileLine]:
        """The lines that the compiler reaches when it runs a program, as with -e, or is typed at, as with -i."""
        with self._tracer.files() as file:
            operands = [file(text.encode(), ".snek"), *arguments] if stdin is None else []
            return self._reached([[self._binary, flag, *operands, "<", file((stdin or "").encode())]])[0]

    def backtrace(self, text: str, types: bool) -> str:
        """What the compiler says of it, with Rust's backtrace if it panics."""
        with self._tracer.files() as file:
            command = ["env", "RUST_BACKTRACE=1", self._binary, *self._arguments(file, text, types)]
            return self._tracer.copy.run(command, TOOL_SECONDS).message

    def _arguments(self, file: Callable[..., str], text: str, types: bool = False) -> list[str]:
        flags = ["-tc" if types else "-c"] if "{t}c" in self._tracer.student.recipe.compile else []
        return [*flags, file(text.encode(), ".snek"), file(b"", ".s")]

    def _reached(self, commands: Sequence[Sequence[str]]) -> list[list[FileLine]]:
        """For each run of the compiler, its lines in the order in which they are first reached."""
        places, addresses = [*self.table.addresses], [*self.table.addresses.values()]
        job = {"commands": commands, "linked_entry": self.table.start, "lines": addresses}
        _, reply = self._tracer.debug({"cover": job}, self._tracer.student.settings.run_seconds + len(commands))
        return [[places[number] for number in dict.fromkeys(numbers)] for numbers in reply["reached"]]

    def _find_compiler(self) -> Path:
        tracer, folder = self._tracer, self._tracer.copy.folder
        known = tracer.student.binary
        built = [folder / known] if known else [*folder.glob("target/debug/*"), *folder.glob("target/*/debug/*")]
        binaries = [file for file in built if not file.suffix and file.is_file() and os.access(file, os.X_OK)]
        newest = sorted(binaries, key=lambda file: -file.stat().st_mtime)[:3]
        for binary, text in product(newest, SIMPLEST_PROGRAMS):
            with tracer.files() as file:
                tracer.copy.run(command := [str(binary), *self._arguments(file, text)], TOOL_SECONDS)
                if tracer.copy.read(Path(command[-1])):
                    return binary
        raise CannotTrace("the compiler is not a debug build by cargo")
