"""Programs that differ from a failing one in a single respect, with the answers that the course demands of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, zip_longest

from egg_check.diagnose.faults import Sample
from egg_check.generate.trees import Forms, Position, Tree, positions, spliced, substitute, text_of, walk
from egg_check.oracle.answers import Oracle

MOST_PLACES = 4
SIBLINGS = (("<", "<=", ">", ">="), ("+", "-", "*"), ("add1", "sub1"), ("isnum", "isbool"))


def with_other_literals(sample: Sample, forms: Forms, oracle: Oracle) -> Iterator[Sample]:
    """The compiler writes the same instructions for these, so a true repair must hold for all. The likeliest first."""
    dialect = oracle.dialect
    largest, truths = oracle.vocabulary.largest, [word for word in ("true", "false") if word in dialect.constants]
    literals = [(at, part) for at, part in positions(forms) if isinstance(part, int) or part in dialect.constants]
    literals, constants = literals[-MOST_PLACES:], [*truths, *filter(None, [dialect.nil])]

    def others(old: Tree) -> list[Tree]:
        if not isinstance(old, int):
            return [5, *constants[::-1], 0, -3, largest]
        near = [number for number in (old - 1 if old > 0 else old + 1, -old) if abs(number) <= largest]
        return [6, *truths[:1], -3, largest, near[0], -largest - 1, 0, *near[1:], *constants[2:]]

    each_place = [[(spliced(forms, at, new), sample.input) for new in others(old)] for at, old in literals]
    if "input" in walk(forms):
        given = sample.input or "false"
        inputs = others(given if given in constants else int(given) if given.lstrip("-").isdigit() else 0)
        each_place.append([(forms, str(new)) for new in inputs if new != dialect.nil])
    if len(literals) > 1:
        places, olds = zip(*literals, strict=True)
        together = [olds[::-1], *([new] * len(places) for new in (5, *truths[:1], -3, largest))]
        each_place.insert(0, [(_put(forms, places, news), sample.input) for news in together])
    variants = dict.fromkeys([(forms, sample.input), *filter(None, chain.from_iterable(zip_longest(*each_place)))])
    by_ending: dict[str, list[Sample]] = {"": []}
    for changed, input_ in [*variants][1:]:
        if neighbour := _sample(sample, changed, input_, oracle):
            by_ending.setdefault(neighbour.wanted.cause, []).append(neighbour)
    values = by_ending.pop("")  # they take two turns, and each error one
    yield from filter(None, chain.from_iterable(zip_longest(values[::2], *by_ending.values(), values[1::2])))


def with_other_operators(sample: Sample, forms: Forms, oracle: Oracle) -> Iterator[tuple[str, str, Sample]]:
    """Each with the operator, and the one that takes its place."""
    words = {*walk(forms)}
    for family in SIBLINGS:
        for word in (word for word in family if word in words):
            place = family.index(word)
            for other in sorted({*family} - {word}, key=lambda other: family.index(other) ^ place):
                changed = substitute(forms, {word: other})
                if other in oracle.dialect.forms and (neighbour := _sample(sample, changed, sample.input, oracle)):
                    yield word, other, neighbour


def _sample(like: Sample, forms: Forms, input_: str | None, oracle: Oracle) -> Sample | None:
    if not (trial := oracle.valid(forms, input_)):
        return None
    if like.types and trial.wanted.ending == "error" and trial.wanted.cause != "overflow":
        return None  # the type checker would have its say first
    return like._replace(text=text_of(forms) + "\n", wanted=trial.wanted, input=input_)


def _put(forms: Forms, places: Iterable[Position], news: Iterable[Tree]) -> Forms:
    for at, new in zip(places, news, strict=True):
        forms = spliced(forms, at, new)
    return forms
