"""Renames a variable or a function. The new text is analysed too, and every word must mean there what it did."""

from __future__ import annotations

from compiler import tokens
from compiler.diagnostics import CompileError, Edit, brief
from compiler.hints.mending import Mended
from egg_text.assist.whole_file import WholeFile


def rename(file: WholeFile, offset: int, name: str) -> list[Edit]:
    """Raises CompileError to say why it cannot be done."""
    if not (uses := file.uses_at(offset)):
        raise CompileError("only a variable or a function that this file defines can be renamed")
    old = brief(uses[0].span.text)
    if name in file.dialect.keywords:
        raise CompileError(f"cannot rename {old} to {name}: that is a keyword")
    if not tokens.is_name(name):
        raise CompileError(f"cannot rename {old} to {brief(name)}: that is not a name")
    edits = [Edit(use.span, name) for use in uses]
    renamed = WholeFile(Mended(file.code.whole(), edits).span.source, file.dialect)
    before, after = _meanings(file), _meanings(renamed)
    for number, (line, was) in before.items():
        if number not in after or after[number][1] != was:
            raise CompileError(f"cannot rename {old} to {brief(name)}: that would change what line {line} means")
    if len(renamed.as_cell.mistakes) > len(file.as_cell.mistakes):  # such as two unused parameters of one name
        raise CompileError(f"cannot rename {old} to {brief(name)}: that name is taken there")
    return edits


def _meanings(file: WholeFile) -> dict[int, tuple[int, object]]:
    """Each word's line and meaning. Words are known by their number among the tokens, which renaming keeps."""
    numbers = {token.start(): number for number, token in enumerate(tokens.TOKEN.finditer(file.code.text))}
    return {
        numbers[span.start]: (span.position[0], (kind, numbers[binding.start] if binding else None, is_ambiguous))
        for span, kind, binding, is_ambiguous in file.symbols.occurrences
    }
