"""The dialogue of %debug."""

import re

import pytest
from support import checked_session, command, value_of

from egg_repl import Console
from egg_repl.engine.replay.replay import Replay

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


COUNT = """(fun (odd n) (= (% n 2) 1))
(fun (count i t)
  (if (= i 3000) t
      (count (add1 i) t)))"""


@pytest.mark.parametrize("test", ["(= i 2999)", "(and (odd i) (> (count i i) 2997))"])
def test_a_test_with_no_effects_takes_a_few_runs_however_often_it_is_false(session, monkeypatch, test):
    session.run(COUNT)
    runs, run = [], Replay.run
    monkeypatch.setattr(Replay, "run", lambda *args, **fields: runs.append(1) or run(*args, **fields))
    answers = talk(session, "(count 0 1)", f"b count, {test}", "c", "b count, (= i 17)", "back c", "back c", "c")
    assert ["in (count 2999 1)" in answers[2], "in (count 17 1)" in answers[4]] == [True, True]
    assert ["top level" in answers[5], "in (count 17 1)" in answers[6], len(runs) < 20] == [True] * 3


def test_what_a_test_changes_is_forgotten_and_one_that_fails_stops_the_code(session):
    session.run(f"{COUNT} (fun (bump t) (index (update! t 0 (add1 (index t 0))) 0))")
    changing = talk(session, "(count 2995 (tuple 0))", "b count, (> (bump t) 1)", "c")
    assert changing[2] == "the code has ended, with the value (tuple 0)"
    failing = talk(session, "(count 0 1)", "b count, (= (/ 1 (- i 5)) 9)", "c", "n", "n", "back c")
    assert ["division by zero" in failing[2], "in (count 5 1)" in failing[2], "in (count 5 1)" in failing[5]] == [
        True
    ] * 3


def test_a_test_sees_boxes_and_a_generators_variables(session):
    session.run(FUNCTIONS)
    assert "  i = 7" in talk(session, "(for (x (upto 20)) x)", "b 1:16, (= i 7)", "c")[2]
    assert "  by = 2" in talk(session, "(let ((f (counter 10))) (block (f 1) (f 2) (f 3)))", "b 1:11, (= n 11)", "c")[2]


def test_a_closure_shows_its_place_and_captures_and_prints_as_ever(session):
    session.run(FUNCTIONS)
    code = "(let ((f (counter 10)) (g (upto 3)) (loop-back nil))\n(block (set! loop-back (fn () loop-back)) (f 1)\n0))"
    *_, shown, printed, cycle = talk(session, code, "b 3", "c", "(tuple f g head)", "(block (print f) 0)", "loop-back")
    assert shown == "(tuple <function at <cell 1>:10, n = 11> <generator at <cell 1>:13, n = 3> <function head>)"
    assert (printed, cycle) == ("<function>\n0", "<function at <cell 2>:2, loop-back = <function at <cell 2>:2>>")


def test_heap_and_questions_at_the_prompt(session, tmp_path):
    session.run(FUNCTIONS)
    lines = ["b head", "c", "%heap l (index l 1)", "l?", "sum?", "zz?", f"%heap -o {tmp_path}/l.svg l", "%heap (/ 1 0)"]
    *_, heap, variable, function, unknown, _, failing = talk(session, "(sum (tuple 7 (tuple 8 nil)))", *lines)
    assert (heap.count("a tuple of length 2"), "[0] 7" in heap, "division by zero" in failing) == (2, True, True)
    assert variable.split("\n")[1:] == [
        "A variable, bound at <cell 1>:1. %heap l shows how it lies in memory.",
        "Value: (tuple 7 (tuple 8 nil))",
    ]
    assert ("(fun (sum l)" in function, "nothing here is called zz" in unknown) == (True, True)
    assert (tmp_path / "l.svg").read_text().startswith("<svg")


def test_with_no_failure_it_takes_the_last_cell(session):
    session.run(FUNCTIONS)
    session.run("(sum l)")
    session.run("(fun (later) 0)")
    assert "in (sum (tuple 1 (tuple 2 nil)))" in talk(session, "", "s")[1]


PROGRAM = "; dialect: diamondback\n(fun (fact n)\n  (if (= n 0) 1\n    (* n (fact (sub1 n)))))\n(print (fact input))\n"


def test_a_file_is_a_program_of_its_own(session, tmp_path):
    (tmp_path / "my fact.snek").write_text(PROGRAM)
    (tmp_path / "fact.snek").write_text(PROGRAM)
    session.run(f"(define fact 1)\n%cd {tmp_path}")
    assert "in (fact 1)" in talk(session, '"my fact.snek" 3', "b my fact.snek:3, (= n 1)", "c")[2]
    assert session.run("%trace -d 1 fact fact.snek 3").displays[0].text.startswith("(fact 3) = 6")
    assert re.search(r"fact +4 ", session.run("%input 3\n%profile fact.snek").displays[0].text)
    assert "invalid argument" in session.run("%trace fact.snek true").error.message
    assert "in (fact true)" in talk(session, "")[0]
    assert "cannot read" in session.run("%debug gone.snek").error.message
    assert (session.dialect, session.run("fact").value) == ("egg", "1")
    assert session.complete("%debug fa", 9).matches == ["fact", "fact.snek"]


def test_egg_debug_and_egg_run_trace(tmp_path):
    (path := tmp_path / "fact.snek").write_text(PROGRAM)
    status, output, _ = command("egg", "debug", path, 2, stdin="b fact, (= n 0)\nc\nup\nn\nc\n")
    assert (status, "in (fact 1)" in output) == (0, True)
    assert output.endswith("debug> c\n2\nthe code has ended, with the value 2\n")
    assert command("egg", "run", "--trace", path, 1) == (0, "1\n1\n", "(fact 1) = 1\n| (fact 0) = 1\n")
    assert [command("egg", "debug", path, "x")[0], command("egg", "debug", tmp_path / "gone.snek")[0]] == [2, 2]
