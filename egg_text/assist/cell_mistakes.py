"""The mistakes that `egg-repl` would find in a file of cells, found without running them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

from compiler.call_graph import check_definitions
from compiler.diagnostics import MOST_REPORTED, CompileError, Diagnostic
from compiler.dialects import Dialect
from compiler.error_codes import ErrorCode
from compiler.front import syntax
from compiler.front.names import Environment
from compiler.front.schemes import Term
from compiler.front.units import UnitParser
from compiler.hints import explain
from compiler.parse import type_errors
from compiler.source import Source, Span
from egg_text.command_syntax import HELP_CALL, command_at
from egg_text.dialect_files import beside
from egg_text.scripts import Section, peek_for_marks, sections
from egg_text.settings import declared_dialect, find_dialect
from egg_text.splitting import FILE_SPLITTER, function_shape, lines_of

_EARLIER_VALUE = re.compile(r"(?<!\w)_[0-9]*(?!\w)")
_UNKNOWN_NAMES = (ErrorCode.UNBOUND_VARIABLE, ErrorCode.UNBOUND_FUNCTION, ErrorCode.UNKNOWN_FUNCTION, ErrorCode.NOTE)


def mistakes_in_cells(source: Source, dialect: Dialect) -> list[Diagnostic]:
    """Of commands, only those that change what later cells mean are read."""
    return list(islice(_CellChecker(source, dialect).mistakes(), MOST_REPORTED))


class _CellChecker:
    def __init__(self, source: Source, dialect: Dialect) -> None:
        self.source = source
        self.start_afresh(dialect)

    def start_afresh(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.functions: dict[str, syntax.FunctionDef] = {}
        self.globals = set(_EARLIER_VALUE.findall(self.source.text))
        self.schemes: dict[str, Term] = {}
        self.has_loaded = False  # then any name may have been defined
        shapes = (function_shape(item, dialect) for item in FILE_SPLITTER.items(self.source))
        self.promised = {shape for shape in shapes if shape}

    def mistakes(self) -> Iterator[Diagnostic]:
        has_marks, lines = peek_for_marks(lines_of([self.source.text]))
        for part, is_cell, _ in sections(self.source.name, lines) if has_marks else [Section(self.source)]:
            # The same stretch of the whole file, which is what places are counted in.
            start = self.source.line_starts[min(part.first_line, len(self.source.line_starts)) - 1]
            try:
                if is_cell and (dialect := declared_dialect(part)) and dialect != self.dialect:
                    self.start_afresh(dialect)
                for _, begin, end in FILE_SPLITTER.cells(part) if is_cell else FILE_SPLITTER.items(part):
                    yield from self.cell(Span(self.source, start + begin, start + end), is_cell)
            except CompileError as error:  # a dialect cannot be had, so the rest cannot be read
                found = error.diagnostic
                if found.span and found.span.source is part:
                    found = found._replace(span=Span(self.source, start + found.span.start, start + found.span.end))
                yield found
                return

    def cell(self, span: Span, is_whole: bool) -> Iterator[Diagnostic]:
        text = span.text.strip()
        if command := command_at(span.source.text, span.start, span.end):
            self.command(command[1], Span(span.source, command.end(), span.end))
        elif not (HELP_CALL.fullmatch(text) or ("?" in (text[:1], text[-1:]) and "(" not in text)):
            environment = Environment(self.globals, self.functions, () if is_whole else self.promised, self.schemes)
            parsed = UnitParser(span, self.dialect, environment)
            self.functions |= parsed.unit.functions
            self.globals |= parsed.names.new_globals
            new = parsed.unit.functions
            notes = partial(check_definitions, new, self.functions, self.dialect, self.promised, self.globals)
            yield from [] if parsed.mistakes or self.has_loaded else type_errors(parsed)
            self.schemes |= parsed.unit.schemes
            for found in explain(parsed) if parsed.mistakes else notes():
                if not (self.has_loaded and found.code in _UNKNOWN_NAMES):
                    yield found if parsed.mistakes else found._replace(code=ErrorCode.NOTE)

    def command(self, name: str | None, operand: Span) -> None:
        text = operand.text.partition(" ;")[0].strip()
        if name == "dialect" and text:
            dialect = find_dialect(text, operand, lambda file: beside(self.source.name, file.strip("\"'")))
            if dialect != self.dialect:
                self.start_afresh(dialect)
        elif name == "reset":
            self.start_afresh(self.dialect)
        elif name == "load":
            self.has_loaded = True
