"""The real memory, a word to a line, in order of address."""

from __future__ import annotations

from collections.abc import Iterator

from compiler.diagnostics import brief
from compiler.layout import WORD, Kinds
from egg_repl.engine.heap import HeapObject, kind_name
from egg_repl.machine.snapshot import Snapshot, quoted


def table(snapshot: Snapshot) -> str:
    lines = [_line("address", "word", "tag", "meaning")]
    for name, word in snapshot.roots:
        is_alone, is_literal = len(snapshot.roots) == 1, name == snapshot.layout.immediate(word)
        place, label = "(the value)" if is_alone else "(a value)", "" if is_alone or is_literal else f"{name} = "
        label = label if snapshot.layout.immediate(word) else label.removesuffix("= ")
        lines.append(_line(place, hex_word(word), *_value(word, label, snapshot)))
    for found in sorted(snapshot.objects.values(), key=lambda found: found.address):
        lines.append("")
        for position, (word, row) in enumerate(zip([*found.header, *found.body], _rows(found, snapshot), strict=False)):
            lines.append(_line(f"{found.address + WORD * position:#x}", hex_word(word), *row))
        if found.hidden:
            lines.append(_line("...", "", "", f"{found.hidden:,} more"))
    return "\n".join([*lines, *(["", snapshot.note()] if snapshot.note() else [])])


def _rows(found: HeapObject, snapshot: Snapshot) -> Iterator[tuple[str, str]]:
    """The tag and the meaning of each word."""
    noun, first = kind_name(found.value, snapshot.layout), snapshot.layout.dialect.first_index
    if found.kind == Kinds.POINTER:
        yield "header", f"the box of {brief(found.variable) or 'a variable'}"
    else:
        yield "header", f"{'an' if noun[0] in 'aeiou' else 'a'} {noun} of length {found.length}"
    if found.kind == Kinds.STRING:
        yield from (("text", quoted(found.text[start : start + 2])) for start in range(0, len(found.text), 2))
    elif closure := found.closure:
        known = [("code", f"{closure.title}: {closure.code}"), *([("state", closure.state)] if closure.state else [])]
        yield from known
        for name, word in list(zip(closure.fields, found.elements, strict=False))[len(known) :]:
            yield _value(word, f"{name}: ", snapshot)
    else:
        for index, word in enumerate(found.elements, first):
            yield _value(word, f"[{index}] " if found.kind == Kinds.TUPLE else "", snapshot)


def _value(word: int, label: str, snapshot: Snapshot) -> tuple[str, str]:
    return kind_name(word, snapshot.layout), label + meaning(word, snapshot)


def meaning(word: int, snapshot: Snapshot) -> str:
    text = snapshot.layout.immediate(word)
    return (
        f"-> {snapshot.layout.address(word):#x}{'' if word in snapshot.objects else ' (not shown)'}"
        if text is None
        else text
    )


def hex_word(word: int) -> str:
    return f"{word % (1 << 64):#018x}"


def _line(address: str, word: str, tag: str, meaning: str) -> str:
    return f"{address:12}  {word:18}  {tag:8} {meaning}"
