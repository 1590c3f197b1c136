"""Judges a file's shape without its names, for a tool that should leave a malformed file alone."""

from __future__ import annotations

from collections.abc import Sequence

from compiler.diagnostics import CompileError, Diagnostic
from compiler.dialects import DEFAULT_DIALECT, DIALECTS, Dialect
from compiler.front.mistakes import MALFORMED, WRONG_WORDS, Mistake
from compiler.front.names import Names, Promised
from compiler.front.units import UnitParser
from compiler.hints import advise
from compiler.recursion import deep_recursion
from compiler.source import Source, Span
from egg_text.command_syntax import HELP_CALL
from egg_text.splitting import FILE_SPLITTER, function_shape

_OWN_DIALECT = "if the file is in a dialect of your own, name it with --dialect"


def check_shapes(source: Source, dialect: Dialect | None) -> None:
    """Rejects a malformed special form or word. With no dialect, any built-in one with functions may have it.

    Unknown names pass, since they may come from another file, or from a dialect that was not named.
    """
    dialects = [dialect] if dialect else [DEFAULT_DIALECT, *(d for d in DIALECTS.values() if "fun" in d.special_forms)]
    items = list(FILE_SPLITTER.items(source))
    functions = {shape for item in items if (shape := function_shape(item, dialects[0]))}
    with deep_recursion():
        for item in items:
            if item.text.startswith("%dialect"):  # only a session can tell what the rest is written in
                return
            is_form = item.text.startswith("(") and not HELP_CALL.fullmatch(item.text)
            if is_form and (found := _malformed(item, dialects, functions)):
                raise CompileError(*found._replace(hint=found.hint if dialect else f"{found.hint}\n{_OWN_DIALECT}"))


def _malformed(form: Span, dialects: Sequence[Dialect], functions: Promised) -> Diagnostic | None:
    """What is wrong in the first dialect, if something is in each."""
    found: list[tuple[Mistake, UnitParser]] = []
    for dialect in dialects:
        parsed = UnitParser(form, Names(dialect, promised=functions), is_cell=True)
        mistakes = [mistake for mistake in parsed.mistakes.of_shape if mistake.code in (*MALFORMED, *WRONG_WORDS)]
        if not mistakes:
            return None
        found.append((mistakes[0], parsed))
    return advise(*found[0])
