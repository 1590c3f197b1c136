"""The entries of the courses' test macros, in each year's shape.

Boa     name: "expected",
2023    { name: n, file: "f.snek", input: "5", heap_size: 20, expected: "..." },
2025    name: { file: "f", input: "5", expected: "...", typecheck: true },
REPL    name: { commands: ["(define x 1)", "x"], expected: ["1"], typecheck: true },   or   name: ["1"] => ["1"],
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from egg_text.project.rust import Token, split_at_commas

Shape = Literal["plain", "boa", "2023", "2025"]


class MacroEntry(NamedTuple):
    shape: Shape
    fields: dict[str, str]  # empty if the entry is in no known shape
    lists: dict[str, list[str]]  # the fields that hold strings in brackets
    offset: int
    # Its `SuiteMacros` adds these.
    macro: str = ""
    file: Path = Path()  # that holds the entry
    place: str = ""  # as file:line


def read_entries(arguments: list[Token]) -> Iterator[MacroEntry]:
    shared: dict[str, str] = {}
    for part in split_at_commas(arguments):
        while len(part) > 2 and part[0].text == "#" and part[1].kind == "group":  # an attribute
            part = part[2:]
        offset = part[0].offset
        match part:
            case [Token("word", "subdir"), Token("sign", ":"), Token("string", folder)]:
                shared = {"subdir": folder}
            case [Token("word", name), Token("sign", ":"), Token("string", expected)]:
                yield MacroEntry("boa", shared | {"name": name, "file": name, "expected": expected}, {}, offset)
            case [Token("word", name), Token("sign", ":"), Token("group") as group]:
                yield _entry("2025", shared | {"name": name, "file": name}, _values(group), offset)
            case [Token("word", name), Token("sign", ":"), commands, Token("sign", "="), Token("sign", ">"), answers]:
                yield _entry("boa", {"name": name}, {"commands": [commands], "expected": [answers]}, offset)
            case _ if all(token.kind == "group" for token in part):
                yield from (_entry("2023", shared, _values(group), group.offset) for group in part)
            case _:
                yield MacroEntry("plain", {}, {}, offset)


def _values(group: Token) -> dict[str, list[Token]]:
    pairs = (part for part in split_at_commas(group.items or []) if len(part) > 2 and part[1][:2] == ("sign", ":"))
    return {key.text: value for key, _, *value in pairs}


def _entry(shape: Shape, defaults: dict[str, str], values: dict[str, list[Token]], offset: int) -> MacroEntry:
    entry = MacroEntry(shape, dict(defaults), {}, offset)
    for key, value in values.items():
        if (text := _text(value)) is not None:
            entry.fields[key] = text
        elif len(value) == 1:
            texts = [_text(part) for part in split_at_commas(value[0].items or [])]
            if None not in texts:
                entry.lists[key] = [text or "" for text in texts]
    return entry


def _text(value: list[Token]) -> str | None:
    match value:
        case [Token("word", "concat"), _, Token(items=list(pieces))]:
            return "".join(piece.text for piece in pieces if piece.kind != "sign")
    return None if any(token.kind == "group" for token in value) else "".join(token.text for token in value)
