"""The cause of a failure of ours comes from the program's mailbox, whatever the message says."""

from contextlib import closing

import pytest

from compiler.dialects import DIALECTS
from egg_check.oracle.reference import Reference


@pytest.mark.parametrize(
    ("dialect", "text", "cause", "index"),
    [
        ("cobra", "(+ 1 true)", "not-number", ""),
        ("forest-flame", "(vec-get (vec 1 2) -7)", "bad-index", "-7"),
        ("forest-flame", "(make-vec 20000 0)", "out-of-memory", ""),
        ("egg", '(error "out of memory")', "", ""),
    ],
)
def test_the_cause_of_a_failure(dialect, text, cause, index):
    with closing(Reference()) as reference:
        ours = reference.run(text, DIALECTS[dialect])
    assert (ours.ending, ours.cause, ours.index) == ("error", cause, index)
