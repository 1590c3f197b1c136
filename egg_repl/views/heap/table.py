"""The real memory, a word to a line, in order of address."""

from __future__ import annotations

from collections.abc import Iterator

from compiler.diagnostics import brief
from compiler.layout import WORD, Kinds
from egg_repl.engine.heap import UNKNOWN_WORD, HeapObject, kind_name
from egg_repl.machine.snapshot import THE_VALUE, Snapshot, quoted


def table(snapshot: Snapshot) -> str:
    rows: list[tuple[str, ...] | str] = [("address", "word", "tag", "meaning")]

    def add(place: str, address: int, word: int, tag: str, meaning: str) -> None:
        mark = "  <- wrong" if address in snapshot.faults else ""
        rows.append((place, "?" if word == UNKNOWN_WORD else f"{word % (1 << 64):#018x}", tag, meaning + mark))

    for name, word in snapshot.roots:
        text, is_alone = snapshot.layout.immediate(word), len(snapshot.roots) == 1
        label = "" if is_alone or name == text else f"{name} " if text is None else f"{name} = "
        add("(the value)" if is_alone else "(a value)", THE_VALUE, word, *_value(word, label, snapshot))
    for found in sorted(snapshot.objects.values(), key=lambda found: found.address):
        rows.append("")
        for position, (word, row) in enumerate(zip([*found.header, *found.body], _rows(found, snapshot), strict=False)):
            add(f"{(address := found.address + WORD * position):#x}", address, word, *row)
        if found.hidden:
            rows.append(("...", "", "", f"{found.hidden:,} more"))
    width = max(12, *[len(row[0]) for row in rows if row])
    lines = [row and f"{row[0]:{width}}  {row[1]:18}  {row[2]:8} {row[3]}".rstrip() for row in rows]
    return "\n".join([*map(str, lines), *(["", *snapshot.notes()] if snapshot.notes() else [])])


def _rows(found: HeapObject, snapshot: Snapshot) -> Iterator[tuple[str, str]]:
    """The tag and the meaning of each word."""
    noun, first = kind_name(found.value, snapshot.layout), snapshot.layout.dialect.first_index
    for position in range(len(found.header)):
        if found.kind == Kinds.POINTER:
            yield "header", f"the box of {brief(found.variable) or 'a variable'}"
        else:
            is_length = position == (found.length_word or 0)
            yield (
                "header",
                f"{'an' if noun[0] in 'aeiou' else 'a'} {noun} of length {found.length}" if is_length else "",
            )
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
