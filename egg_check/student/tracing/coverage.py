"""Which lines of a student's compiler run for a program.

A debug build has a table of the addresses of each line. Each gets a breakpoint that goes once it is hit, so a line
costs one stop at most. That needs no instrumented build, and none of LLVM's tools.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from io import BytesIO
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from elftools.common.exceptions import DWARFError, ELFError
from elftools.elf.elffile import ELFFile

from egg_check.runs.outcomes import Outcome
from egg_check.student.compiler import SIMPLEST_PROGRAMS
from egg_check.student.tracing.support import CannotTrace
from egg_check.student.tracing.tracer import Tracer

if TYPE_CHECKING:
    from elftools.dwarf.lineprogram import LineProgram

PROGRAMS_AT_ONCE = 50


class Place(NamedTuple):
    file: str  # relative to the project
    line: int


class LineTable:
    """The lines of a project that have code in an executable."""

    def __init__(self, executable: bytes, project: Path) -> None:
        self.addresses: dict[Place, list[int]] = {}
        self._columns: dict[Place, dict[int, int]] = {}  # by address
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
        first = int(program["version"] < 5)  # before that, folders and files count from 1
        folders = ["."] * first + [os.fsdecode(folder) for folder in program["include_directory"]]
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
            place = Place(files[state.file], state.line) if state.file in files and state.line else None
            if state.end_sequence:
                place = is_linked = None
            elif place and is_linked:
                self._columns.setdefault(place, {})[state.address] = state.column
                if place != previous or state.is_stmt:
                    self.addresses.setdefault(place, []).append(state.address)
            previous = place

    def pass_over_patterns(self, texts: dict[Place, str]) -> None:
        """From now on, an arm that fits on one line is reached only if it is taken, and not when its pattern is tried.

        Code at a closing bracket is left out too, since it may only clean up after a panic.
        """
        for place, text in texts.items():
            arrow, columns = text.find(" => "), self._columns[place].items()
            body = [
                at for at, column in columns if 0 <= arrow < column - 1 and text[column - 1 : column] not in ")]},;"
            ]
            self.addresses[place] = body or self.addresses[place]

    def reached(self, tracer: Tracer, commands: Sequence[Sequence[str]]) -> list[list[Place]]:
        """For each run of the executable, its lines in the order in which they are first reached."""
        places = list(self.addresses)
        job = {"commands": commands, "linked_entry": self.start, "lines": list(self.addresses.values())}
        _, reply = tracer.debug({"cover": job}, tracer.student.settings.run_seconds + len(commands))
        return [[places[number] for number in dict.fromkeys(numbers)] for numbers in reply["reached"]]


class Coverage:
    """Raises CannotTrace unless the compiler is a debug build by cargo."""

    def __init__(self, tracer: Tracer) -> None:
        self._tracer = tracer
        self._binary, self._flags = self._find_compiler()
        self.table = LineTable(tracer.copy.read(self._binary), tracer.folder)

    @property
    def lines(self) -> list[Place]:
        """All that could run."""
        return sorted(self.table.addresses)

    def of(self, programs: Iterable[tuple[str, bool]]) -> list[list[Place]]:
        """For each text, with whether its types are checked, the lines that compiling it reaches."""
        waiting, reached = list(programs), list[list[Place]]()
        while some := waiting[len(reached) :][:PROGRAMS_AT_ONCE]:
            with ExitStack() as stack:
                output = stack.enter_context(self._tracer.file(b"", ".s"))
                files = [
                    (stack.enter_context(self._tracer.file(text.encode(), ".snek")), types) for text, types in some
                ]
                commands = [self._command(file, output, types) for file, types in files]
                reached += self.table.reached(self._tracer, commands)
        return reached

    def of_run(self, flag: str, text: str, arguments: Sequence[str] = (), stdin: str | None = None) -> list[Place]:
        """The lines that the compiler reaches when it runs a program, as with -e, or is typed at, as with -i."""
        file = self._tracer.file
        with file(text.encode(), ".snek") as source, file((stdin or "").encode()) as typed:
            operands = [str(source), *arguments] if stdin is None else []
            return self.table.reached(self._tracer, [[str(self._binary), flag, *operands, "<", str(typed)]])[0]

    def backtrace(self, text: str, types: bool) -> Outcome:
        """Compiles it, with Rust's backtrace in the message if the compiler panics."""
        with self._tracer.file(text.encode(), ".snek") as source, self._tracer.file(b"", ".s") as output:
            return self._tracer.start(["env", "RUST_BACKTRACE=1", *self._command(source, output, types)])

    def _command(self, source: Path, output: Path, types: bool) -> list[str]:
        return [str(self._binary), *(["-tc"] if types and self._flags else self._flags), str(source), str(output)]

    def _find_compiler(self) -> tuple[Path, list[str]]:
        tracer, target = self._tracer, self._tracer.folder / "target"
        known = tracer.student.binary
        built = [tracer.folder / known] if known else [*target.glob("debug/*"), *target.glob("*/debug/*")]
        binaries = [file for file in built if not file.suffix and file.is_file() and os.access(file, os.X_OK)]
        flags = ["-c"] if "{t}c" in tracer.student.recipe.compile else []
        newest = sorted(binaries, key=lambda file: -file.stat().st_mtime)[:3]
        for binary, text in product(newest, SIMPLEST_PROGRAMS):
            with tracer.file(text.encode(), ".snek") as source, tracer.file(b"", ".s") as output:
                tracer.start([str(binary), *flags, str(source), str(output)])
                if tracer.copy.read(output):
                    return binary, flags
        raise CannotTrace("the compiler is not a debug build by cargo")
