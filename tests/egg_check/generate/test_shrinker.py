"""Making a failing program smaller."""

from itertools import islice
from random import Random

from support.trials import oracle_of

from egg_check.fuzz.excerpts import excerpts
from egg_check.fuzz.random_trials import random_trials
from egg_check.generate.shrinker import shrink
from egg_check.generate.trees import text_of, token_count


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
