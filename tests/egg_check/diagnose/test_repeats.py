from itertools import chain, cycle
from types import SimpleNamespace

from egg_check.diagnose import repeats
from egg_check.reports.findings import Frequency
from egg_check.runs.outcomes import Outcome


def frequency(monkeypatch, endings, seconds):
    """Of crashes, in runs that end so and take so long."""
    runs, times = zip(endings, seconds, strict=False), []
    monkeypatch.setattr(repeats, "time", SimpleNamespace(monotonic=lambda: sum(times)))

    def run():
        ending, time = next(runs)
        times.append(time)
        return Outcome(ending)

    return repeats.repeat(run, lambda outcome: outcome.ending == "signal")[1]


def test_a_run_that_is_held_up_does_not_make_a_crash_look_steady(monkeypatch):
    assert frequency(monkeypatch, cycle(["signal", "value", "value"]), chain([5], cycle([0.01]))) == Frequency(10, 30)


def test_a_slow_program_is_not_run_often(monkeypatch):
    assert frequency(monkeypatch, cycle(["signal"]), cycle([5])) == Frequency(2, 2)
    assert frequency(monkeypatch, cycle(["signal"]), cycle([0.3])) == Frequency(4, 4)
    assert frequency(monkeypatch, cycle(["value"]), cycle([5])) == Frequency(0, 1)
