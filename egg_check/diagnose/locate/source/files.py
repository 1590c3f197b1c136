"""A student's source as lines, with code, strings and comments told apart."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, takewhile
from pathlib import Path

from pygments.lexers import get_lexer_by_name
from pygments.token import Comment, String, is_token_subtype

from egg_check.student.copies import Copy

LANGUAGES = {".rs": "rust", ".py": "python", ".c": "c", ".h": "c", ".cpp": "cpp", ".ml": "ocaml", ".hs": "haskell"}
LANGUAGES |= {".go": "go", ".java": "java", ".ts": "typescript", ".js": "javascript", ".rkt": "racket"}
MOST_FILES, MOST_BYTES = 60, 300_000
LONGEST_BLOCK = 3000  # lines
SHORT_FUNCTION = 5  # lines; one that panics in so few is a helper, and its caller made the decision
_LEFT_OUT = {"target", "tests", "test", "_build", "node_modules", "vendor", "venv", "scripts", "benches"}
_RUNTIME = re.compile(r"(?:^|/)(?:runtime|c-bits)[/.]|(?:^|/)start\.\w+$")
_FUNCTION = re.compile(r"\b(?:fn|def|func|function)\s+(\w+)|^\w[\w *]*?\b(\w+)\([^;]*\)\s*\{")
_CONSTANT = re.compile(r"^\s*(?:pub\S*\s+)?(?:(?:const|static|let|#define)\s+)?([A-Z][A-Z_\d]+)\b[^=]*?(?:=| (?=\d))")


@dataclass(eq=False)
class SourceLine:
    file: str  # relative to the project
    number: int
    text: str
    all_lines: Lines = field(repr=False)  # of its file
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
    def indent(self) -> int:
        return len(self.text) - len(self.text.lstrip())

    def near(self, first: int, last: int) -> Lines:
        """The lines from `first` to `last` after this one. Either may be negative."""
        return self.all_lines[max(self.number - 1 + first, 0) : self.number + last]

    @cached_property
    def block(self) -> Lines:
        """From here to where the brackets that it opens are closed, or in Python to the end of its suite."""
        lines = self.near(0, LONGEST_BLOCK)
        if self.code.rstrip().endswith(":"):
            return [self, *takewhile(lambda each: not each.code.strip() or each.indent > self.indent, lines[1:])]
        depth = 1 if self.code.lstrip().startswith("}") else 0  # as in `} else {`
        for count, (each, after) in enumerate(pairwise(lines), 1):
            depth += sum(map(each.code.count, "([{")) - sum(map(each.code.count, ")]}"))
            has_brace_below = after.code.lstrip().startswith("{") and not each.code.rstrip().endswith((";", ",", "}"))
            if depth <= 0 and not each.code.rstrip().endswith(("=>", "=", "|", "->")) and not has_brace_below:
                return lines[:count]
        return lines

    @property
    def statement(self) -> Lines:
        """With the next few lines, if it leaves a call open."""
        return self.block[:4] if not self.strings and self.code.count("(") > self.code.count(")") else [self]

    @cached_property
    def header(self) -> SourceLine | None:
        """The line with which its function begins."""
        return next((each for each in reversed(self.all_lines[: self.number]) if each.function), None)

    @property
    def is_in_helper(self) -> bool:
        return bool(self.header and len(self.header.block) <= SHORT_FUNCTION)


Lines = list[SourceLine]


class SourceTree:
    def __init__(self, copy: Copy) -> None:
        self.files: dict[str, Lines] = {}
        for folder, inner, names in os.walk(copy.folder):
            inner[:] = sorted(name for name in inner if name not in _LEFT_OUT and name[0] != ".")
            for path in (Path(folder, name) for name in sorted(names) if Path(name).suffix in LANGUAGES):
                if len(self.files) < MOST_FILES and len(data := copy.read(path)) < MOST_BYTES:
                    name = str(path.relative_to(copy.folder))
                    self.files[name] = _lex(name, data.decode(errors="replace"), LANGUAGES[path.suffix])
        self.runtime = [line for name, lines in self.files.items() if _RUNTIME.search(name) for line in lines]
        self.compiler = [line for name, lines in self.files.items() if not _RUNTIME.search(name) for line in lines]
        self.constants = {match[1]: line for line in self.compiler if (match := _CONSTANT.match(line.code))}

    def at(self, path: str, number: int) -> SourceLine | None:
        """The path may be that of another copy of the project, but never one of a library."""
        if "/rustc/" in path or "/registry/" in path or "library/" in path:
            return None
        name = max((name for name in self.files if f"/{path}".endswith(f"/{name}")), key=len, default=None)
        return self.files[name][number - 1] if name and 0 < number <= len(self.files[name]) else None

    def callers(self, header: SourceLine) -> Lines:
        call = re.compile(rf"\b{header.function}\(")
        return [line for line in self.compiler if call.search(line.code) and line is not header]


def functions(lines: Iterable[SourceLine], pattern: str) -> list[Lines]:
    """Those whose names match."""
    return [line.block for line in lines if re.search(pattern, line.function or "\n")]


def _lex(name: str, text: str, language: str) -> Lines:
    text = text.replace("\r\n", "\n").replace("\r", " ")
    lines: Lines = []
    lines += (SourceLine(name, number, each, lines) for number, each in enumerate(text.split("\n"), 1))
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
