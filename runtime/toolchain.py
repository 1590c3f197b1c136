"""Assembly text to an executable, through nasm and ld. Each file is a `MemoryFile`, closed once it is dropped."""

from __future__ import annotations

import os
import re
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache as remembered
from subprocess import Popen

from runtime import cache
from runtime.children import Interrupts, child
from runtime.header import c_header, nasm_header
from runtime.host import Tool, UnexplainedError, host
from runtime.memory_file import MemoryFile, above_standard_streams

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
_ELF = ("-f", "elf64")
_MACRO = re.compile(r"^(default|section|global|extern|align) ([^;\n]*).*", re.MULTILINE)
_SUBSTITUTE = re.compile(r"\b(clang|LLD|mold)\b")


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
    def __init__(self) -> None:
        self.interrupts = Interrupts()
        self.assemble_seconds = self.link_seconds = 0.0  # of the last build
        self._paths: dict[Tool, str] = {}
        self._substitutes: dict[str, str] = {}  # by path: which other program answers to a GNU tool's name
        self._has_linked = self._has_refused = False  # see `_build_quickly`
        self._runtime: MemoryFile | None = None
        self._libraries: dict[str, MemoryFile] = {}  # by their text, the most recently used last

    def build(self, main: str, libraries: Sequence[str] = ()) -> MemoryFile:
        """Links assembly files with the runtime. A library is assembled only if it was not in a recent build."""
        others = [self.runtime()]
        started = time.perf_counter()
        others[:0] = [self._library(text) for text in libraries]
        self._assembled = 0.0
        executable = self._build_quickly(main, others) if self._can_overlap() else None
        if executable is None:
            first, self._assembled = self._assemble(main), time.perf_counter()
            executable = self._run(host().ld, ["-static", "-T", f"{NATIVE}/{LINKER_SCRIPT}"], [first, *others])
            self._has_linked = True
        self.assemble_seconds, self.link_seconds = self._assembled - started, time.perf_counter() - self._assembled
        return executable

    def _can_overlap(self) -> bool:
        are_found = {host().nasm, host().ld} <= self._paths.keys()
        return self._has_linked and are_found and not (self._substitutes or self._has_refused)

    def _build_quickly(self, main: str, others: list[MemoryFile]) -> MemoryFile | None:
        """Most of a small build goes on starting the tools. So nasm runs without its preprocessor, and ld starts
        meanwhile: it waits for its script, which comes through a pipe when nasm has finished.

        Gives None if a tool is gone or refuses. The ordinary way then runs, and says what is wrong.
        """
        nasm, ld = host().nasm, host().ld
        with ExitStack() as stack:
            source = MemoryFile("program.asm", _without_macros(main).encode())
            reader, writer = (above_standard_streams(fd) for fd in os.pipe())
            stack.callback(os.close, reader)
            script = stack.enter_context(open(writer, "wb"))
            try:
                first, assembling = stack.enter_context(self._started(nasm, self._paths[nasm], ["-a", *_ELF], [source]))
                flags = ["-static", "-T", f"/proc/self/fd/{reader}"]
                executable, linking = stack.enter_context(
                    self._started(ld, self._paths[ld], flags, [first, *others], reader)
                )
                assembling()
                self._assembled = time.perf_counter()
                script.write(_linker_script())
                script.close()
                linking()
            except (_ToolError, FileNotFoundError):
                self._has_refused, self._paths = True, {}
                return None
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
        self._runtime, self._libraries = None, {}

    def _compile_runtime(self) -> bytes:
        """As one translation unit, so that the collector's visitors can be inlined."""
        unit = c_header() + "".join(f'#include "{path}"\n' for path in native_files(".c"))
        source, flags = MemoryFile("runtime.c", unit.encode()), [*C_FLAGS, "-pipe", "-I", NATIVE, "-c", "-x", "c"]
        try:
            compiled = self._run(host().gcc, [PADDING_FLAG, *flags], [source])
        except _ToolError:  # clang does not know the flag, nor do binutils before 2.34
            compiled = self._run(host().gcc, flags, [source])
        sections = [f"section {name}" for name in (*_tables(), ".note.GNU-stack noalloc noexec")]
        entry = [nasm_header(), *[_read(path).decode() for path in native_files(".asm")], *sections]
        return self._run(host().ld, ["-r"], [compiled, self._assemble("\n".join(entry))]).read()

    def _library(self, text: str) -> MemoryFile:
        self._libraries[text] = self._libraries.pop(text) if text in self._libraries else self._assemble(text)
        if len(self._libraries) > KEPT_OBJECTS:
            del self._libraries[next(iter(self._libraries))]
        return self._libraries[text]

    def _assemble(self, text: str) -> MemoryFile:
        return self._run(host().nasm, [*_ELF], [MemoryFile("program.asm", text.encode())])

    def _run(self, tool: Tool, flags: list[str], inputs: list[MemoryFile]) -> MemoryFile:
        """Takes the tool for GNU's until it fails, so that the usual machine pays nothing for the others."""
        path = self._paths.pop(tool, None) or tool.find()  # looked up again after any trouble
        try:
            output = self._finish(tool, path, flags, inputs)
        except _ToolError:
            if path in self._substitutes or not (found := _SUBSTITUTE.search(self._version(path))):
                raise
            self._substitutes[path] = found[0]
            output = self._finish(tool, path, flags, inputs)
        self._paths[tool] = path
        return output

    def _version(self, path: str) -> str:
        with MemoryFile("version") as text, child([path, "--version"], [], text.fd, is_tool=True) as process:
            self._wait(process)
            return text.read().decode(errors="replace")

    def _finish(self, tool: Tool, path: str, flags: list[str], inputs: list[MemoryFile]) -> MemoryFile:
        try:
            with self._started(tool, path, flags, inputs) as (output, wait):
                wait()
        except FileNotFoundError:
            tool.find()
            raise
        return output

    @contextmanager
    def _started(
        self, tool: Tool, path: str, flags: list[str], inputs: list[MemoryFile], *fds: int
    ) -> Iterator[tuple[MemoryFile, Callable[[], None]]]:
        """Gives the tool's output, and a function that waits until that is whole.

        Substitutes would make a file beside their output and rename it, so they write to standard output.
        """
        output, substitute = MemoryFile(f"{tool.command}-output"), self._substitutes.get(path)
        flags = _for_mold(flags) if substitute == "mold" else flags
        command = [path, *flags, *[file.path for file in inputs], "-o", "-" if substitute else output.path]
        fds += tuple(file.fd for file in (*inputs, output))

        def wait() -> None:
            if status := self._wait(process):
                lines = messages.read().decode(errors="replace").strip().splitlines() or [f"exit status {status}"]
                problem = next((line for line in lines if "error" in line), lines[0])
                cause = f"was killed by {signal_name(-status)}" if status < 0 else f"failed: {problem[:300]}"
                raise (_ToolError if status > 0 else UnexplainedError)(f"{tool.command} {cause}")

        with (
            MemoryFile("messages") as messages,
            child(command, fds, (output if substitute else messages).fd, is_tool=True, errors=messages.fd) as process,
        ):
            yield output, wait

    def _wait(self, process: Popen[bytes]) -> int:
        with self.interrupts.allowed():
            return process.wait()


class _ToolError(UnexplainedError):
    """A tool ran, and refused."""


def _without_macros(text: str) -> str:
    """These words are macros of nasm's, over primitive directives. They are all that our assembly uses."""

    def expand(line: re.Match[str]) -> str:
        if line[1] == "align":
            return f"[sectalign {line[2]}]\ntimes ($$ - $) & ({line[2]} - 1) db 0x90"
        return "\n".join(f"[{line[1]} {operand.strip()}]" for operand in line[2].split(","))

    return _MACRO.sub(expand, text)


@remembered
def _linker_script() -> bytes:
    return _read(LINKER_SCRIPT)


def _tables() -> list[str]:
    """The sections that the linker script gathers between two symbols. The runtime has an empty part of each."""
    return re.findall(r"(\w+)_start = ", _linker_script().decode())


def _for_mold(flags: list[str]) -> list[str]:
    """mold reads no linker scripts, but it marks the bounds of each section, which is all that we need of ours."""
    if "-T" in flags:
        starts = [f"--defsym={table}_start=__start_{table}" for table in _tables()]
        flags = ["-static", *starts, *[f"--defsym={table}_end=__stop_{table}" for table in _tables()]]
    return ["--no-fork", *flags]
