"""The ways to have a student's compiler turn FOLDER/N.snek into FOLDER/N.run, as shell commands in their project."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from egg_check.runs.outcomes import CannotRun
from egg_check.student.copies import Copy, build_files_text
from egg_check.suites.reading import source_strings
from egg_text.project.listing import TEST_FOLDERS

_PLACEHOLDER = re.compile(r"\{(source|asm|exe|copy|stem|t)\}")
_WORD = re.compile(r"""(?<![^\s;&|(])(?:"[^"$]+"|'[^']+'|(?:[\w./+@-]|\\ )+)(?![^\s;&|)])""")
MAKE = "make -s"
_LINK = f"{MAKE} -o {{asm}} {{exe}}"
_LINK_UNAIDED = (
    "nasm -f elf64 {asm} -o runtime/our_code.o && ar rcs runtime/libour_code.a runtime/our_code.o"
    " && rustc -L runtime -l our_code runtime/start.rs -o {exe}"
)


class Recipe(NamedTuple):
    """In a command, {source}, {asm} and {exe} stand for files, and {t} for the `t` that asks for a check of types.

    {copy} is the copy of the project that the command runs in, and {stem} the N of the files' names.
    """

    description: str
    folder: str
    compile: str  # a failure here rejects the program
    link: str = ""  # a failure here is nasm's or the linker's
    evaluate: str = ""  # compiles and runs in one process
    is_custom: bool = False
    compiler: str = ""  # starts the compiler, if it is known how to give it any arguments
    is_short_cut: bool = False

    @property
    def checks_types(self) -> bool:
        return "{t}" in self.compile

    def command(self, template: str, copy: Path, stem: Path, types: bool) -> str:
        """Make knows its targets by relative names. A user's command may change folder, so it gets whole paths."""
        base = str(stem) if self.is_custom else f"{self.folder}/{stem.name}"
        files = {"source": f"{base}.snek", "asm": f"{base}.s", "exe": f"{base}.run", "copy": str(copy)}
        files["stem"] = stem.name

        def fill(match: re.Match[str]) -> str:
            if match[1] == "t":
                return "t" if types else ""
            outer = _open_quote(template[: match.start()])
            return f"{outer}{shlex.quote(files[match[1]])}{outer}"

        return _PLACEHOLDER.sub(fill, template)


def check_command(command: str) -> None:
    for placeholder in ("{source}", "{exe}"):
        if placeholder not in command:
            raise CannotRun(f"--build needs {placeholder} in its command, as in 'mycc {{source}} -o {{exe}}'")


def custom_recipe(command: str, project: Path, copy: Path) -> Recipe:
    """The command runs in the project's copy, but a file that it names may also be relative to where the user stands.

    A relative name for anything inside the project means the copy's, so that a script there builds in the copy too.
    """
    check_command(command)
    project = Path(os.path.abspath(project))

    def anchor(match: re.Match[str]) -> str:
        word, before = match[0].strip("\"'").replace("\\ ", " "), command[: match.start()]
        is_file_name = "/" in word or "." in word or before.endswith(("cd ", "-C "))
        if not is_file_name or os.path.isabs(word) or _open_quote(before):
            return match[0]
        paths = (Path(os.path.abspath(base / word)) for base in (project, Path.cwd()))
        if not (path := next(filter(os.path.exists, paths), None)):
            return match[0]
        if path.is_relative_to(project) and os.path.exists(copy / path.relative_to(project)):
            return f"{{copy}}/{shlex.quote(str(path.relative_to(project)))}"
        return shlex.quote(str(path))

    line = _WORD.sub(anchor, command)
    return Recipe("the --build command", ".egg-check", line, is_custom=True, compiler=compiler_in(line))


def compiler_in(command: str) -> str:
    """What starts the compiler, if a --build command begins as `./snekc -c {source}` does."""
    flagged = re.match(r"([^;&|]+?)\s+-(?:\{t\})?c\s+\{source\}", command)
    return flagged[1] if flagged else ""


def named_files(command: str, project: Path) -> list[Path]:
    """Those outside the project that a user's command names."""
    words = (word.strip("\"'").replace("\\ ", " ") for word in _WORD.findall(command))
    paths = (Path(os.path.abspath(word)) for word in words if "/" in word or "." in word)
    return [path for path in paths if os.path.exists(path) and not project.is_relative_to(path)]


def course_recipes(copy: Copy) -> Iterator[Recipe]:
    """Those that may fit this project, the likeliest first. A Makefile that make cannot use comes last, to say why.

    `cargo test` calls the compiler itself and has make only link, so a Makefile's first rule may be stale or missing.
    """
    is_rust = (copy.folder / "Cargo.toml").is_file()
    has_flags = is_rust and {"-c", "-e"} <= source_strings(copy.folder)
    cargo = "cargo run --" if is_rust else ""

    def by_cargo(folder: str, link: str) -> list[Recipe]:
        plain = Recipe("cargo", folder, "cargo run -- {source} {asm}", link, compiler=cargo)
        flagged = _with_flags(cargo, folder)._replace(link=link)
        return [] if not is_rust else [flagged, plain] if has_flags else [plain, flagged]

    def plan(target: str, *present: str) -> str | None:
        """The commands by which make would build the target from these files, if it knows any."""
        for name in present:
            copy.write(copy.folder / name, "0")
        outcome = copy.shell(f"{MAKE} -n {target}", 30)
        return outcome.output if outcome.ending == "value" else None

    named = re.findall(r"^(?:\./)?(\w[\w/-]*)/%\.run\s*:", build_files_text(copy.folder), re.MULTILINE)
    for folder in dict.fromkeys([*named, *TEST_FOLDERS]):
        stem = f"{folder}/egg_plan"
        if (commands := plan(f"{stem}.run", f"{stem}.snek")) is not None:
            if flagged := re.search(rf"^(.*\S)\s+-t?[cg]\s+(?:\./)?{stem}\.snek\s+\S+\.s\s*$", commands, re.M):
                yield _with_flags(flagged[1], folder)
            elif has_flags:
                yield _with_flags(cargo, folder)
            if not flagged and plan(f"{stem}.s") is not None:
                yield Recipe("the Makefile", folder, f"{MAKE} {{asm}}", _LINK, compiler=cargo)
            yield Recipe("the Makefile", folder, f"{MAKE} {{exe}}", compiler=cargo)
        elif plan(f"{stem}.run", f"{stem}.s") is None:
            continue
        yield from by_cargo(folder, _LINK)
        return
    if (copy.folder / "runtime/start.rs").is_file():
        yield from by_cargo("tests", _LINK_UNAIDED)
    if named:
        yield Recipe("the Makefile", named[0], f"{MAKE} {{exe}}")


def _with_flags(compiler: str, folder: str) -> Recipe:
    compile_, evaluate = f"{compiler} -{{t}}c {{source}} {{asm}}", f"{compiler} -{{t}}e {{source}}"
    return Recipe("the flags -c and -e", folder, compile_, _LINK, evaluate, compiler=compiler)


def _open_quote(start: str) -> str:
    """The quotation mark that is still open after this much of a shell command, if any."""
    rest = re.sub(r"""\\.|'[^']*'|"(?:\\.|[^"\\])*"|(['"].*)""", r"\1", start, flags=re.DOTALL)
    return next((mark for mark in rest if mark in "'\""), "")
