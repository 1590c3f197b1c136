"""Learns from a project's own recipe a quicker one, that does for each program only what depends on the program.

    cargo run -- a.snek a.s                           target/debug/cobra a.snek a.s
    nasm -f elf64 a.s -o a.o                   ->     nasm -f elf64 a.s -o a.o
    ar rcs liba.a a.o
    rustc -lour_code:a start.rs -o a.run              ld ... runtime.o a.o -o a.run

Any other line is kept as it is. `runtime.o` holds what rustc made of the runtime, with the part of Rust's library
that it reaches, and the linker and its flags are the ones that rustc uses. The caller must prove the result.
"""

from __future__ import annotations

import os
import re
import shlex
from pathlib import PurePath

from egg_check.student.built import Built
from egg_check.student.copies import build_files_text
from egg_check.student.recipes import MAKE, Recipe

_RUNTIME = ".egg-runtime.o"
_CARGO_FLAG = r"(?:(?:--(?:bin|target|package|profile|features|manifest-path|target-dir|color)|-[pFj]) +\S+|-[^\s;&|]+)"
_CARGO = r"(?<![\w./-])cargo(?: +\+\S+)? +{}(?: +(?!--(?:\s|$))" + _CARGO_FLAG + r")*(?=\s|$|;)"
_CARGO_RUN = re.compile(_CARGO.format("(?:run|r)") + r"(?: +--(?=\s|$))?")
_CARGO_BUILD = re.compile(_CARGO.format("(?:build|b)"))
_SHELL_SYNTAX = re.compile(r"[;&|<>()`$*?#\n]")
_CHANGES_THE_SHELL = re.compile(
    r"^\s*(?:unexport\b|SHELL\b|\.SHELLFLAGS|\.ONESHELL|[^\t#\n]*:\s*export\b)", re.MULTILINE
)
_ONLY_SLOWS = ("--gc-sections", "--build-id", "-plugin", "-fuse-ld=")

# Keeps all of the student's runtime, since the assembly may call any of it. Thousands of sections become a few.
_PRELINK_SCRIPT = """SECTIONS {
  /DISCARD/ : { *(.llvmbc .llvmcmd) }
  .text : { KEEP(:*(.text .text.*)) *(.text .text.*) }
  .rodata : { KEEP(:*(.rodata .rodata.*)) *(.rodata .rodata.*) }
  .data.rel.ro : { KEEP(:*(.data.rel.ro .data.rel.ro.*)) *(.data.rel.ro .data.rel.ro.*) }
  .data : { KEEP(:*(.data .data.*)) *(.data .data.*) }
  .bss : { KEEP(:*(.bss .bss.*)) *(.bss .bss.*) }
  .gcc_except_table : { *(.gcc_except_table .gcc_except_table.*) }
}"""


class _TooUnusual(Exception):
    pass


def learn(sample: Built) -> tuple[Recipe, PurePath | None] | None:
    """From a valid program that is not made yet. It also gives the compiler's binary, if cargo runs one."""
    if sample.recipe.is_custom or _CHANGES_THE_SHELL.search(build_files_text(sample.copy.folder, but=".toml")):
        return None
    try:
        learner = _Learner(sample)
        return learner.recipe(), learner.binary
    except (_TooUnusual, ValueError):  # shlex gives the second
        return None


class _Learner:
    """It builds the sample a line at a time, so that each line finds what those before it made."""

    def __init__(self, sample: Built) -> None:
        self._sample = sample
        self._binaries: dict[str, str] = {}
        self._archives: dict[str, list[str]] = {}  # the objects in each, by the ways that a linker may name it
        self._saves_time = False
        self._exports = ""  # what the lines in hand begin with
        self.binary: PurePath | None = None

    def recipe(self) -> Recipe:
        real = self._sample.recipe
        compile_, link = self._shortened(real.compile), self._shortened(real.link)
        if not self._saves_time:
            raise _TooUnusual
        evaluate, compiler = self._without_cargo(real.evaluate), self._without_cargo(real.compiler, is_needed=False)
        return real._replace(compile=compile_, link=link, evaluate=evaluate, compiler=compiler, is_short_cut=True)

    def _shortened(self, template: str) -> str:
        self._exports = self._exported() if template.startswith(MAKE) else ""
        lines = [short for line in self._lines(template) if (short := self._shortened_line(line))]
        alone = (f"(\n{line}\n)" if _SHELL_SYNTAX.search(line) or "cd " in line else line for line in lines)
        exports, self._exports = self._exports, ""
        return exports + " && ".join(alone)

    def _exported(self) -> str:
        """The variables that the Makefile adds to the environment of its commands."""
        inherited = self._output("env -0").split("\0")
        seen = self._output(f"{MAKE} --eval 'egg-variables: ; env -0' egg-variables").split("\0")
        added = [each for each in seen if each not in inherited and not re.match(r"MAKE|MFLAGS|SHLVL=|_=", each)]
        return f"export {self._as_template(shlex.join(added))}; " if added else ""

    def _lines(self, template: str) -> list[str]:
        """As templates. Each runs in a shell of its own."""
        if not template.startswith(MAKE):
            return template.split(" && ") if template else []
        plan = self._output(f"{MAKE} -n{template.removeprefix(MAKE)}").replace("\\\n", " ")
        if re.search(r"(?<![\w./-])g?make\b", re.sub(r"(?m)^\s*#.*", "", plan)):
            raise _TooUnusual
        lines = [line.strip() for line in self._as_template(plan).splitlines()]
        return [line for line in lines if line and not line.startswith("#")]

    def _shortened_line(self, line: str) -> str:
        """Runs it, too."""
        parts = [part.strip() for part in line.split("&&")]
        if any(_SHELL_SYNTAX.search(part) or re.match(r"cd\b", part) for part in parts):
            self._output(short := self._without_cargo(line))
            return short
        return " && ".join(filter(None, map(self._shortened_command, parts)))

    def _shortened_command(self, command: str) -> str:
        tool, *arguments = shlex.split(command) or [""]
        if PurePath(tool).name == "rustc" and any("{stem}.run" in word or word == "{exe}" for word in arguments):
            self._saves_time = True
            self._output(short := self._link_command(command))
            return short
        self._output(short := self._without_cargo(command))
        if PurePath(tool).name == "ar" and len(arguments) > 2 and re.fullmatch(r"-?[rcsuvq]+", arguments[0]):
            archive, objects = PurePath(arguments[1]), arguments[2:]
            names = (str(archive), f"-l{archive.stem.removeprefix('lib')}", f"-l:{archive.name}")
            self._archives |= dict.fromkeys(names, objects)
            return ""
        return "" if tool == "ranlib" or short == "true" else short

    def _without_cargo(self, line: str, is_needed: bool = True) -> str:
        def binary(match: re.Match[str]) -> str:
            if (start := line[: match.end()]) not in self._binaries:
                if self._binaries and not is_needed:  # the Makefile's own flags may choose another build
                    return next(iter(self._binaries.values()))
                # With `echo` as its runner, cargo builds the compiler and prints its path in place of starting it.
                said = self._output(f"export CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER=echo; {start}").splitlines()
                if not said:
                    raise _TooUnusual
                folder = self._sample.copy.folder
                path = os.path.relpath(said[-1], folder) if os.path.isabs(said[-1]) else said[-1]
                self.binary = self.binary or PurePath(path)
                self._binaries[start] = ("{copy}/" if os.path.isabs(said[-1]) else "") + shlex.quote(path)
            return self._binaries[start]

        if not is_needed and not self._binaries:
            return line
        short = _CARGO_BUILD.sub("true", _CARGO_RUN.sub(binary, line))
        self._saves_time |= short != line
        return short

    def _link_command(self, rustc: str) -> str:
        said = self._as_template(self._output(f"{rustc} -C save-temps --print link-args"))
        driver, *words = [shlex.split(word)[0] for word in re.findall(r'(?<!\S)"(?:[^"\\]|\\.)*"', said)] or [""]
        compiled = [word for word in words if word.endswith((".rcgu.o", ".rlib", "/symbols.o"))]
        if not compiled:
            raise _TooUnusual
        copy = self._sample.copy
        copy.write(copy.folder / ".egg-runtime.ld", _PRELINK_SCRIPT)
        prelink = f"ld -r -S -x -z noexecstack --gc-sections -u main -T .egg-runtime.ld -o {_RUNTIME}"
        self._output(f"{prelink} {shlex.join(compiled)}")
        words[words.index(compiled[0])] = _RUNTIME
        words = [part for word in words if word not in compiled for part in self._archives.get(word, [word])]
        cc = shlex.join([driver, *words])
        last = self._as_template(self._output(f"{cc} -### 2>&1 | grep '^ '")).splitlines()[-1]
        linker, *flags = shlex.split(last)
        if PurePath(linker).name == "collect2":  # gcc's wrapper
            kinds = [f"ld.{word.partition('=')[2]}" for word in words if word.startswith("-fuse-ld=")]
            linker = self._output(f"{cc} -print-prog-name={shlex.quote(['ld', *kinds][-1])}")
        return shlex.join([linker, *(f for f in flags if not f.startswith(_ONLY_SLOWS) and "liblto_plugin" not in f)])

    def _as_template(self, text: str) -> str:
        return text.replace(str(self._sample.copy.folder), "{copy}").replace(self._sample.source.stem, "{stem}")

    def _output(self, template: str) -> str:
        outcome = self._sample.copy.shell(
            self._sample.command(self._exports + template), self._sample.settings.build_seconds
        )
        if outcome.ending != "value":
            raise _TooUnusual
        return outcome.output
