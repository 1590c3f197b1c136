"""The programs that `egg fuzz` tries, and the answers that it demands of them. No student's compiler runs here."""

from contextlib import closing
from dataclasses import replace
from functools import cache
from itertools import islice
from random import Random

import pytest

from compiler.dialects import DIALECTS, make_dialect
from compiler.parse import first_mistake
from egg_check.fuzz import batching
from egg_check.fuzz.directed import Directed
from egg_check.fuzz.excerpts import excerpts
from egg_check.fuzz.random_trials import random_trials
from egg_check.generate.shrinker import shrink
from egg_check.generate.trees import parse, text_of, token_count, walk
from egg_check.generate.vocabulary import Vocabulary
from egg_check.oracle.answers import Oracle
from egg_check.oracle.reference import Reference, accepts
from egg_check.runs.outcomes import Outcome, judge

OWN = {
    "extends": "diamondback",
    "first-index": 1,
    "nil": "null",
    "remove": ["isbool"],
    "forms": {"(array e+)": "build", "(at i t)": "get", "(put! t i x)": "set-giving-value", "(= a b)": "equal-any"},
    "print": {"open": "{", "separator": "; ", "close": "}"},
    "errors": {"bad-index": "no element {index}"},
}
LANGUAGES = {**DIALECTS, "own": make_dialect(OWN, "own")}
LARGEST = 4611686018427387903


@cache
def oracle_of(name):
    return Oracle(Vocabulary(LANGUAGES[name]))


@cache
def directed(name):
    programs = Directed(oracle_of(name))
    return [*programs.first(), *programs.valid()]


def some_random(name, seed, count):
    return list(islice(random_trials(oracle_of(name), Random(seed), lambda: True), count))


def wanted(name, text):
    trial = oracle_of(name).valid(parse(text))
    return trial and trial.wanted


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


def test_what_a_dialect_marks_as_unsettled_is_not_tried():
    oracle = Oracle(Vocabulary(make_dialect(OWN | {"unsettled": ["put!", "print.nil", "errors.bad-index"]}, "own")))
    assert oracle.valid(parse("(put! (array 1) 1 2)")) is None
    assert oracle.valid(parse("(array null)")) is None
    assert oracle.valid(parse("(array 1)")).wanted.output == "{1}"
    assert oracle.valid(parse("(at 2 (array 1))")).wanted.phrases == ()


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


def test_errors_in_a_sum_do_not_cancel():
    oracle = oracle_of("boa")
    one_over, one_under = (replace(oracle.valid((5,)), forms=(number,)) for number in (6, 4))
    assert oracle.valid(batching.summed([one_over, one_under])).wanted.output != "0"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("cobra", "(let ((x 1)) (+ x (set! x 2)))"),
        ("cobra", f"(+ (add1 true) (add1 {LARGEST}))"),
        ("cobra", f"(+ true (add1 {LARGEST}))"),
        ("cobra", "(loop (+ true (break 1)))"),
        ("diamondback", "(+ (print 1) (print 2))"),
        ("diamondback", "(fun (f n) (if (= n 0) 0 (f (sub1 n)))) (f 1000000)"),
        ("boa", "(* 65536 65536)"),
        ("adder", "(add1 2147483647)"),
        ("forest-flame", "(vec-get nil true)"),
        ("forest-flame", "(vec-len (make-vec 4000 0))"),
        ("egg-eater-2024", "(= 1 true)"),
        ("fer-de-lance", "(fn (x) x)"),
    ],
)
def test_what_the_course_leaves_open_is_not_tried(name, text):
    assert not first_mistake(text, LANGUAGES[name])
    assert wanted(name, text) is None


@pytest.mark.parametrize(
    ("name", "text", "right", "wrong"),
    [
        ("cobra", "(+ 1 true)", "error 1: invalid argument!", "type error"),
        ("cobra", f"(* 2 {LARGEST})", "an overflow occurred", "too large"),
        ("own", "(at 3 (array 1))", "sorry, no element three", "index out of bounds"),
    ],
)
def test_only_the_phrase_of_a_message_counts(name, text, right, wrong):
    assert judge(wanted(name, text), Outcome("error", message=right)) is None
    assert judge(wanted(name, text), Outcome("error", message=wrong)) == "wrong-message"


def test_where_the_course_has_no_phrase_any_error_will_do_but_no_signal():
    outcome = wanted("forest-flame", "(vec-get (vec 1) 1)")
    assert judge(outcome, Outcome("error", message="oops")) is None
    assert judge(outcome, Outcome("signal", message="SIGSEGV")) == "signal"


def test_boa_may_have_wider_numbers_but_not_wrong_ones():
    trial = next(trial for trial in Directed(oracle_of("boa")).invalid() if trial.forms == (2147483648,))
    answers = [Outcome("rejected", message="Invalid"), Outcome("value", "2147483648"), Outcome("value", "-2147483648")]
    assert [*map(trial.judge, answers)] == [None, None, "accepted-invalid"]


def test_a_seed_gives_the_same_programs():
    first, again, other = ([trial.key for trial in some_random("diamondback", seed, 20)] for seed in (1, 1, 2))
    assert first == again != other


def test_random_programs_shrink_to_what_matters():
    oracle = oracle_of("forest-flame")

    def shows(forms):
        return (trial := oracle.valid(forms)) and trial.reason == "not-number"

    large = (trial.forms for trial in random_trials(oracle, Random(3), lambda: True) if trial.tokens > 60)
    for forms in islice(filter(shows, large), 3):
        # As in `triage.py`, the steps of the run come first: edits alone stop at an error deep in a recursion.
        start = next(filter(shows, excerpts(oracle, oracle.valid(forms))), forms)
        smallest = shrink(start, oracle.dialect, lambda candidates: next(filter(shows, candidates), None))
        assert shows(smallest)
        assert token_count(smallest) <= 9, text_of(smallest)
