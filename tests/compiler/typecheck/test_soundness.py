"""The promise of docs/types.md: a program of the subset that checks never fails for the type of a value."""

import re
from random import Random

import pytest
from hypothesis import given, settings, strategies
from support.random_programs import typed_program

from compiler.dialects import DIALECTS
from compiler.source import Source
from compiler.typecheck import check_program
from egg_repl import Session
from egg_text.settings import parse_input

WRONG_TYPE = re.compile("invalid argument|null pointer|not a function")
KINDS = {"Num": r"-?\d", "Bool": "true|false", "Str": '"', "Tuple": r"\(tuple", "Fun": "<fun", "Gen": "<gen"}
BATCH = 25


def holds(type_, value):
    """Judges by the printed forms alone."""
    members = re.sub(r"\(.*\)", "Union", type_).split("|")
    starts = [r"\(&" if "*" in member else KINDS.get(member.rstrip("?"), "(?!)") for member in members]
    return type_ == "Any" or bool(re.match("|".join(starts + ["nil"] * type_.endswith(("?", "Nil"))), value))


def trials(dialect, seed, is_accepted):
    """Programs that the checker accepts, or that it rejects, each with its type and what running it gave."""
    random, language, found = Random(seed), DIALECTS[dialect], 0
    with Session(dialect, optimise=False) as session:
        for _ in range(BATCH * 40):
            text, input_ = typed_program(language, random), random.choice(["5", "true"])
            word = parse_input(input_, language) if random.random() < 0.5 else None
            type_, errors = check_program(Source("p", text), language, word)
            if bool(errors) != is_accepted:
                session.run(f"%input {input_}")
                yield text, type_, session.run(text)
                if (found := found + 1) == BATCH:
                    return
    pytest.fail("too few programs of this kind were made")


@settings(max_examples=30)
@given(strategies.sampled_from(["egg"] * 4 + ["eastern-diamondback"]), strategies.integers(0, 1 << 32))
def test_random_programs_that_check_do_not_go_wrong(dialect, seed):
    for text, type_, result in trials(dialect, seed, is_accepted=True):
        if result.error:
            assert result.error.kind == "failed", text
            assert not WRONG_TYPE.search(result.error.message), text
        else:
            assert holds(type_, result.value), text


@pytest.mark.parametrize("dialect", ["eastern-diamondback", "egg"])
def test_the_programs_that_are_rejected_do_go_wrong(dialect):
    """Otherwise the property could hold for want of faults to miss."""
    errors = [result.error for seed in range(2) for _, _, result in trials(dialect, seed, is_accepted=False)]
    assert sum(bool(error and WRONG_TYPE.search(error.message)) for error in errors) >= 3
