"""The checker on a language whose types are inferred."""

from itertools import islice
from random import Random

import pytest
from support import command
from support.suites import write

from compiler.dialects import DIALECTS
from compiler.inference import rules
from compiler.parse import first_mistake
from egg_check.fuzz import batching
from egg_check.fuzz.directed import Directed
from egg_check.fuzz.random_trials import random_trials
from egg_check.generate.shrinker import shrink
from egg_check.generate.trees import parse, text_of, token_count
from egg_check.generate.vocabulary import Vocabulary
from egg_check.oracle.answers import Oracle

HARLEQUIN = DIALECTS["harlequin"]
ORACLE = Oracle(Vocabulary(HARLEQUIN))
PROBES = list(Directed(ORACLE).typed())


def test_a_suite_is_told_by_its_type_errors(tmp_path):
    suite = """success_tests! { { name: a, file: "a.snek", expected: "(vec 1 true)" } }
        static_error_tests! { { name: b, file: "b.snek", expected: "Type Error" } }"""
    programs = {"tests/a.snek": "(let (f (fn (x) x)) (vec (f 1) (f true)))", "tests/b.snek": "(if 1 2 3)"}
    write(tmp_path / "p", {"tests/all_tests.rs": suite, **programs})
    status, output, errors = command("egg", "test", tmp_path / "p", "--reference")
    assert (status, output) == (0, "2 tests, no findings\n")
    assert "the dialect is harlequin" in errors


@pytest.mark.parametrize(
    ("name", "fault", "rule"),
    [
        ("generalise", lambda term, level: term, "a function that is used at two types"),
        ("generalise", lambda term, level, right=rules.generalise: right(term, 0), "a parameter, which has one type"),
        (
            "instantiate",
            lambda scheme, level, rigid=None, right=rules.instantiate: right(scheme, level),
            "a type variable after is, which stands for every type",
        ),
    ],
)
def test_the_probes_show_a_faulty_type_checker(monkeypatch, name, fault, rule):
    monkeypatch.setattr(rules, name, fault)
    wrong = [trial for trial in PROBES if bool(first_mistake(text_of(trial.forms), HARLEQUIN)) != trial.is_invalid]
    assert rule in {trial.mistake for trial in wrong}


def test_programs_of_different_types_share_a_build():
    programs = [trial.forms for trial in PROBES if not trial.stands_alone]
    whole = batching.dispatched(ORACLE.vocabulary, batching.by_halves, programs)
    assert len(programs) > 20
    assert first_mistake(text_of(whole), HARLEQUIN) is None


def test_random_programs_are_well_typed_or_near_misses_that_shrink():
    trials = list(islice(random_trials(ORACLE, Random(1), lambda: True), 60))
    assert all(bool(first_mistake(text_of(trial.forms), HARLEQUIN)) == trial.is_invalid for trial in trials)
    miss = next(trial for trial in trials if trial.is_invalid and 20 < trial.tokens < 80)
    small = shrink(miss.forms, HARLEQUIN, lambda smaller: next((f for f in smaller if ORACLE.like(miss, f)), None))
    assert token_count(small) <= 12


def test_nothing_is_asked_that_the_starter_cannot_do():
    assert ORACLE.ill_typed(parse("(defn (f) (g true)) (defn (g n) (add1 n)) 1")) is None
    oracle = Oracle(ORACLE.vocabulary, spellings={"let": "let*"}, left_out=frozenset(["negative"]))
    assert oracle.valid(parse("(add1 -1)")) is None
    assert oracle.text(parse("(let (x 1) (let ((y x)) y))")) == "(let (x 1) (let* ((y x)) y))\n"
