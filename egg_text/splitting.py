"""Finds where cells begin and end. It only counts parentheses: the reader reports what is wrong inside."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator
from typing import Literal

from compiler import tokens
from compiler.diagnostics import CompileError
from compiler.dialects import DEFAULT_DIALECT, Dialect
from compiler.reader import MAX_SOURCE_BYTES, TOO_LARGE, Atom, List, read
from compiler.source import LINE_ENDS, Source, Span
from egg_text.command_syntax import COMMAND, HELP_CALL, PATH_COMMANDS, command_at, may_hold_command

Completeness = Literal["complete", "incomplete", "invalid"]

_ATOM = re.compile(tokens.ATOM)
_STRUCTURE = re.compile(rf'\(+|\)+|"|{tokens.COMMENT}')
_HEAD_BEFORE_LIST = re.compile(rf"\({tokens.BLANK.pattern}({tokens.ATOM}){tokens.BLANK.pattern}(?=\()")
_CLOSERS = re.compile(r"\)(?:\s*\))*+")
_STRING_REST = re.compile(tokens.STRING_BODY)
_LINE_REST = re.compile(f"[^{LINE_ENDS}]*")
_LINE_ENDS_HERE = re.compile(f" *(?:[;{LINE_ENDS}]|\\Z)")


class Balance:
    """What is still open after some text.

    Unlike the reader, it can go on where it stopped, as a stream needs. It also skips atoms and takes a run of
    parentheses at once, which makes it twice as fast as counting tokens, and four times as fast as reading.
    """

    def __init__(self) -> None:
        self.depth = 0
        self.in_string = False

    @property
    def is_open(self) -> bool:
        return self.depth > 0 or self.in_string

    def advance(self, text: str, position: int, end: int) -> int:
        """Reads on until a top-level list or string closes, or until `end`. Gives the position reached."""
        while position < end:
            if self.in_string:
                position = _skip(_STRING_REST, text, position, end) + 1
                self.in_string = position > end or text[position - 1] != '"'
            elif not (token := _STRUCTURE.search(text, position, end)):
                break
            else:
                first, (start, position) = text[token.start()], token.span()
                if first == ";":
                    continue
                if first == ")":
                    position = min(position, start + max(self.depth, 1))
                    self.depth = max(self.depth - (position - start), 0)
                self.depth += position - start if first == "(" else 0
                self.in_string = first == '"'
            if not self.is_open:
                return position
        return end

    def read(self, text: str, position: int, end: int) -> None:
        while position < end:
            position = self.advance(text, position, end)


def _skip(pattern: re.Pattern[str], text: str, position: int, end: int) -> int:
    match = pattern.match(text, position, end)
    return match.end() if match else position


def is_blank(text: str) -> bool:
    return tokens.BLANK.fullmatch(text) is not None


def is_command(span: Span) -> bool:
    return command_at(span.source.text, span.start, span.end) is not None


def function_shape(item: Span, dialect: Dialect = DEFAULT_DIALECT) -> tuple[str, int] | None:
    """The name and arity of the function that an item defines. Only its header is read."""
    source, start, end = item
    opening = _HEAD_BEFORE_LIST.match(source.text, start, end)
    if not opening or dialect.synonyms.get(opening[1], opening[1]) not in ("fun", "defn"):
        return None
    header = Span(source, opening.end(), Balance().advance(source.text, opening.end(), end))
    match read(header, is_tolerant=True):
        case [List(items=[Atom(text=name), *parameters], is_closed=True)]:
            return name, len(parameters)
    return None


def lines_of(chunks: Iterable[str]) -> Iterator[str]:
    parts: list[str] = []
    size = 0
    for chunk in chunks:
        *complete, rest = chunk.split("\n")
        for line in complete:
            yield "".join([*parts, line, "\n"])
            parts, size = [], 0
        parts.append(rest)
        if (size := size + len(rest)) > MAX_SOURCE_BYTES:
            raise CompileError(TOO_LARGE)
    yield "".join(parts)


class Splitter:
    def __init__(self, take_code: Container[str]) -> None:
        """`take_code` names the commands whose operand is code, which may go on over several lines."""
        self.take_code = take_code

    def is_block(self, text: str) -> bool:
        """Whether the text begins with a `%%command` that takes code."""
        command = COMMAND.match(text.lstrip())
        return command is not None and command[0].startswith("%%") and command[1] in self.take_code

    def _item_end(self, text: str, start: int, balance: Balance) -> int:
        """The end of the top-level form or command that begins at `start`.

        `%%command` goes on to an empty line, which is what follows each cell when a notebook is exported as a script.
        """
        if command := command_at(text, start, len(text)):
            end = start
            while True:
                position, end = end, _skip(_LINE_REST, text, min(end + 1, len(text)), len(text))
                if command[1] in self.take_code:
                    balance.read(text, position, end)
                goes_on = self.is_block(command[0]) and text[position:end].strip()
                if not (balance.is_open or goes_on) or end == len(text):
                    return end
        if text[start] == ")":  # a run of them is one mistake
            return _skip(_CLOSERS, text, start, len(text))
        if text[start] in '("':
            return balance.advance(text, start, len(text))
        if (request := HELP_CALL.match(text, start)) and _LINE_ENDS_HERE.match(text, request.end()):
            return request.end()
        return _skip(_ATOM, text, start, len(text))

    def items(self, source: Source, balance: Balance | None = None) -> Iterator[Span]:
        """Each top-level form or command."""
        text, end = source.text, 0
        while (start := _skip(tokens.BLANK, text, end, len(text))) < len(text):
            end = self._item_end(text, start, balance or Balance())
            yield Span(source, start, end)

    def commands(self, source: Source) -> Iterator[Span]:
        return filter(is_command, self.items(source) if may_hold_command(source.text) else ())

    def cells(self, source: Source) -> Iterator[Span]:
        """Each command, and each run of forms between commands. `%%command` takes all the rest as its operand."""
        start = 0
        for item in self.commands(source):
            if not is_blank(source.text[start : item.start]):
                yield Span(source, start, item.start)
            start = len(source.text) if self.is_block(item.text) else item.end
            yield Span(source, item.start, start)
            if start == len(source.text):
                return
        yield Span(source, start, len(source.text))

    def balance(self, text: str) -> Balance:
        balance = Balance()
        for _ in self.items(Source("", text), balance):
            pass
        return balance

    def completeness(self, text: str) -> Completeness:
        if self.balance(text).is_open:
            return "incomplete"
        try:
            for cell in self.cells(Source("", text)):
                if not is_command(cell):
                    read(cell)
        except CompileError:
            return "invalid"
        return "complete"

    def is_ready(self, text: str) -> bool:
        """Whether Enter should submit. After a comment or `%%time` it waits for the code, until an empty line."""
        is_preface = is_blank(text) or (self.is_block(text) and len(text.split()) == 1)
        return not (self.balance(text).is_open or (is_preface and text.rpartition("\n")[2].strip()))

    def paragraphs(self, name: str, chunks: Iterable[str]) -> Iterator[Source]:
        """Cuts a stream, as it arrives, at the line ends where nothing is open. Comments stay with the form below."""
        lines: list[str] = []
        size, first_line, balance, is_in_block = 0, 1, Balance(), False
        for line in lines_of(chunks):
            lines.append(line)
            if (size := size + len(line)) > MAX_SOURCE_BYTES:
                raise CompileError(TOO_LARGE, Span(Source(name, lines[0], first_line), 0, 1))
            if balance.is_open:
                balance.read(line, 0, len(line))
            elif is_blank(line) and line.strip():
                continue
            else:
                is_in_block = self.is_block(line) or (is_in_block and bool(line.strip()))
                balance = self.balance(line)
            if not (balance.is_open or is_in_block):
                yield (source := Source(name, "".join(lines), first_line))
                lines, size, first_line = [], 0, first_line + len(source.line_starts) - 1
        yield Source(name, "".join(lines), first_line)


class _AllButPaths:
    def __contains__(self, name: object) -> bool:
        return name is not None and name not in PATH_COMMANDS


FILE_SPLITTER = Splitter(_AllButPaths())  # for tools with no session: the table of commands needs one, and Linux
