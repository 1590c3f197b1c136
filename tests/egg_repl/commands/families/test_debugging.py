"""%trace and %profile."""

import re

import pytest
from support import checked_session, value_of

from egg_repl.engine.replay import calls
from egg_repl.engine.replay.calls import Tally
from egg_repl.views.calls import profile_table

FUNCTIONS = """(fun (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
(fun (down n) (if (= n 0) 0 (down (sub1 n))))
(fun (pairs n) (if (= n 0) nil (tuple n (pairs (sub1 n)))))
(fun (sum l) (+ (index l 0) (sum (index l 1))))
(fun (twice f) (fn (x) (f (f x))))
(fun (both a b) (generator (block (yield a) (yield b))))
(fun (churn n) (let ((x 1)) (loop (if (= n 0) (break x) (block (set! x (% (* x 7) 1009)) (set! n (sub1 n)))))))"""


@pytest.fixture
def show(session):
    session.run(FUNCTIONS)
    return lambda text: session.run(text).displays[0]


@pytest.mark.parametrize(
    ("operand", "tree"),
    [
        ("(fib 3)", "(fib 3) = 2\n| (fib 2) = 1\n| | (fib 1) = 1\n| | (fib 0) = 0\n| (fib 1) = 1"),
        ("(down 2)", "(down 2)\n(down 1)  ; tail call\n(down 0) = 0  ; tail call"),
        ("fib (+ 5 (down (fib 1)))", "(fib 1) = 1\nthe value is 5"),
        ("fib down (down (fib 0)) (pairs 0)", "(fib 0) = 0\n(down 0) = 0\nthe value is nil"),
        ("-d 1 (fib 10)", "(fib 10) = 55\n| ... 176 more calls"),
        ("(+ 1 2)", "no function was called\nthe value is 3"),
        (
            "((twice fib) 1)",
            "(twice <function fib>) = <function at <cell 1>:5, f = <function fib>>\n"
            "(<fn in twice> 1)\n| (fib 1) = 1\n(fib 1) = 1  ; tail call",
        ),
        (
            "(for (x (both 1 2)) x)",
            "(both 1 2) = <generator at <cell 1>:6, a = 1, b = 2>\n"
            + "".join(f"(next <generator in both>) = {value}\n" for value in (1, 2, "<end>"))
            + "the value is nil",
        ),
    ],
)
def test_trees(show, operand, tree):
    assert show(f"%trace {operand}").text == tree


def test_another_dialect():
    with checked_session("vec") as session:
        assert session.run("%trace (fun (f x) (vec x nil)) (f 1)").displays[0].text == "(f 1) = [1, nil]"


def test_a_trace_is_bounded_and_counts_the_rest(show):
    lines = show("%trace (fib 20)").text.splitlines()
    left_out = [int(found[1].replace(",", "")) for line in lines if (found := re.search(r"([\d,]+) more call", line))]
    assert lines[0] == "(fib 20) = 6765"
    assert (len(lines) - len(left_out), sum(left_out)) == (200, 21891 - 200)


def test_endless_calls_are_stopped(session, monkeypatch):
    monkeypatch.setattr(calls, "SECONDS_AFTER", 1)
    assert "stopped before its end" in session.run("%trace (fun (f n) (f n)) (f 1)").notes[0]


def test_calls_fold_but_not_on_the_way_to_a_failure(show):
    assert re.findall("<details( open)?>", show("%trace (pairs 5)").html) == [" open"] * 3 + [""] * 2
    failed = show("%trace sum (sum (pairs 5))")
    assert failed.text.endswith("| | | | | (sum nil)  ; never returned")
    assert re.findall("<details( open)?>", failed.html) == [" open"] * 5


@pytest.mark.parametrize("name", ["%trace", "%profile"])
def test_text_stays_text(show, name):
    html = show(f'{name} (fun (a<b> s) s) (a<b> "<script>")').html
    assert ("<b>" in html, "<script>" in html, "&lt;" in html) == (False, False, True)


@pytest.mark.parametrize("name", ["%trace", "%profile"])
def test_output_comes_once_and_nothing_is_kept(session, name):
    session.run("(define t (tuple 0))")
    assert session.run(f"{name} (fun (f) (print (update! t 0 1))) (f)").output == "(tuple 1)\n"
    assert value_of(session, "t") == "(tuple 0)"
    assert "unknown function f" in session.run("(f)").error.message


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("%trace", "expected %trace"),
        ("%trace -d x (fib 1)", "expected %trace"),
        ("%trace fbi (fib 1)", "did you mean fib?"),
        ("%trace fib", "call it, as in (fib n)"),
        ("%profile (fun (f) 1)", "this only defines functions"),
        ("%profile (fib)", "takes 1 argument"),
        ("%debug", "%debug CODE steps through any code"),
    ],
)
def test_misuse(session, text, said):
    session.run(FUNCTIONS)
    assert said in session.run(text).error.text


def rows(display):
    return {name: cells for name, *cells in [re.split("  +", line) for line in display.text.splitlines()[1:]] if cells}


def test_calls_and_bytes_are_exact(show):
    table = rows(show("%profile (tuple (fib 10) (pairs 100000) (down 5))"))
    assert {name: (cells[0], cells[-1]) for name, cells in table.items()} == {
        "fib": ("177", "0"),
        "pairs": ("100,001", "2,400,000"),
        "down": ("6", "0"),
        "top level": ("1", "32"),
    }


def test_closures_and_generators_have_rows(show):
    table = rows(show("%profile (for (x (both 1 2)) ((twice fib) x))"))
    assert (table["generator in both"][0], table["fn in twice"][0]) == ("3", "2")


def test_time_goes_to_the_function_that_spends_it(show):
    table = rows(show("%profile (+ (down 1000) (churn 20000000))"))
    assert next(iter(table)) == "churn"
    assert int(table["churn"][2].rstrip("%")) > 80


def test_the_table_shares_out_the_time_of_the_unwatched_run():
    tallies = [Tally("f", 1000, 30, 30, 2400), Tally("top level", 1, 10, 40, 0)]
    assert profile_table(tallies, 0.004).text.splitlines() == [
        "function   calls  own time  share  with callees  bytes allocated",
        "f          1,000   3.00 ms    75%       3.00 ms            2,400",
        "top level      1   1.00 ms    25%       4.00 ms                0",
        "4.00 ms in all",
    ]
    assert "the optimiser saves most of this work" in profile_table(tallies, 0.00004).text
