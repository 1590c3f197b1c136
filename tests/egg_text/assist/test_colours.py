"""What stands out in an error or a note."""

from compiler.diagnostics import Diagnostic, as_note
from compiler.source import Source, Span
from egg_text.assist.colours import ansi_diagnostic, html_diagnostic
from egg_text.prose import wrap


def error_in(name, message="no", **more):
    return Diagnostic(message, Span(Source(name, "(< a b)"), 3, 4), **more).render()


def test_the_first_label_and_all_the_carets():
    text = error_in("f", notes=(("see", Source("g", "b").whole()),))
    assert html_diagnostic(text).splitlines() == [
        *["f:1:4: <b>error:</b> no", "  1 | (&lt; a b)", "    |    <b>^</b>"],
        *["g:1:1: note: see", "  1 | b", "    | <b>^</b>"],
    ]
    assert ansi_diagnostic(as_note("saved")) == "\x1b[1;36mnote:\x1b[0m saved"


def test_the_label_is_found_after_a_place_that_fills_its_line():
    assert ansi_diagnostic(wrap(error_in("f" * 34), 40)).splitlines()[1] == "\x1b[1;31merror:\x1b[0m no"


def test_the_users_text_never_passes_for_a_label_or_for_carets():
    text = html_diagnostic(error_in("1: note: f", "no\n  | ^^^"))
    assert text.startswith("1: note: f:1:4: <b>error:</b> no\n  | ^^^\n")
