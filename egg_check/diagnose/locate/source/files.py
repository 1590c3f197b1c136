"""A student's source as lines, with code, strings and comments told apart."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from pygments.lexers import get_lexer_by_name
from pygments.token import Comment, String, is_token_subtype

LANGUAGES = {".rs": "rust", ".py": "python", ".c": "c", ".h": "c", ".cpp": "cpp", ".ml": "ocaml", ".hs": "haskell"}
LANGUAGES |= {".go": "go", ".java": "java", ".ts": "typescript", ".js": "javascript", ".rkt": "racket"}
MOST_FILES, MOST_BYTES = 60, 300_000
LONGEST_BLOCK = 3000  # lines
_LEFT_OUT = {"target", "tests", "test", "_build", "node_modules", "vendor", "venv", "scripts", "benches"}
_FUNCTION = re.compile(r"\b(?:fn|def|func|function)\s+(\w+)|^\w[\w *]*?\b(\w+)\([^;]*\)\s*\{")
_CONSTANT = re.compile(r"^\s*(?:pub\S*\s+)?(?:(?:const|static|let|#define)\s+)?([A-Z][A-Z_\d]+)\b[^=]*?(?:=| (?=\d))")


@dataclass(eq=False)
class SourceLine:
    file: str  # relative to the project
    number: int
    text: str
    code: str = ""  # without comments, and with "" for each string
    strings: list[str] = field(default_factory=list)  # without their quotes

    @property
    def place(self) -> tuple[str, int]:
        return self.file, self.number

    @cached_property
    def function(self) -> str:
        """The name of the one that begins here, if any."""
        return match[1] or match[2] if (match := _FUNCTION.search(self.code)) else ""

    @property
    def is_telling(self) -> bool:
        """Whether it holds more than brackets and comments."""
        return bool(self.code.strip(" \t{}()[];,") or self.strings)

    @property
    def is_runtime(self) -> bool:
        return bool(re.search(r"(?:^|/)(?:runtime|c-bits)[/.]|(?:^|/)start\.\w+$", self.file))


Lines = list[SourceLine]


class Sources:
    """`read` gives a file's bytes, or none if it may not be read."""

    def __init__(self, project: Path, read: Callable[[Path], bytes]) -> None:
        self.files: dict[str, Lines] = {}
        self._blocks: dict[SourceLine, Lines] = {}
        for folder, inner, names in os.walk(project):
            inner[:] = sorted(name for name in inner if name not in _LEFT_OUT and name[0] != ".")
            for path in (Path(folder, name) for name in sorted(names)):
                if path.suffix in LANGUAGES and len(self.files) < MOST_FILES and len(data := read(path)) < MOST_BYTES:
                    name = str(path.relative_to(project))
                    self.files[name] = _lex(name, data.decode(errors="replace"), LANGUAGES[path.suffix])
        every = [line for lines in self.files.values() for line in lines]
        self.runtime = [line for line in every if line.is_runtime]
        self.compiler = [line for line in every if not line.is_runtime]

    def at(self, path: str, number: int) -> SourceLine | None:
        """The path may be that of another copy of the project, but never one of a library."""
        if "/rustc/" in path or "/registry/" in path or "library/" in path:
            return None
        name = max((name for name in self.files if f"/{path}".endswith(f"/{name}")), key=len, default=None)
        return self.files[name][number - 1] if name and 0 < number <= len(self.files[name]) else None

    def near(self, line: SourceLine, first: int, last: int) -> Lines:
        """The lines from `first` to `last` after this one. Either may be negative."""
        return self.files[line.file][max(line.number - 1 + first, 0) : line.number + last]

    def block(self, line: SourceLine, most: int = LONGEST_BLOCK) -> Lines:
        """From this line to where the brackets that it opens are closed, or in Python to the end of its suite."""
        if line not in self._blocks:
            self._blocks[line] = self._whole_block(line)
        return self._blocks[line][: most + 1]

    def _whole_block(self, line: SourceLine) -> Lines:
        lines, depth = self.near(line, 0, LONGEST_BLOCK), 0
        for count, each in enumerate(lines, 1):
            depth += sum(map(each.code.count, "([{")) - sum(map(each.code.count, ")]}"))
            if count == 1 and each.code.lstrip().startswith("}"):  # as in `} else {`
                depth += 1
            if line.code.rstrip().endswith(":"):
                if count > 1 and each.code.strip() and _indent(each) <= _indent(line):
                    return lines[: count - 1]
            elif depth <= 0 and not each.code.rstrip().endswith(("=>", "=", "|", "->")) and not _goes_on(lines, count):
                return lines[:count]
        return lines

    def function_of(self, line: SourceLine) -> SourceLine | None:
        """The line with which it begins."""
        return next((each for each in reversed(self.files[line.file][: line.number]) if each.function), None)

    def functions(self, lines: Iterable[SourceLine], pattern: str) -> Iterator[Lines]:
        """Those whose names match."""
        return (self.block(line) for line in lines if re.search(pattern, line.function or "\n"))

    @cached_property
    def constants(self) -> dict[str, SourceLine]:
        """Where each named constant is defined."""
        return {match[1]: line for line in self.compiler if (match := _CONSTANT.match(line.code))}


def _goes_on(lines: Lines, count: int) -> bool:
    """Whether a brace on a line of its own follows."""
    return (
        count < len(lines)
        and lines[count].code.lstrip().startswith("{")
        and not lines[count - 1].code.rstrip().endswith((";", ",", "}"))
    )


def _indent(line: SourceLine) -> int:
    return len(line.text) - len(line.text.lstrip())


def _lex(name: str, text: str, language: str) -> Lines:
    text = text.replace("\r\n", "\n").replace("\r", " ")
    lines = [SourceLine(name, number, each) for number, each in enumerate(text.split("\n"), 1)]
    place, is_in_string = 0, False
    for _, kind, token in get_lexer_by_name(language).get_tokens_unprocessed(text + "\n"):
        is_string = is_token_subtype(kind, String)
        is_comment = is_token_subtype(kind, Comment) and not (language == "c" and kind is Comment.Preproc)
        for count, part in enumerate(token.split("\n")):
            place, is_in_string = place + bool(count), is_in_string and not count
            if not part or is_comment or kind is String.Doc or place >= len(lines):
                continue
            line = lines[place]
            if not is_string:
                line.code += part
            elif is_in_string:
                line.strings[-1] += part
            else:
                line.code += '""'
                line.strings.append(part)
            is_in_string = is_string
    for line in lines:
        line.strings = [re.sub(r"""^(?:[rfb]#*)?["']+|["']+#*$""", "", string) for string in line.strings]
    return lines
