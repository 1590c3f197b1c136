"""What was typed before."""

import pytest
from support.console import seen

pytestmark = pytest.mark.usefixtures("in_a_folder")


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ("", "1\n(add1\n  1)\noops\n%history"),
        ("1 3", "1\noops"),
        ("-n 2-3", "   2: (add1\n        1)\n   3: oops"),
        ("-o 1:3", "1\n; 1\n(add1\n  1)\n; 2"),
        ("-l 1", "oops"),
        ("1-3 -g o*s", "   3: oops"),
    ],
)
def test_history(session, options, text):
    for typed in ["1", "(add1\n  1)", "oops"]:
        session.run(typed)
    assert seen(session, f"%history {options}") == text
