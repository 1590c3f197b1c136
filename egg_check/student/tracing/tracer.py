"""Builds programs with a student's compiler and keeps them, to be traced, or run with their assembly edited."""

from __future__ import annotations

import itertools
import json
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

from egg_check.oracle.reference import program_arguments
from egg_check.runs.outcomes import Outcome
from egg_check.student.compiler import StudentCompiler
from egg_check.student.messages import in_own_words
from egg_check.student.tracing import ptrace
from egg_check.student.tracing.assembly import ENTRY, SPARE_WORD, AsmLine, parse_line
from egg_check.student.tracing.decoding import decode
from egg_check.student.tracing.executable import ElfImage
from egg_check.student.tracing.layout import learn_layout
from egg_check.student.tracing.record import REGISTERS, Decoded, MachineTrace, MemoryAccess, TraceStep
from egg_check.student.tracing.support import CannotTrace

MOST_STEPS = 20_000  # about a second
MOST_LINES = 20_000
KEPT_PROGRAMS = 60
TOOL_SECONDS = 30
FIRST_PROGRAM = "37"

_EXTERN = re.compile(r"\s*\[?extern\s+([^;\]]*)", re.IGNORECASE)
_FOR_THE_LINKER = re.compile(r"\s+wrt\s+\.\.plt|^\s*\[?(?:global\s|section\s+\.note).*", re.IGNORECASE)
_KEPT_FIELDS = [(name, ptrace.FIELDS.index(name)) for name in (*REGISTERS, "rip", "flags")]


@dataclass(eq=False)
class KeptBuild:
    failure: Outcome | None  # of the build
    lines: tuple[AsmLine, ...]  # of its assembly, if the build left any
    obstacle: str = "the program does not build"  # why it has no executable that we can read
    executable: ElfImage | None = None

    def needed_executable(self) -> ElfImage:
        if not self.executable:
            raise CannotTrace(self.obstacle)
        return self.executable


class Tracer:
    """For one thread, which holds no build of its own."""

    def __init__(self, student: StudentCompiler) -> None:
        self.student, self._numbers = student, itertools.count()
        self.build, self._decoded = lru_cache(KEPT_PROGRAMS)(self._build), lru_cache(KEPT_PROGRAMS)(self._decode)
        self.layout = cache(partial(learn_layout, self.trace_value))  # by the dialect
        self.build(FIRST_PROGRAM)

    def run(
        self, program: KeptBuild, arguments: Sequence[str], seconds: float, edited: Sequence[str] | None = None
    ) -> Outcome:
        """With `edited`, those lines of assembly run in place of the program's own."""
        if program.failure:
            return program.failure
        executable = program.needed_executable()
        if edited is None:
            data = executable.data
        elif (code := self._assemble(_for_address(edited, executable), "-f", "bin")) is None:
            return Outcome("assembler")
        else:
            data = executable.with_code(code)
        with self.files() as file:
            return in_own_words(self.copy.run([file(data), *arguments], seconds))

    def trace(
        self,
        program: KeptBuild,
        input_: str | None = None,
        heap_words: int | None = None,
        most_steps: int = MOST_STEPS,
    ) -> MachineTrace:
        executable, decoded = program.needed_executable(), self._decoded(program)
        with self.files() as file:
            job = {
                "command": [file(executable.data), *program_arguments(input_, heap_words)],
                "linked_entry": executable.start,
                "entry": executable.address_of(ENTRY),
                "operands": [(address, each.memory) for address, each in decoded.items()],
                "most_steps": most_steps,
            }
            outcome, reply = self.debug({"step": job}, self.student.settings.run_seconds)
        at = {address + reply["bias"]: each for address, each in decoded.items()}
        if reply["ending"]["is_cut_short"]:
            outcome = Outcome("timeout", outcome.output, f"not followed past {most_steps:,} instructions")
        line_at = {address: each.line for address, each in at.items()}
        return MachineTrace(program.lines, tuple(_steps(reply, at, program.lines)), outcome, line_at, **reply["ending"])

    def trace_value(self, text: str, input_: str | None = None) -> MachineTrace:
        """For a tiny expression. Some compilers take no program of one word."""
        program = self.build(text)
        return self.trace(self.build(f"(let ((x {text})) x)") if program.failure else program, input_, most_steps=2000)

    def debug(self, request: dict[str, object], seconds: float) -> tuple[Outcome, dict[str, Any]]:
        """Gives a job to ptrace.py."""
        with self.files() as file:
            asked, answered = file(json.dumps(request).encode()), file(b"")
            outcome = self.copy.run([sys.executable, "-I", "-S", ptrace.__file__, asked, answered], seconds)
            try:
                reply = json.loads(self.copy.read(Path(answered)))
            except ValueError:
                is_ours = outcome.ending in ("value", "error")
                raise CannotTrace("the debugger failed" if is_ours else f"the run ended so: {outcome}") from None
        if "is_refused" in reply:
            raise CannotTrace("this system does not allow ptrace")
        return in_own_words(outcome), reply

    @contextmanager
    def files(self) -> Iterator[Callable[..., str]]:
        """Gives a function that makes a file where the student's code may go. Those last until the block ends."""

        def file(data: bytes, suffix: str = "") -> str:
            path = self.copy.folder / f"egg-trace-{id(self):x}-{next(self._numbers)}{suffix}"
            stack.callback(path.unlink, missing_ok=True)
            with path.open("xb") as stream:
                stream.write(data)
            path.chmod(0o755)
            return str(path)

        with ExitStack() as stack:
            yield file

    def _build(self, text: str, types: bool = False) -> KeptBuild:
        with self.student.build(text, types) as built:
            self.copy = built.copy
            assembly = self.copy.read(built.assembly).decode(errors="replace")
            source = assembly.split("\n") if assembly else []
            lines = tuple(map(parse_line, source)) if len(source) <= MOST_LINES else ()
            if built.failure:
                return KeptBuild(built.failure, lines)
            if not source:
                return KeptBuild(None, lines, "the build leaves no assembly; see {asm} in --build")
            if not lines:
                return KeptBuild(None, lines, "its assembly is too long")
            try:
                return KeptBuild(None, lines, executable=ElfImage(self.copy.read(built.executable)))
            except CannotTrace as error:
                return KeptBuild(None, lines, str(error))

    def _decode(self, program: KeptBuild) -> dict[int, Decoded]:
        object_file = self._assemble([line.text for line in program.lines], "-f", "elf64", "-g", "-F", "dwarf")
        if object_file is None:
            raise CannotTrace("its assembly is not for nasm alone")
        return decode(object_file, len(program.lines), program.needed_executable())

    def _assemble(self, lines: Sequence[str], *flags: str) -> bytes | None:
        with self.files() as file:
            source, output = file("\n".join(lines).encode(), ".s"), file(b"")
            outcome = self.copy.run(["nasm", *flags, source, "-o", output], TOOL_SECONDS)
            return self.copy.read(Path(output)) if outcome.ending == "value" else None


def _for_address(lines: Sequence[str], executable: ElfImage) -> list[str]:
    """The assembly as a flat binary at the executable's free address, with the runtime's names as constants."""
    entry = f"_{ENTRY}" if any(line.lstrip().startswith(f"_{ENTRY}:") for line in lines) else ENTRY
    origin = executable.free_address
    start = ["bits 64", f"org {origin}", f"jmp near {entry}", "align 64", f"{SPARE_WORD}: times 64 db 0"]
    names = [name.strip() for declared in filter(None, map(_EXTERN.match, lines)) for name in declared[1].split(",")]
    addresses = {name: executable.address_of(name) for name in names}
    constants = [f"{name} equ $$ + {address - origin}" for name, address in addresses.items() if address]
    return [*start, *constants, *(_FOR_THE_LINKER.sub("", line) for line in lines if not _EXTERN.match(line))]


def _steps(reply: dict[str, Any], at: dict[int, Decoded], lines: Sequence[AsmLine]) -> Iterator[TraceStep]:
    states = [{name: values[place] for name, place in _KEPT_FIELDS} for values in reply["states"]]
    for number, accesses in enumerate(reply["accesses"]):
        before, after = states[number], states[min(number + 1, len(states) - 1)]
        instruction, line = at[before["rip"]], lines[at[before["rip"]].line - 1]
        reads, writes, changes = (tuple(MemoryAccess(*access) for access in each) for each in accesses)
        has_left = after["rip"] not in at or (instruction.flow == "call" and after["rsp"] >= before["rsp"])
        is_runtime = has_left and after is not before and instruction.flow not in ("next", "return")
        runtime = line.target.strip("[]").removeprefix("_") if is_runtime else ""
        yield TraceStep(number, instruction, line, before, after, reads, writes, changes, runtime)
