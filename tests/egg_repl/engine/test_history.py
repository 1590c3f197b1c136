"""Numbered cells, and the values that `_N` names."""

import pytest
from support import command, value_of
from support.console import seen

from egg_repl import Session

pytestmark = pytest.mark.usefixtures("in_a_folder")


def test_numbered_values_keep_their_identity_through_collections(session):
    for text in ["(tuple 1 2)", "(add1 nil)", "(define t _)", "%time 5", "(gc)", "(update! t 0 9)"]:
        session.run(text)
    assert value_of(session, "(tuple _1 (= _1 t) _4)") == "(tuple (tuple 9 2) true 5)"
    assert session.run("_2").error.message == "Unbound variable identifier _2"
    assert seen(session, "%who") == "global  t: (tuple 9 2)"
    session.run("%reset")
    assert session.run("_6").error.kind == "rejected"


def test_a_users_own_numbered_name_is_left_alone(session):
    session.run("(define _2 true)")
    session.run("5")
    assert value_of(session, "_2") == "true"


def test_a_numbered_value_when_the_last_one_is_pointed_at(session):
    for text in ["1", "(define p (& _))", "(tuple 3)", "4"]:
        session.run(text)
    assert value_of(session, "_3") == "(tuple 3)"


def test_numbered_values_never_fill_the_heap():
    with Session(heap_limit=8 << 20) as session:
        for size in [400_000] * 4 + [10_000] * 20:
            value_of(session, f"(make-tuple {size} 0)")
        assert value_of(session, "(tuple-len (make-tuple 850000 (gc)))") == "850000"
        assert value_of(session, "(tuple-len _23)") == "10000"


def test_an_unrecorded_cell_leaves_no_trace_but_its_definitions(session):
    assert session.run("1", record=False).value == "1"
    assert session.run("_").error.kind == "rejected"
    session.run("(tuple 5)")
    assert session.run("(define x 7) (gc) x", record=False).value == "7"
    assert (session.count, value_of(session, "(tuple _ x)")) == (2, "(tuple (tuple 5) 7)")


def test_a_saved_session_replays_numbered_and_unrecorded_cells(session):
    session.run("10")
    session.run("20")
    session.run("30", record=False)
    session.run("(define sum (+ _ _1))\n%save s.snek")
    assert command("egg-repl", "-i", "s.snek", stdin="sum")[1].endswith("\n30\n")


def test_piped_forms_are_numbered():
    assert command("egg-repl", stdin="5 6\n(+ _1 _2)\n%history -n 3")[1] == "5\n6\n11\n   3: (+ _1 _2)\n"
