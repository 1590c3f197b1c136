"""Messages, fitted to a width."""

import pytest

from compiler.diagnostics import Diagnostic, display_width
from compiler.source import Source, Span
from egg_text.prose import wrap


def test_prose_wraps_at_words_and_keeps_its_margin():
    assert wrap("short\n  one two three out-of-bounds", 16) == "short\n  one two three\n  out-of-bounds"


@pytest.mark.parametrize("filler", ["ab ", "名前 "])
@pytest.mark.parametrize("before", [0, 3, 9, 10, 11, 20])
@pytest.mark.parametrize("after", [0, 1, 15])
def test_the_carets_stay_under_the_place_when_a_source_line_is_cut(filler, before, after):
    source = Source("f", f"{filler * before}HERE {filler * after}")
    start = len(filler) * before
    _, line, carets = wrap(Diagnostic("no", Span(source, start, start + 4)).render(), 40).split("\n")
    assert display_width(line) <= 40
    assert (display_width(line[: line.index("HERE")]), carets.count("^")) == (carets.index("^"), 4)


def test_a_message_that_looks_like_an_excerpt_loses_no_words():
    message = f"look\n  1 | {'word ' * 20}\n    | ^"
    assert wrap(Diagnostic(message).render(), 40).split() == ["error:", *message.split()]
