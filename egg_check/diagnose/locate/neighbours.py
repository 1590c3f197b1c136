"""Programs that differ from a failing one in a single respect, with the answers that the course demands of them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, zip_longest

from egg_check.diagnose.samples import Sample
from egg_check.generate.trees import Forms, Tree, substitute, text_of, walk
from egg_check.oracle.answers import Oracle

MOST_PLACES = 4
SIBLINGS = (("<", "<=", ">", ">="), ("+", "-", "*"), ("add1", "sub1"), ("isnum", "isbool"))

Position = tuple[int, ...]


def with_other_literals(sample: Sample, forms: Forms, oracle: Oracle) -> Iterator[Sample]:
    """The compiler writes the same instructions for these, so a true repair must hold for all. The likeliest first."""
    dialect = oracle.dialect
    largest, truths = oracle.vocabulary.largest, [word for word in ("true", "false") if word in dialect.constants]
    literals = [(at, part) for at, part in _parts(forms) if isinstance(part, int) or part in truths][-MOST_PLACES:]

    def others(old: Tree) -> list[Tree]:
        if not isinstance(old, int):
            return [5, *truths, -3, largest]
        near = [number for number in (old - 1 if old > 0 else old + 1, -old) if abs(number) <= largest]
        return [5, *truths[:1], -3, largest, near[0], -largest - 1, 0, *near[1:]]

    each_place = [[(_put(forms, at, new), sample.input) for new in others(old)] for at, old in literals]
    if "input" in walk(forms):
        given = sample.input or dialect.default_input
        each_place.append([(forms, str(new)) for new in others(given if given in truths else _number(given))])
    if len(literals) > 1:
        alike = [forms] * 4
        for at, _ in literals:
            alike = [_put(each, at, new) for each, new in zip(alike, (5, -3, largest, *truths, 0), strict=False)]
        each_place.append([(each, sample.input) for each in alike])
    seen = {(forms, sample.input)}
    for changed, input_ in filter(None, chain.from_iterable(zip_longest(*each_place))):
        if (changed, input_) not in seen and (neighbour := _sample(sample, changed, input_, oracle)):
            yield neighbour
        seen.add((changed, input_))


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


def _number(text: str) -> int:
    return int(text) if text.lstrip("-").isdigit() else 0


def _parts(tree: Tree, at: Position = ()) -> Iterator[tuple[Position, Tree]]:
    yield at, tree
    for place, part in enumerate(tree if isinstance(tree, tuple) else ()):
        yield from _parts(part, (*at, place))


def _put(forms: Forms, at: Position, new: Tree) -> Forms:
    part = forms[at[0]]
    return (*forms[: at[0]], _put(part, at[1:], new) if isinstance(part, tuple) else new, *forms[at[0] + 1 :])
