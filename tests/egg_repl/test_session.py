"""Cells and commands, through the session that both front ends share."""

import json
import pickle
from dataclasses import asdict

import pytest
from support import command, value_of
from support.console import Person, shown

pytestmark = pytest.mark.usefixtures("in_a_folder")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("%hlep", "hint: did you mean %help?"),
        ("%zzz", "hint: %help lists the commands"),
        ("%help tupel", "hint: did you mean tuple?"),
        ("%who is there", "expected %who"),
        ("%forget", "expected %forget NAME"),
        ("%forget x ghost", "nothing is called ghost"),
        ("%dialect Vec", "hint: did you mean vec?"),
        ("%input maybe", "Invalid input"),
        ("%input 9999999999999999999", "overflow"),
        ("%opt 2", "expected %opt [on|off]"),
        ("%ir nowhere x", "the passes are lower,"),
        ("%ir lower", "expected %ir [PASS] NAME-or-CODE"),
        ("%%time", "expected %time CODE"),
        ("%save /", "cannot write /: Is a directory"),
        ("%asm ghost", "Unbound variable identifier ghost"),
        ("%heap (fun (f) 1)", "only defines functions"),
        ("%load /nowhere/p.snek", "cannot read /nowhere/p.snek"),
        ("%load a\0b", "cannot read"),
        ("%save /nowhere/p.snek", "cannot write /nowhere/p.snek"),
        ("%save -f", "expected %save [-f] FILE"),
        ("%save -f /", "cannot write /"),
    ],
)
def test_a_bad_command_is_explained_and_changes_nothing(session, text, complaint):
    session.run("(define x 1)")
    error = session.run(text).error
    assert (error.kind, complaint in error.text) == ("rejected", True), error.text
    assert value_of(session, "(tuple x input)") == "(tuple 1 false)"


def test_a_failure_stops_the_rest_of_the_text(session):
    assert session.run("(add1 nil)\n%input 1\n(print 2)").output == ""
    assert shown(session, "%input") == "false"


@pytest.mark.parametrize("text", ["(make-tuple 30 (tuple 1 2))", "%help", "%help %edit", "(index (tuple 1 2) 1000000)"])
def test_a_console_gets_lines_that_fit_and_the_result_stays_whole(session, text):
    result = session.run(text, listener=(person := Person(width=40)))
    assert max(map(len, "".join(person.seen).split("\n"))) <= 40
    assert "\n" not in (result.value or "") + (result.error.message if result.error else "")


def test_input_may_follow_the_file(tmp_path):
    (tmp_path / "p.snek").write_text("(add1 input)")
    assert command("egg-repl", "p.snek", "-O0", "-5")[:2] == (0, "-4\n")
    assert command("egg-repl", "p.snek", "1", "--input", "2")[0] == 2


def test_a_result_can_be_copied_and_stored(session):
    result = session.run("1\n%dialect cobra\n(add1 true)")
    assert pickle.loads(pickle.dumps(result)) == result
    stored = json.loads(json.dumps(asdict(result)))
    assert (stored["notes"], stored["error"]["text"]) == (result.notes, result.error.text)
    assert result.notes == ["note: cobra starts afresh; dropped the last value"]
