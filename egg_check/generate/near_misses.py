"""Small changes to a well-typed program, most of which make it ill-typed."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

from compiler.dialects.forms import CLAIMS
from egg_check.generate.trees import Forms, Tree, head, parse
from egg_check.generate.vocabulary import Vocabulary

_OF_EACH_TYPE = parse("1 true (tuple 1 true) (fn (z) z)")

Path = tuple[int, ...]


def near_miss(forms: Forms, vocabulary: Vocabulary, random: Random) -> Forms:
    """One part gives way to a small value or to another part, or is left out. The result need not parse."""
    places = list(_places(forms, ()))
    path, _ = random.choice(places)
    values = [spelt for value in _OF_EACH_TYPE if (spelt := vocabulary.try_spell((value,)))]
    return _replaced(
        forms, path, random.choice([*values, (random.choice(places)[1],), (random.choice(places)[1],), ()])
    )


def _places(parts: Forms, path: Path) -> Iterator[tuple[Path, Tree]]:
    for place, part in enumerate(parts):
        is_head = bool(path) and not place and isinstance(part, str)
        if not is_head and head(part) not in CLAIMS:
            yield (*path, place), part
            yield from _places(part, (*path, place)) if isinstance(part, tuple) else ()


def _replaced(parts: Forms, path: Path, new: Forms) -> Forms:
    place, inner = path[0], parts[path[0]]
    if path[1:] and isinstance(inner, tuple):
        new = (_replaced(inner, path[1:], new),)
    return *parts[:place], *new, *parts[place + 1 :]
