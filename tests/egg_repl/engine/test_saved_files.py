"""What `%save` writes, and what it wrote in an earlier version, replays."""

from pathlib import Path

import pytest
from support import command, value_of

from egg_repl import Session


@pytest.mark.parametrize(
    "cells",
    [
        ["(define f (fn () g)) (define g 5)"],
        ["(define f (fn () (g))) (define g (fn () 5))"],
        ["(fun (make) (fn () g)) (define g 5) (define f (make))"],
        ["5", "(define last (fn () _))", "4 (define g (last)) (define f (fn () g))"],
    ],
)
def test_closures_that_look_ahead(session, tmp_path, cells):
    for cell in [*cells, f"%save {tmp_path}/s.snek"]:
        value_of(session, cell)
    with Session() as replay:
        assert replay.run_file(tmp_path / "s.snek").error is None
        assert value_of(replay, "(f)") == value_of(session, "(f)") == "5"


def test_a_file_from_before_its_names_were_forms(session):
    result = session.run_file(Path(__file__).with_name("saved_by_0.1.0.snek"))
    assert (result.error, result.value) == (None, "3")
    assert value_of(session, "(tuple t i f (g) _3 _1 help)") == '(tuple (tuple 1 (tuple ...)) 7 8 "é" 2 5 9)'
    assert value_of(session, "(tuple (fn 1) (for 1 2) (assert false) (if-let 4 5 6))") == "(tuple 2 3 7 4)"


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["4 5", "(f) (fun (f) _) (+ _1 (f))"], ["5", "10"]),
        (["(not true)", "(fun (not a) 5)", "(not true)"], ["false", "5"]),
        (["(define g 1)", "(fun (f) (+ g h)) (set! g 2) (define h (index nil 0))", "(define h 3) (f)"], ["4"]),
        (['(string-len "\n; %% cell\n")'], ["11"]),
        (["%load library.snek", "(a)"], ["3"]),
    ],
)
def test_a_saved_session_keeps_its_cells(session, tmp_path, cells, values):
    (tmp_path / "library.snek").write_text("(fun (a) (not 1 2))\n(define x 1)\n(fun (not p q) (+ p q))")
    session.run(f"%cd {tmp_path}", record=False)
    assert [value for cell in [*cells, "%save s.snek"] if (value := session.run(cell).value)] == values
    assert command("egg-repl", tmp_path / "s.snek") == (0, "".join(f"{value}\n" for value in values), "")
