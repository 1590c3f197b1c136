"""Small changes to a well-typed program, most of which make it ill-typed."""

from __future__ import annotations

from random import Random

from compiler.dialects.forms import CLAIMS
from egg_check.generate.trees import Forms, Position, Tree, head, parse, positions, spliced
from egg_check.generate.vocabulary import Vocabulary

_OF_EACH_TYPE = parse("1 true (tuple 1 true) (fn (z) z)")


def near_miss(forms: Forms, vocabulary: Vocabulary, random: Random) -> Forms:
    """One part gives way to a small value or to another part, or is left out. The result need not parse."""
    places = [(at, part) for at, part in positions(forms) if at and not _is_head(at, part)]
    for claim in [at for at, part in places if head(part) in CLAIMS]:
        places = [(at, part) for at, part in places if at[: len(claim)] != claim]
    at, _ = random.choice(places)
    values = [spelt for value in _OF_EACH_TYPE if (spelt := vocabulary.try_spell((value,)))]
    return spliced(forms, at, *random.choice([*values, (random.choice(places)[1],), (random.choice(places)[1],), ()]))


def _is_head(at: Position, part: Tree) -> bool:
    return len(at) > 1 and at[-1] == 0 and isinstance(part, str)
