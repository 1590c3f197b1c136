"""Renames a variable or a function. The new text is analysed too, and every word must mean there what it did."""

from __future__ import annotations

from compiler import tokens
from compiler.diagnostics import CompileError, Edit, brief
from compiler.front.names import Names
from compiler.front.units import UnitParser
from compiler.source import Source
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
    renamed = WholeFile(Source(file.code.name, _edited(file.code.text, edits)), file.dialect)
    before, after = _meanings(file), _meanings(renamed)
    for number, (line, was) in before.items():
        if number not in after or after[number][1] != was:
            raise CompileError(f"cannot rename {old} to {brief(name)}: that would change what line {line} means")
    if _count_mistakes(renamed) > _count_mistakes(file):
        raise CompileError(f"cannot rename {old} to {brief(name)}: that name is taken there")
    return edits


def _edited(text: str, edits: list[Edit]) -> str:
    ends = [0, *(edit.span.end for edit in edits)]
    pieces = [text[start : edit.span.start] + edit.text for start, edit in zip(ends, edits, strict=False)]
    return "".join([*pieces, text[ends[-1] :]])


def _meanings(file: WholeFile) -> dict[int, tuple[int, object]]:
    """Each word's line and meaning. Words are known by their number among the tokens, which renaming keeps."""
    numbers = {token.start(): number for number, token in enumerate(tokens.TOKEN.finditer(file.code.text))}
    return {
        numbers[span.start]: (span.position[0], (kind, numbers[binding.start] if binding else None, is_ambiguous))
        for span, kind, binding, is_ambiguous in file.symbols.occurrences
    }


def _count_mistakes(file: WholeFile) -> int:
    """Two parameters of one name are a mistake, even if neither is used."""
    return len(UnitParser(file.code.whole(), Names(file.dialect), is_cell=True).mistakes.all())
