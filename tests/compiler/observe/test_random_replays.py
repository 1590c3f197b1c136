"""`support/random_replays.py` says what is compared, and how to try more programs."""

import pytest
from support.random_replays import check

from compiler.dialects import DIALECTS


@pytest.mark.parametrize("topic", ["closures", "generators", "recursion"])
def test_egg(topic):
    frames, calls = map(sum, zip(*[check(DIALECTS["egg"], seed, [topic]) for seed in range(10)], strict=True))
    assert min(frames, calls) > 0


@pytest.mark.parametrize("name", [name for name in DIALECTS if name != "egg"])
def test_other_dialects(name):
    for seed in range(3):
        check(DIALECTS[name], seed)
