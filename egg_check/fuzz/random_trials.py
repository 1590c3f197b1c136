"""Random programs for which the course fixes the answer."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from random import Random

from egg_check.generate.generator import Generator, near_miss
from egg_check.generate.grammar import TOPICS
from egg_check.generate.trees import walk
from egg_check.generate.vocabulary import Vocabulary
from egg_check.oracle.answers import Oracle
from egg_check.oracle.trials import Trial

WITH_INPUT = 0.02  # such a program needs a build of its own
OF_ONE_MIX = 3
NEAR_MISSES = 0.25  # to each well-typed program; each needs a run of the compiler, though no more
MOST_CHANGES = 10  # that are tried for one near miss


def random_trials(oracle: Oracle, random: Random, has_time: Callable[[], bool]) -> Iterator[Trial]:
    vocabulary, dialect = oracle.vocabulary, oracle.dialect
    closed = Vocabulary(dialect, only=vocabulary.words - {"input"})
    while has_time():
        weights = {path: random.choice([0.3, 1, 2]) for path in TOPICS.values() if random.random() < 0.4}
        words = vocabulary if random.random() < WITH_INPUT else closed
        generator = Generator(words, weights | {TOPICS["base"]: 1}, random)
        for _ in range(OF_ONE_MIX):
            generator.functions.clear()
            forms = generator.program(random.uniform(4, 30))
            input_ = str(generator.input) if "input" in walk(forms) else None
            if trial := oracle.valid(forms, input_):
                yield trial
                if dialect.infers_types and random.random() < NEAR_MISSES:
                    misses = (oracle.ill_typed(near_miss(forms, words, random)) for _ in range(MOST_CHANGES))
                    yield from islice(filter(None, misses), 1)
                if dialect.counts_heap_words and "build" in trial.features:
                    yield from filter(None, [oracle.in_small_heap(forms, input_)])
