"""Builds programs with a student's compiler and keeps them, to be traced, or run with their assembly edited."""

from __future__ import annotations

import itertools
import json
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from compiler.dialects import Dialect
from egg_check.oracle.reference import program_arguments
from egg_check.runs.outcomes import Outcome
from egg_check.student.compiler import StudentCompiler
from egg_check.student.messages import own_words
from egg_check.student.tracing import ptrace
from egg_check.student.tracing.assembly import SPARE_WORD, Line, parse_line
from egg_check.student.tracing.decoding import REGISTERS, Decoded, decode
from egg_check.student.tracing.executable import ENTRY, Executable
from egg_check.student.tracing.layout import Layout, learn_layout
from egg_check.student.tracing.record import Access, Registers, Step, Trace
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
class Program:
    failure: Outcome | None  # of the build
    lines: tuple[Line, ...]  # of its assembly, if the build left any
    executable: Executable | None
    obstacle: str = ""  # why it has no executable that we can read, though it was built
    decoded: list[Decoded] | None = None


class Tracer:
    """For one thread, which holds no build of its own."""

    def __init__(self, student: StudentCompiler) -> None:
        self.student = student
        self._programs: dict[tuple[str, bool], Program] = {}
        self._layouts: dict[Dialect, Layout] = {}
        self._numbers = itertools.count()
        self.build(FIRST_PROGRAM)

    def build(self, text: str, types: bool = False) -> Program:
        program = self._programs.pop((text, types), None) or self._build(text, types)
        self._programs[text, types] = program
        if len(self._programs) > KEPT_PROGRAMS:
            del self._programs[next(iter(self._programs))]
        return program

    def run(
        self, program: Program, arguments: Sequence[str], seconds: float, edited: Sequence[str] | None = None
    ) -> Outcome:
        """With `edited`, those lines of assembly run in place of the program's own."""
        if program.failure:
            return program.failure
        executable = _executable_of(program)
        if edited is None:
            data = executable.data
        elif (code := self._assemble(_for_address(edited, executable), "-f", "bin")) is None:
            return Outcome("assembler")
        else:
            data = executable.with_code(code)
        with self.file(data) as file:
            outcome = self.start([str(file), *arguments], seconds)
        return replace(outcome, message=own_words(outcome.message))

    def trace(
        self, program: Program, input_: str | None = None, heap_words: int | None = None, most_steps: int = MOST_STEPS
    ) -> Trace:
        executable, decoded = _executable_of(program), self._decode(program)
        with self.file(executable.data) as file:
            job = {
                "command": [str(file), *program_arguments(input_, heap_words)],
                "linked_entry": executable.start,
                "entry": executable.address_of(ENTRY),
                "operands": [(each.address, each.memory) for each in decoded],
                "most_steps": most_steps,
            }
            outcome, reply = self.debug({"step": job}, self.student.settings.run_seconds)
        at = {each.address + reply["bias"]: each for each in decoded}
        if reply["is_cut_short"]:
            outcome = Outcome("timeout", outcome.output, f"not followed past {most_steps:,} instructions")
        steps = _steps(reply, at, program.lines)
        line_at = {address: each.line for address, each in at.items()}
        return Trace(
            program.lines, steps, outcome, line_at, reply["has_returned"], reply["is_cut_short"], reply["crash"]
        )

    def trace_value(self, text: str, input_: str | None = None) -> Trace:
        """For a tiny expression. Some compilers take no program of one word."""
        program = self.build(text)
        return self.trace(self.build(f"(let ((x {text})) x)") if program.failure else program, input_, most_steps=2000)

    def layout(self, dialect: Dialect) -> Layout:
        if dialect not in self._layouts:
            self._layouts[dialect] = learn_layout(self.trace_value, dialect)
        return self._layouts[dialect]

    def debug(self, request: dict[str, object], seconds: float) -> tuple[Outcome, dict[str, Any]]:
        """Gives a job to ptrace.py."""
        with self.file(json.dumps(request).encode()) as asked, self.file(b"") as answered:
            command = [sys.executable, "-I", "-S", ptrace.__file__, str(asked), str(answered)]
            outcome = self.start(command, seconds)
            try:
                reply = json.loads(self.copy.read(answered))
            except ValueError:
                is_ours = outcome.ending in ("value", "error")
                raise CannotTrace("the debugger failed" if is_ours else f"the run ended so: {outcome}") from None
        if "refusal" in reply:
            raise CannotTrace("this system does not allow ptrace")
        return replace(outcome, message=own_words(outcome.message)), reply

    def start(self, command: Sequence[str], seconds: float = TOOL_SECONDS) -> Outcome:
        """Runs a command as the student's code is run."""
        return self.copy.runner.run(command, seconds, self.folder)

    @contextmanager
    def file(self, data: bytes, suffix: str = "") -> Iterator[Path]:
        """A new file where the student's code may go, until the block ends."""
        path = self.folder / f"egg-trace-{id(self):x}-{next(self._numbers)}{suffix}"
        try:
            with path.open("xb") as file:
                file.write(data)
            path.chmod(0o755)
            yield path
        finally:
            path.unlink(missing_ok=True)

    def _build(self, text: str, types: bool) -> Program:
        with self.student.build(text, types) as built:
            self.copy, self.folder = built.copy, built.copy.folder
            assembly = self.copy.read(built.assembly).decode(errors="replace")
            source = assembly.split("\n") if assembly else []
            lines = tuple(map(parse_line, source)) if len(source) <= MOST_LINES else ()
            if built.failure:
                return Program(built.failure, lines, None)
            if not lines:
                obstacle = (
                    "its assembly is too long" if source else "the build leaves no assembly; see {asm} in --build"
                )
                return Program(None, lines, None, obstacle)
            try:
                return Program(None, lines, Executable(self.copy.read(built.executable)))
            except CannotTrace as error:
                return Program(None, lines, None, str(error))

    def _decode(self, program: Program) -> list[Decoded]:
        if program.decoded is None:
            object_file = self._assemble([line.text for line in program.lines], "-f", "elf64", "-g", "-F", "dwarf")
            if object_file is None:
                raise CannotTrace("its assembly is not for nasm alone")
            program.decoded = decode(object_file, len(program.lines), _executable_of(program))
        return program.decoded

    def _assemble(self, lines: Sequence[str], *flags: str) -> bytes | None:
        with self.file("\n".join(lines).encode(), ".s") as source, self.file(b"") as output:
            outcome = self.start(["nasm", *flags, str(source), "-o", str(output)])
            return self.copy.read(output) if outcome.ending == "value" else None


def _executable_of(program: Program) -> Executable:
    if not program.executable:
        raise CannotTrace(program.obstacle or "the program does not build")
    return program.executable


def _for_address(lines: Sequence[str], executable: Executable) -> list[str]:
    """The assembly as a flat binary at the executable's free address, with the runtime's names as constants."""
    entry = f"_{ENTRY}" if any(line.lstrip().startswith(f"_{ENTRY}:") for line in lines) else ENTRY
    start = [
        "bits 64",
        f"org {executable.free_address}",
        f"jmp near {entry}",
        "align 64",
        f"{SPARE_WORD}: times 64 db 0",
    ]
    names: dict[str, None] = {}
    body = []
    for line in lines:
        if declared := _EXTERN.match(line):
            names |= dict.fromkeys(name.strip() for name in declared[1].split(","))
        else:
            body.append(_FOR_THE_LINKER.sub("", line))
    addresses = {name: executable.address_of(name) for name in names}
    known = {name: address - executable.free_address for name, address in addresses.items() if address}
    return [*start, *(f"{name} equ $$ + {distance}" for name, distance in known.items()), *body]


def _steps(reply: dict[str, Any], at: dict[int, Decoded], lines: Sequence[Line]) -> tuple[Step, ...]:
    def named(values: list[int]) -> Registers:
        return {name: values[place] for name, place in _KEPT_FIELDS}

    states = [named(each[0]) for each in reply["steps"]]
    states += [named(reply["last"])] if reply["last"] else states[-1:]
    steps = []
    for (_, *accesses), before, after in zip(reply["steps"], states, states[1:], strict=False):
        instruction = at[before["rip"]]
        reads, writes, changes = (tuple(Access(*access) for access in each) for each in accesses)
        line = lines[instruction.line - 1]
        has_left = after["rip"] not in at or (instruction.flow == "call" and after["rsp"] >= before["rsp"])
        is_runtime = has_left and after is not before and line.operands and instruction.flow not in ("next", "return")
        runtime = line.operands[0].split()[0].removeprefix("_") if is_runtime else ""
        steps.append(Step(instruction, before, after, reads, writes, runtime, changes))
    return tuple(steps)
