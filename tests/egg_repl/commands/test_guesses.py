"""What was meant by something that the prompt does not take."""

import pytest

pytestmark = pytest.mark.usefixtures("in_a_folder")


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("%hist", "did you mean %history?"),
        ("%tiem", "did you mean %time?"),
        ("%run a.snek", "did you mean %load?"),
        ("%whos", "did you mean %who?"),
        ("%ls", "did you mean !ls?"),
        ("%matplotlib", "%help lists the commands"),
        ("%x", "%help lists the commands"),
        ("cd ..", "a command starts with %: write %cd .."),
        ("pwd", "a command starts with %: write %pwd"),
        ("ls -l", "a command starts with !: write !ls -l"),
        ("edit", "did you mean edits?"),
        ("%history -z", "%history? says more"),
        ("%help cons", "write (tuple a b)"),
        ("(add1 _1)", "cell 1 gave no value"),
        ("_7", "there is no cell 7 yet"),
        ("__", "_ is the last value, and _3 is the value of cell 3"),
    ],
)
def test_what_was_meant(session, typed, hint):
    session.run("(define edits 1)")
    assert session.run(typed).error.text.endswith(f"\nhint: {hint}")


def test_a_value_from_before_a_reset_is_said_to_be_gone(session):
    session.run("5\n%reset")
    assert session.run("_1").error.text.endswith("hint: cell 1's value is not kept")
