"""How long code takes."""

import re

import pytest
from support import value_of
from support.console import seen, shown

pytestmark = pytest.mark.usefixtures("in_a_folder")


@pytest.mark.parametrize("text", ["%time (define t\n  (tuple input 2))", "%%time\n(gc)\n(define t (tuple input 2))"])
def test_time_runs_the_cell(session, text):
    stages = ", ".join(rf"{stage} [\d.]+ [nµm]?s" for stage in ("compile", "assemble", "link", "run"))
    assert re.fullmatch(rf"{stages}\n\d collections?, 24 bytes allocated", shown(session, text))
    assert value_of(session, "t") == "(tuple false 2)"


def test_timeit_changes_nothing(session):
    session.run("(define t (tuple 0)) 5")
    result = session.run("%timeit (if (= (index t 0) 0) (print (update! t 0 1)) (add1 nil))")
    assert (result.output, result.error) == ("", None)
    assert "median of" in result.displays[0].text
    assert value_of(session, "(tuple t _)") == "(tuple (tuple 0) 5)"


@pytest.mark.parametrize("typed", ["%time 1", "%timeit 1"])
def test_times_fit_a_narrow_terminal(session, typed):
    assert max(map(len, seen(session, typed, width=40).splitlines())) <= 40
