"""The programs that `egg fuzz` tries. No student's compiler runs here."""

from contextlib import closing
from dataclasses import replace
from functools import cache
from itertools import islice
from random import Random

import pytest
from support.trials import LANGUAGES, oracle_of

from egg_check.fuzz import batching
from egg_check.fuzz.directed import Directed
from egg_check.fuzz.random_trials import random_trials
from egg_check.generate.trees import parse, text_of, walk
from egg_check.oracle.reference import Reference, accepts
from egg_check.runs.outcomes import Outcome


@cache
def directed(name):
    programs = Directed(oracle_of(name))
    return [*programs.first(), *programs.valid()]


def some_random(name, seed, count):
    return list(islice(random_trials(oracle_of(name), Random(seed), lambda: True), count))


@pytest.fixture(scope="module")
def reference():
    with closing(Reference(120)) as reference:
        yield reference


@pytest.mark.parametrize("name", LANGUAGES)
def test_the_directed_programs_use_every_form_of_the_dialect(name):
    used = {word for trial in directed(name) for word in walk(trial.forms)}
    assert {form.name for form in oracle_of(name).vocabulary.forms} <= used
    invalid = list(Directed(oracle_of(name)).invalid())
    if LANGUAGES[name].infers_types:  # that course gives the parser
        assert invalid == []
    else:
        assert len(invalid) > 10
    assert not any(accepts(text_of(trial.forms), LANGUAGES[name]) for trial in invalid)


def test_the_directed_programs_cover_what_goes_wrong():
    trials = directed("forest-flame")
    features = {feature for trial in trials for feature in trial.features}
    assert {"wide", "name", "loops", "depth", "arguments", "recursion", "print", "cycle", "collection"} <= features
    reasons = {"not-number", "wrong-operand", "overflow", "not-tuple", "nil-access", "bad-index", "out-of-memory"}
    assert reasons <= {trial.reason for trial in trials}


def test_the_first_programs_try_each_operation_at_its_edges_and_with_each_wrong_type():
    first = list(Directed(oracle_of("cobra")).first())
    assert len(first) < 170  # which leaves room for the first two programs that read input
    assert (">", 0, -1) in [trial.forms[0] for trial in first[:5]]
    failures = {(trial.wanted.word, trial.reason) for trial in first}
    assert {(word, "overflow") for word in ("add1", "sub1", "+", "-", "*")} <= failures
    for word in ("+", "-", "*", "<", ">", "<=", ">=", "="):
        assert {((word, 1, "true"),), ((word, "true", 1),)} <= {trial.forms for trial in first}


def test_a_dialect_file_decides_spelling_order_and_phrases():
    answers = {text_of(trial.forms): trial.wanted for trial in directed("own")}
    assert answers["(at 1 (array 5 6))"].output == "5"
    assert answers["(at 0 (array 5 6))"].phrases == ("no element",)
    assert answers["(array 0 1 2)"].output == "{0; 1; 2}"
    assert not any("isbool" in text for text in answers)


@pytest.mark.parametrize("name", LANGUAGES)
def test_our_compiler_agrees_with_the_model_on_a_batch(name, reference):
    oracle = oracle_of(name)
    trials = [*directed(name)[::23], *some_random(name, 1, 15)]
    trials = [trial for trial in trials if not trial.stands_alone and trial.heap_words is None]
    if "input" not in oracle.vocabulary.words:
        trials = [trial for trial in trials if batching.can_be_summed(oracle.vocabulary, trial)] or trials[:1]
        whole, answer = (batching.summed(trials), "0") if trials[1:] else (trials[0].forms, trials[0].wanted.output)
        assert reference.run(text_of(whole), oracle.dialect).output == answer
        return
    text = text_of(batching.dispatched(oracle.vocabulary, batching.by_halves, [trial.forms for trial in trials]))
    assert len(trials) > 40
    for number, trial in enumerate(trials):
        assert not trial.judge(reference.run(text, oracle.dialect, str(number))), text_of(trial.forms)


@pytest.mark.parametrize("wrong", [(), (0,), (3,), (0, 1), (1, 2), (0, 1, 2, 3)])
def test_a_sum_with_one_if_notices_each_wrong_boolean(wrong):
    oracle = oracle_of("cobra")
    right, opposite = parse("(< 1 2) (> 1 2) (isnum true) true"), parse("false true true false")
    trials = [oracle.valid((form,)) for form in (*right, 7)]
    trials = [replace(it, forms=(opposite[n],)) if n in wrong else it for n, it in enumerate(trials)]
    whole = batching.summed(trials, has_one_if=True)
    assert (text_of(whole).count("(if "), oracle.valid(whole).wanted.output != "0") == (1, bool(wrong))


def test_errors_in_a_sum_do_not_cancel():
    oracle = oracle_of("boa")
    one_over, one_under = (replace(oracle.valid((5,)), forms=(number,)) for number in (6, 4))
    assert oracle.valid(batching.summed([one_over, one_under])).wanted.output != "0"


def test_boa_may_have_wider_numbers_but_not_wrong_ones():
    trial = next(trial for trial in Directed(oracle_of("boa")).invalid() if trial.forms == (2147483648,))
    answers = [Outcome("rejected", message="Invalid"), Outcome("value", "2147483648"), Outcome("value", "-2147483648")]
    assert [*map(trial.judge, answers)] == [None, None, "accepted-invalid"]


def test_a_seed_gives_the_same_programs():
    first, again, other = ([trial.key for trial in some_random("diamondback", seed, 20)] for seed in (1, 1, 2))
    assert first == again != other
