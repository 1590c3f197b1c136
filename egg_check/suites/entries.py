"""The entries of the courses' test macros, in each year's shape.

Boa     name: "expected",
2023    { name: n, file: "f.snek", input: "5", heap_size: 20, expected: "..." },
2025    name: { file: "f", input: "5", expected: "...", typecheck: true },
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from egg_check.runs.outcomes import Ending, Outcome
from egg_check.suites.cases import Shape
from egg_check.suites.rust import Token, quote, split_at_commas

MACROS: dict[str, Ending] = {
    "success_tests": "value",
    "runtime_error_tests": "error",
    "static_error_tests": "rejected",
    "failure_tests": "rejected",
}


class Entry(NamedTuple):
    shape: Shape
    fields: dict[str, str]  # empty if the entry is in no known shape
    offset: int


def read_entries(arguments: list[Token]) -> Iterator[Entry]:
    shared: dict[str, str] = {}
    for part in split_at_commas(arguments):
        while len(part) > 2 and part[0].text == "#" and part[1].kind == "group":  # an attribute
            part = part[2:]
        offset = part[0].offset
        match part:
            case [Token("word", "subdir"), Token("sign", ":"), Token("string", folder)]:
                shared = {"subdir": folder}
            case [Token("word", name), Token("sign", ":"), Token("string", expected)]:
                yield Entry("boa", shared | {"name": name, "file": name, "expected": expected}, offset)
            case [Token("word", name), Token("sign", ":"), Token("group", _, _, list(items))]:
                yield Entry("2025", shared | {"name": name, "file": name} | _fields(items), offset)
            case _ if all(token.kind == "group" for token in part):
                yield from (Entry("2023", shared | _fields(group.items or []), group.offset) for group in part)
            case _:
                yield Entry("plain", {}, offset)


def _fields(tokens: list[Token]) -> dict[str, str]:
    fields = {}
    for part in split_at_commas(tokens):
        match part:
            case [Token("word", key), Token("sign", ":"), Token("word", "concat"), _, Token(items=list(pieces))]:
                fields[key] = "".join(piece.text for piece in pieces if piece.kind != "sign")
            case [Token("word", key), Token("sign", ":"), *value] if all(token.kind != "group" for token in value):
                fields[key] = "".join(token.text for token in value)
    return fields


def expectation(macro: str, shape: Shape, expected: str) -> Outcome:
    ending, expected = MACROS[macro], expected.strip()
    if ending == "value":
        return Outcome("value", expected)
    phrases = (expected,) if expected else ()
    takes_either_stage = ending == "rejected" and (macro == "failure_tests" or shape == "2025")
    later = Outcome("error", phrases=phrases) if takes_either_stage else None
    return Outcome(ending, message=expected, phrases=phrases, alternative=later)


def write_entry(
    shape: Shape,
    name: str,
    wanted: Outcome,
    input_: str | None = None,
    heap_words: int | None = None,
    types: bool = False,
) -> str:
    """A macro call to paste into a suite of this shape, for the program `name`.snek."""
    macro = next(macro for macro, ending in MACROS.items() if ending == wanted.ending)
    expected = quote(wanted.output if wanted.ending == "value" else next(iter(wanted.phrases), ""))
    if shape == "boa":
        return f"{macro if wanted.ending == 'value' else 'failure_tests'}! {{ {name}: {expected}, }}"
    fields = [f"file: {quote(name if shape == '2025' else f'{name}.snek')}"]
    if input_ or heap_words is not None:
        fields.append(f"input: {quote(input_ or 'false')}")
    if heap_words is not None:
        fields.append(f"heap_size: {heap_words}")
    body = ", ".join([*fields, f"expected: {expected}", *["typecheck: true"] * types])
    entry = f"{name}: {{ {body} }}" if shape == "2025" else f"{{ name: {name}, {body} }}"
    return f"{macro}! {{ {entry}, }}"
