"""Assembly text to an executable, through nasm and ld. Every file on the way is a `MemoryFile`."""

from __future__ import annotations

import os
import re
import signal
import time
from collections.abc import Sequence
from contextlib import ExitStack

from runtime import cache
from runtime.children import Interrupts, child
from runtime.header import c_header, nasm_header
from runtime.host import DOCTOR, HostError, Tool, host
from runtime.memory_file import MemoryFile

NATIVE = os.path.join(os.path.dirname(__file__), "native")  # importing `pathlib` would slow `egg run`
LINKER_SCRIPT = "start/link.ld"
LAYERS = ("system", "program", "values", "collector", "library", "replay", "start")  # each calls only those before it
C_FLAGS = (
    *("-std=gnu11", "-O2", "-ftree-vectorize"),  # the tests turn on the warnings
    *("-ffreestanding", "-fno-pie", "-fno-stack-protector", "-fcf-protection=none", "-fno-strict-aliasing"),
    *("-fno-asynchronous-unwind-tables", "-U_FORTIFY_SOURCE"),
    "-fno-merge-constants",  # mold 1.10 aborts if it has to keep their labels
)
PADDING_FLAG = "-Wa,-mbranches-within-32B-boundaries"  # see compiler/x86/padding.py
KEPT_OBJECTS = 4
_STAND_IN = re.compile(r"\b(clang|LLD|mold)\b")


def native_files(suffix: str = "") -> list[str]:
    """Their paths within `NATIVE`, layer by layer."""
    paths = [f"{layer}/{name}" for layer in LAYERS for name in sorted(os.listdir(f"{NATIVE}/{layer}"))]
    return [path for path in paths if path.endswith(suffix)]


def _read(path: str) -> bytes:
    with open(f"{NATIVE}/{path}", "rb", buffering=0) as file:
        return file.read()


def signal_name(number: int) -> str:
    return signal.Signals(number).name if number in set(signal.Signals) else f"signal {number}"


class Toolchain:
    def __init__(self, interrupts: Interrupts | None = None) -> None:
        self.interrupts = interrupts or Interrupts()
        self.assemble_seconds = self.link_seconds = 0.0  # of the last build
        self._paths: dict[Tool, str] = {}
        self._stand_ins: dict[str, str] = {}  # by path: which other program answers to a GNU tool's name
        self._runtime: MemoryFile | None = None
        self._libraries: dict[str, MemoryFile] = {}  # by their text, the most recently used last

    def build(self, main: str, libraries: Sequence[str] = ()) -> MemoryFile:
        """Links assembly files with the runtime. A library is assembled only if it was not in a recent build."""
        runtime = self.runtime()
        started = time.perf_counter()
        with self._assemble(main) as first:
            objects = [first, *[self._library(text) for text in libraries], runtime]
            assembled = time.perf_counter()
            executable = self._run(host().ld, ["-static", "-T", f"{NATIVE}/{LINKER_SCRIPT}"], objects)
        self.assemble_seconds, self.link_seconds = assembled - started, time.perf_counter() - assembled
        return executable

    def runtime(self) -> MemoryFile:
        if self._runtime is None:
            sources = map(_read, native_files())
            recipe = "\n".join([c_header(), nasm_header(), *C_FLAGS, PADDING_FLAG]).encode()
            name = f"runtime-{cache.fingerprint(b''.join([recipe, *sources])).hex()}.o"
            content = cache.load(name)
            if content is None:
                cache.store(name, content := self._compile_runtime())
            self._runtime = MemoryFile("runtime", content)
        return self._runtime

    def close(self) -> None:
        for file in (self._runtime, *self._libraries.values()):
            if file:
                file.close()
        self._runtime, self._libraries = None, {}

    def _compile_runtime(self) -> bytes:
        """As one translation unit, so that the collector's visitors can be inlined."""
        unit = c_header() + "".join(f'#include "{path}"\n' for path in native_files(".c"))
        with ExitStack() as files:
            source = files.enter_context(MemoryFile("runtime.c", unit.encode()))
            flags = [*C_FLAGS, "-pipe", "-I", NATIVE, "-c", "-x", "c"]
            try:
                objects = [files.enter_context(self._run(host().gcc, [PADDING_FLAG, *flags], [source]))]
            except _ToolError:  # clang does not know the flag, nor do binutils before 2.34
                objects = [files.enter_context(self._run(host().gcc, flags, [source]))]
            sections = [f"section {name}" for name in (*_tables(), ".note.GNU-stack noalloc noexec")]
            entry = [nasm_header(), *[_read(path).decode() for path in native_files(".asm")], *sections]
            objects.append(files.enter_context(self._assemble("\n".join(entry))))
            return files.enter_context(self._run(host().ld, ["-r"], objects)).read()

    def _library(self, text: str) -> MemoryFile:
        self._libraries[text] = self._libraries.pop(text) if text in self._libraries else self._assemble(text)
        if len(self._libraries) > KEPT_OBJECTS:
            self._libraries.pop(next(iter(self._libraries))).close()
        return self._libraries[text]

    def _assemble(self, text: str) -> MemoryFile:
        with MemoryFile("program.asm", text.encode()) as source:
            return self._run(host().nasm, ["-f", "elf64"], [source])

    def _run(self, tool: Tool, flags: list[str], inputs: list[MemoryFile]) -> MemoryFile:
        """Takes the tool for GNU's until it fails, so that the usual machine pays nothing for the others."""
        path = self._paths.pop(tool, None) or tool.find()  # looked up again after any trouble
        try:
            output = self._start(tool, path, flags, inputs)
        except _ToolError:
            if path in self._stand_ins or not (found := _STAND_IN.search(self._version(path))):
                raise
            self._stand_ins[path] = found[0]
            output = self._start(tool, path, flags, inputs)
        self._paths[tool] = path
        return output

    def _version(self, path: str) -> str:
        with MemoryFile("version") as text:
            self._wait([path, "--version"], [], text, text)
            return text.read().decode(errors="replace")

    def _start(self, tool: Tool, path: str, flags: list[str], inputs: list[MemoryFile]) -> MemoryFile:
        """The stand-ins would make a file beside their output and rename it, so they write to standard output."""
        output, stand_in = MemoryFile(f"{tool.command}-output"), self._stand_ins.get(path)
        flags = _for_mold(flags) if stand_in == "mold" else flags
        command = [path, *flags, *[file.path for file in inputs], "-o", "-" if stand_in else output.path]
        with MemoryFile("messages") as messages:
            try:
                status = self._wait(command, [*inputs, output], output if stand_in else messages, messages)
            except FileNotFoundError:
                tool.find()
                raise
            if not status:
                return output
            lines = messages.read().decode(errors="replace").strip().splitlines() or [f"exit status {status}"]
        problem = next((line for line in lines if "error" in line), lines[0])
        cause = f"was killed by {signal_name(-status)}" if status < 0 else f"failed: {problem[:300]}"
        raise (_ToolError if status > 0 else HostError)(f"{tool.command} {cause}; {DOCTOR}")

    def _wait(self, command: list[str], files: list[MemoryFile], output: MemoryFile, errors: MemoryFile) -> int:
        fds = [file.fd for file in files]
        with child(command, fds, output.fd, is_tool=True, errors=errors.fd) as process, self.interrupts.allowed():
            return process.wait()


class _ToolError(HostError):
    """A tool ran, and refused."""


def _tables() -> list[str]:
    """The sections that the linker script gathers between two symbols. The runtime has an empty part of each."""
    return re.findall(r"(\w+)_start = ", _read(LINKER_SCRIPT).decode())


def _for_mold(flags: list[str]) -> list[str]:
    """mold reads no linker scripts, but it marks the bounds of each section, which is all that we need of ours."""
    if "-T" in flags:
        starts = [f"--defsym={table}_start=__start_{table}" for table in _tables()]
        flags = ["-static", *starts, *[f"--defsym={table}_end=__stop_{table}" for table in _tables()]]
    return ["--no-fork", *flags]
