"""What the Lab extension must know of Snek, taken from the tables that the compiler and the terminal read."""

from __future__ import annotations

import json
from collections.abc import Iterable

from compiler import tokens
from compiler.dialects import DIALECTS, Dialect
from egg_text.layout import BODY_FORMS, WIDTH, deepest, rule_for

Words = dict[str, list[str]]


def words_of(*dialects: Dialect) -> Words:
    """The words of any of these dialects, by how they are coloured and indented."""

    def gather(groups: Iterable[Iterable[str]]) -> list[str]:
        return sorted({word for group in groups for word in group})

    def laid_out_as(*rules: str) -> list[str]:
        return gather([word for word in (*rules, *d.synonyms) if rule_for(word, d) in rules] for d in dialects)

    return {
        "keywords": gather([*d.special_forms, "define"] for d in dialects),
        "forms": gather(d.forms for d in dialects),
        "constants": gather([*d.constants, *d.keywords & {"input"}] for d in dialects),
        "definers": laid_out_as("fun"),
        "body_forms": laid_out_as(*BODY_FORMS),
    }


def syntax_file() -> str:
    """The text of labextension/syntax.json, which serves where no kernel is running."""
    syntax = {
        "space": f"[{tokens.SPACE}]+",
        "comment": tokens.COMMENT,
        "atom": tokens.ATOM,
        "number": tokens.NUMBER.pattern,
        "deepest_indent": deepest(WIDTH),
        "any": words_of(*DIALECTS.values()),
        **{f"dialect {name}": words_of(dialect) for name, dialect in DIALECTS.items()},
    }
    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in syntax.items()) + "\n}\n"
