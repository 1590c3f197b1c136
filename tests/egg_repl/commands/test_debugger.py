"""The dialogue of %debug."""

import re

import pytest
from support import checked_session, value_of

from egg_repl import Console

FUNCTIONS = """(fun (head l)
  (index l 0))
(fun (sum l)
  (if (= l nil)
      0
      (let ((first (head l))
            (rest (sum (index l 1))))
        (+ first rest))))
(fun (counter n)
  (fn (by)
    (set! n (+ n by))))
(fun (upto n)
  (generator
    (let ((i 0))
      (loop
        (if (= i n)
            (break 0)
            (yield (set! i (add1 i))))))))
(define l (tuple 1 (tuple 2 nil)))"""


class Person(Console):
    """Types lines, and keeps the answer to each. The first answer is to %debug itself."""

    width = 120

    def __init__(self, lines):
        self.lines, self.answers = list(lines), [""]

    def ask(self, prompt):
        if not self.lines:
            return None
        self.answers.append("")
        if isinstance(line := self.lines.pop(0), BaseException):
            raise line
        return line

    def output(self, text):
        self.answers[-1] += text

    def display(self, display):
        self.output(display.text + "\n")


def talk(session, code, *lines):
    result = session.run(f"%debug {code}", listener=(person := Person(lines)))
    assert (result.error, person.lines) == (None, [])
    return [answer.rstrip("\n") for answer in person.answers]


def stops(answers):
    return [re.search(r"(\d+):\d+: (?:in|at) (.*)", answer).expand(r"\1 \2") for answer in answers]


@pytest.fixture
def debug(session):
    session.run(FUNCTIONS)
    return lambda *words: talk(session, *words)


def test_a_stop_shows_the_call_the_line_and_the_variables(debug):
    assert debug("(sum l)", "b 1:8", "c")[2].splitlines() == [
        "breakpoint",
        "<cell 1>:8:9: in (sum (tuple 2 nil))",
        "  8 |         (+ first rest))))",
        "    |         ^^^^^^^^^^^^^^",
        "  l = (tuple 2 nil)",
        "  first = 2",
        "  rest = 0",
    ]


def test_step_enters_calls_and_an_empty_line_repeats(debug):
    answers = debug("(sum (tuple 5 nil))", "step", "", "s", "s")
    call = "(sum (tuple 5 nil))"
    assert stops(answers) == ["1 the top level", f"4 {call}", f"6 {call}", "2 (head (tuple 5 nil))", f"6 {call}"]
    assert answers[-1].startswith("(head (tuple 5 nil)) returned 5\n")


def test_next_passes_over_calls_and_return_leaves_one(debug):
    answers = debug("(add1 (sum l))", "s", "n", "n", "n", "return", "continue")
    assert [stop.split()[0] for stop in stops(answers[1:5])] == ["4", "6", "7", "8"]
    assert "rest = 2" in answers[4]
    assert answers[5].startswith("(sum (tuple 1 (tuple 2 nil))) returned 3\n")
    assert answers[6] == "the code has ended, with the value 4"


def test_back_retraces_every_step(debug):
    answers = debug("(sum l)", *["s"] * 12, *["back"] * 13)
    assert answers[13:24] == answers[11:0:-1]
    assert answers[-1] == "this is the first step"


def test_back_by_a_count_and_by_each_motion(debug):
    _, _, second, third, _, *answers = debug("(sum l)", "s", "n", "n", "n", "back n", "back 3", "back r")
    assert stops(answers) == [*stops([third, second]), "1 the top level"]
    *_, found = debug("(sum l)", "b 1:8", "c", "c", "back c")
    assert "first = 2" in found


def test_back_undoes_a_write(debug):
    answers = debug("(block (update! l 0 9) (print 0) 0)", "n", "l", "p l", "n", "back 2", "p l")
    assert (answers[3], answers[6]) == ("(tuple 9 (tuple 2 nil))", "(tuple 1 (tuple 2 nil))")
    assert answers[4].startswith("0\n")


def test_it_starts_at_the_last_failure_even_after_the_session_has_moved_on(session, debug):
    session.run("(update! l 1 (tuple true nil)) (print 1) (sum l)")
    session.run("(fun (sum l) 0) (update! l 0 100)")
    start, where, up, first, caller, down, refusal = debug("", "where", "up", "first", "w", "down", "step")
    assert start.startswith("error: invalid argument - not a number: + needs a number, got true\n")
    assert where.splitlines()[1:] == [
        "> <cell 1>:7:19  (sum (tuple true nil))",
        "  <cell 2>:1:42  (sum (tuple 1 (tuple true nil)))",
    ]
    assert (stops([up, down]), first) == (["7 (sum (tuple 1 (tuple true nil)))", "8 (sum (tuple true nil))"], "1")
    assert caller.splitlines()[2].startswith("> ")
    assert refusal.startswith("the code has failed")


def test_expressions_see_the_frame_and_change_nothing(session, debug):
    lines = ["(+ first (sum l))", "(block (print first) (update! l 0 7))", "p l", "(head nil)", "(define x 1)", "frist"]
    answers = debug("(sum l)", "b 1:8", "c", *lines)[3:]
    assert answers[:3] == ["4", "2\n(tuple 7 nil)", "(tuple 2 nil)"]
    assert ("null pointer" in answers[3], "nothing can be defined" in answers[4]) == (True, True)
    assert answers[5].endswith("did you mean first?")
    assert value_of(session, "l") == "(tuple 1 (tuple 2 nil))"


def test_breakpoints_are_tested_listed_and_cleared(debug):
    answers = debug("(sum l)", "break head, (= (index l 0) 2)", "b 1:5", "b", "c", "clear 1:5", "c")
    assert answers[3] == "breakpoint at <cell 1>:2, if (= (index l 0) 2)\nbreakpoint at <cell 1>:5"
    assert stops(answers[4:5]) == ["2 (head (tuple 2 nil))"]
    assert answers[6] == "the code has ended, with the value 3"


def test_in_a_closure(debug):
    *_, stop, value = debug("(let ((add (counter 10))) (+ (add 1) (add 2)))", "b 1:11", "c", "c", "(* n by)")
    assert (stops([stop]), stop.splitlines()[-2:], value) == (["11 (add 2)"], ["  n = 11", "  by = 2"], "22")


def test_in_a_generator_that_an_earlier_cell_left_half_run(session, debug):
    session.run("(define g (upto 5)) (next g 0) (next g 0)")
    *_, stop, returned = debug("(for (x g) x)", "b 1:18", "c", "r")
    assert (stops([stop]), stop.splitlines()[-2:]) == (["18 (next <generator in upto>)"], ["  n = 5", "  i = 2"])
    assert returned.startswith("(next <generator in upto>) returned 3\n")


def test_a_dialect_without_functions():
    with checked_session("boa") as session:
        assert talk(session, "(let ((x 2) (y (* x 3))) (+ x y))", "n", "n", "(* x y)")[-1] == "12"


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("b 8", "did you mean 1:8?"),
        ("b 1:99", "this code runs nothing at <cell 1>:99"),
        ("b upto", "this code never calls upto"),
        ("b haed", "did you mean head?"),
        ("up", "this is the top level"),
        ("down", "this is the latest call"),
        ("up x", "expected up [N]"),
        ("back -1", "expected back [N|WORD]"),
        ("step 2", "expected step"),
        ("p", "expected p EXPR"),
        ("(+ 1))", "closes nothing"),
        ("%who", "not for this prompt"),
        ("contine", "did you mean continue?"),
        ("help back", "Steps backwards"),
    ],
)
def test_a_mistake_ends_only_its_own_line(debug, line, said):
    _, answer, after, _ = debug("(sum l)", line, "(+ 1 2)", "quit")
    assert (said in answer, after) == (True, "3")


def test_an_interrupt_at_the_prompt_of_a_notebook_leaves(session):
    assert session.run("%debug 1", listener=Person([KeyboardInterrupt()])).error.kind == "interrupted"


def test_without_a_person_it_shows_the_stop(session):
    session.run(FUNCTIONS + "(head nil)")
    result = session.run("%debug")
    assert (stops([result.displays[0].text]), "only at the prompt" in result.notes[0]) == (["2 (head nil)"], True)


def test_lines_are_joined_and_a_test_is_checked_when_it_is_set(session):
    session.run(FUNCTIONS)
    answers = talk(session, "(sum l)", "(+ 100", "11)", "b sum, (= l", "", "b sum, (= k 1)", "b sum, (= l", "nil)", "c")
    assert answers[2] == "111"
    assert ("never closed" in answers[4], "Unbound variable identifier k" in answers[5]) == (True, True)
    assert "in (sum nil)" in answers[-1]


@pytest.mark.parametrize("name", ["%stack", "%stack -O", "%gc", "%trace", "%debug", "%profile"])
def test_a_bare_name_is_told_to_be_called(session, name):
    session.run("(fun (f n) n) (define g (fn (a b) a))")
    assert session.run(f"{name} f").error.text.endswith("call it, as in (f n)")
    assert session.run(f"{name} g").error.text.endswith("call it, as in (g a b)")
