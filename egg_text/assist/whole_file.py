"""What an editor asks of a file, which may be broken: its mistakes, and what its words name. Each is found once."""

from __future__ import annotations

import re
from bisect import bisect_right
from functools import cached_property

from compiler.diagnostics import CompileError, Diagnostic, Edit
from compiler.dialects import Dialect
from compiler.error_codes import ErrorCode
from compiler.front import syntax
from compiler.front.names import Environment
from compiler.front.symbols import Occurrence, Symbols
from compiler.front.units import UnitParser
from compiler.hints.mending import Mended
from compiler.parse import all_mistakes
from compiler.source import Source, blanked
from compiler.typecheck import check_program
from egg_text.assist.bodies import without_sound_bodies
from egg_text.assist.cell_mistakes import mistakes_in_cells
from egg_text.cells_only import refuse_cells
from egg_text.command_syntax import COMMAND, PATH_COMMANDS
from egg_text.scripts import peek_for_marks
from egg_text.splitting import FILE_SPLITTER, lines_of

_MAY_HAVE_COMMANDS = re.compile(r"(?m)%[A-Za-z]|^[ \t]*!")
_FOR_THE_REPL = "Only egg-repl can run this file: a whole program has no {}"


class WholeFile:
    """Call it under `deep_recursion`."""

    def __init__(self, source: Source, dialect: Dialect, is_notebook: bool = False) -> None:
        self.source, self.dialect, self._is_notebook = source, dialect, is_notebook

    @cached_property
    def code(self) -> Source:
        """The text with blanks for the names of commands, and for those of their operands that are no code."""
        edits = []
        for item in FILE_SPLITTER.commands(self.source) if _MAY_HAVE_COMMANDS.search(self.source.text) else ():
            command = COMMAND.match(item.text)
            if command and command[1] and command[1] not in PATH_COMMANDS:
                item = item._replace(end=item.start + command.end())
            edits.append(Edit(item, blanked(item.text)))
        return Mended(self.source.whole(), edits).span.source if edits else self.source

    @cached_property
    def as_cell(self) -> UnitParser:
        return UnitParser(self.code.whole(), self.dialect, Environment())

    @cached_property
    def symbols(self) -> Symbols:
        return Symbols(self.code.whole(), self.dialect)

    def near(self, offset: int) -> WholeFile:
        """All that matters at one place, which in a long file is far quicker to analyse."""
        lighter = without_sound_bodies(self.code, self.dialect, offset)
        return self if lighter is self.code else WholeFile(lighter, self.dialect)

    def word_at(self, offset: int) -> Occurrence | None:
        """A cursor may also stand just after it."""
        words = self.symbols.occurrences
        after = bisect_right(words, offset, key=lambda word: word.span.start)
        return words[after - 1] if after and offset <= words[after - 1].span.end else None

    def uses_at(self, offset: int) -> list[Occurrence]:
        """Every word that names what this one does, its binding too."""
        word = self.word_at(offset)
        return [use for use in self.symbols.occurrences if use.binding == word.binding] if word and word.binding else []

    @cached_property
    def mistakes(self) -> list[Diagnostic]:
        """As `egg check` finds them in a program, and `egg-repl` in a file of cells. They come in the text's order."""
        if self._is_notebook or peek_for_marks(lines_of([self.source.text]))[0]:
            return mistakes_in_cells(self.source, self.dialect)
        try:
            refuse_cells(self.source, self.dialect)
        except CompileError as error:
            word = error.diagnostic.span
            assert word
            remark = Diagnostic(_FOR_THE_REPL.format(word.text), word, code=ErrorCode.CELLS_ONLY)
            return [remark, *mistakes_in_cells(self.source, self.dialect)]
        parsed = UnitParser(without_sound_bodies(self.source, self.dialect).whole(), self.dialect)
        if parsed.mistakes and not parsed.forms and parsed.mistakes[0].code is ErrorCode.NO_EXPRESSION:
            return []  # nothing has been typed yet
        if parsed.mistakes:
            return all_mistakes(parsed)
        return check_program(self.source, self.dialect).errors if self._is_typed(parsed.unit) else []

    def _is_typed(self, unit: syntax.Unit) -> bool:
        """A course that teaches types checks every program. In `egg`, one asks for it by annotating its functions."""
        if not self.dialect.has_strings:
            return self.dialect.has_types or self.dialect.infers_types
        functions = unit.functions.values()
        return bool(functions) and all(f.result or any(p.annotation for p in f.params) for f in functions)
