"""The words that colouring and indenting go by, for the Pygments lexer and for JupyterLab."""

from __future__ import annotations

from collections.abc import Iterable

from compiler.dialects import Dialect
from egg_text.layout import BODY_FORMS, rule_for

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
