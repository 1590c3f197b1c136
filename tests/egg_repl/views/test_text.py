"""Plain text."""

from egg_repl.views.text import duration


def test_durations():
    assert [duration(s) for s in (5e-9, 0.00001234, 0.25, 1234)] == ["5.00 ns", "12.3 µs", "250 ms", "1234 s"]
