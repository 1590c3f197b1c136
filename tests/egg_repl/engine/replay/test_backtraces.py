"""The calls that follow an error, in cells and in `egg run`."""

import re
import signal
import subprocess

import pytest
from support import BIN, checked_session, command, value_of

from compiler.dialects import DIALECTS
from egg_repl import Frame, Listener
from egg_repl.engine.replay import post_mortem

LISTS = """(fun (head l) (index l 0))
(fun (second l) (add1 (head (index l 1))))
(fun (range a b) (if (>= a b) nil (tuple a (range (add1 a) b))))
(fun (map f l) (if (= l nil) nil (tuple (f (head l)) (map f (index l 1)))))"""
# Neither can be inlined or shared, so the machine's stack has both.
DEEP = """(fun (inner n) (if (= n 0) (block (print 0) (index nil n)) (add1 (inner (sub1 n)))))
(fun (spin n) (if (= n 0) (block (print 0) (loop 0)) (add1 (spin (sub1 n)))))"""


def calls(session, text):
    """What follows the title."""
    text = session.run(text, name="p").error.text
    return [" ".join(line.split()) for line in text.partition("calls, the latest first")[2].splitlines()[1:]]


class InterruptOnOutput(Listener):
    def __init__(self, session):
        self.session, self.has_printed = session, False

    def output(self, text):
        self.has_printed = True

    def waiting(self):
        if self.has_printed:
            self.session.interrupt()


@pytest.mark.parametrize("optimise", [True, False])
def test_inlined_calls_have_their_arguments_and_places(optimise):
    with checked_session(optimise=optimise) as session:
        session.run(LISTS)
        error = session.run("(add1 (second (tuple 7 nil)))").error
    assert error.text.splitlines() == [
        "<cell 1>:1:22: error: null pointer: index got nil",
        "  1 | (fun (head l) (index l 0))",
        "    |                      ^",
        "calls, the latest first:",
        "  <cell 1>:2:23  (head nil)",
        "  <cell 2>:1:7   (second (tuple 7 nil))",
    ]
    assert error.frames == (
        Frame("head", ("nil",), "<cell 1>", 2, 23, False, 0),
        Frame("second", ("(tuple 7 nil)",), "<cell 2>", 1, 7, False, 0),
    )


@pytest.mark.parametrize("name", [name for name, dialect in DIALECTS.items() if "fun" in dialect.keywords])
def test_every_dialect_with_functions(name):
    with checked_session(name) as session:
        claim = "(as (-> (int bool) int))" if DIALECTS[name].infers_types else ""
        text = f"(fun (f x y) {claim} (add1 y))\n(fun (g x) (add1 (f x true)))\n(g -3)"
        assert calls(session, text) == ["p:2:18 (f -3 true)", "p:3:1 (g -3)"]


def test_values_are_written_as_the_dialect_prints_them():
    with checked_session("vec") as session:
        assert calls(session, "(fun (f v) (add1 v)) (f (vec 1 (vec nil)))") == ["p:1:22 (f [1, [nil]])"]


def test_a_failure_outside_any_call_has_none(session):
    session.run(LISTS)
    error = session.run("(add1 (head (tuple true)))").error
    assert (error.frames, len(error.text.splitlines())) == ((), 3)
    assert "in no call" in session.run("%where").displays[0].text


def test_the_last_tail_calls_and_the_first(session):
    assert calls(session, "(fun (down n) (if (= n 0) (/ 1 n) (down (sub1 n))))\n(down 100000)") == [
        *[f"p:1:35 (down {n}) ; tail call" for n in range(4)],
        "... 99,996 more tail calls",
        "p:2:1 (down 100000)",
    ]


def test_deep_recursion_keeps_both_ends(session):
    session.run(DEEP, name="d")
    assert calls(session, "(inner 50000)") == [
        *[f"d:1:66 (inner {n})" for n in (0, 1, 2)],
        "... 49,995 more calls",
        *[f"d:1:66 (inner {n})" for n in (49998, 49999)],
        "p:1:1 (inner 50000)",
    ]


def test_a_stack_overflow_shows_how_it_began(session, monkeypatch):
    monkeypatch.setattr(post_mortem, "REPLAY_SECONDS", 60)
    found = calls(session, "(fun (up n) (add1 (up (add1 n))))\n(up 42)")
    assert found[-3:] == ["p:1:19 (up 44)", "p:1:19 (up 43)", "p:2:1 (up 42)"]
    assert len(found) == 7


def test_running_out_of_memory():
    with checked_session(heap_limit=8 << 20) as session:
        text = "(fun (grow l n) (if (= n 0) l (grow (tuple n l) (sub1 n))))\n(grow nil 10000000)"
        assert calls(session, text)[-1] == "p:2:1 (grow nil 10000000)"


@pytest.mark.parametrize(
    ("argument", "shown"),
    [
        ("(range 0 100000)", "(tuple 0 (tuple 1 (tuple 2 (tuple 3 (tuple 4 ...)))))"),
        ("(make-tuple 100000 7)", f"(tuple{' 7' * 24} ...)"),
        ('(string-repeat "é" 1000)', f'"{"é" * 27}..."'),
        ("(let ((t (tuple 1 nil))) (update! t 1 t))", "(tuple 1 (tuple ...))"),
        ('"\\u{1b}[2J\\n\\u{0}="', '"\\u{1b}[2J\\n\\u{0}="'),
    ],
)
def test_values_are_cut_and_safe_to_print(session, argument, shown):
    session.run(LISTS + "(fun (f x) (/ 1 0))")
    assert session.run(f"(f {argument})").error.frames[0].arguments == (shown,)


def test_many_arguments(session):
    names, numbers = " ".join(f"a{n}" for n in range(20)), [str(n) for n in range(20)]
    frame = session.run(f"(fun (f {names}) (/ a19 a0)) (f {' '.join(numbers)})").error.frames[0]
    assert frame.arguments == (*numbers[:12], "...")


def test_arguments_are_those_that_were_passed(session):
    assert calls(session, "(fun (f n) (block (set! n 0) (/ 1 n))) (f 5)") == ["p:1:40 (f 5)"]


def test_through_closures(session):
    session.run(LISTS, name="l")
    session.run("(define divide (let ((k 2)) (fn (x) (/ 1 (- x k)))))")
    assert calls(session, "(map divide (range 1 3))") == [
        "l:4:41 (f 2)",
        "l:4:54 (map <function> (tuple 2 nil))",
        "p:1:1 (map <function> (tuple 1 (tuple 2 nil)))",
    ]
    assert calls(session, "(map head (tuple nil nil))")[0] == "l:4:41 (head nil)"


def test_through_a_generator_that_an_earlier_cell_left_half_run(session):
    session.run(LISTS + "\n(fun (heads t) (generator (for (l t) (yield (head l)))))", name="l")
    assert value_of(session, "(define g (heads (tuple (tuple 1) (tuple 2) nil))) (next g 0)") == "1"
    assert calls(session, "(for (x g) x)") == ["l:5:45 (head nil)", "p:1:9 (next <generator in heads>)"]
    assert value_of(session, "(next g 0)") == "2"


def test_arguments_survive_collections(monkeypatch):
    monkeypatch.setenv("EGG_GC", "stress,verify")
    with checked_session() as session:
        session.run(LISTS + "(fun (f l n) (if (= n 0) (head nil) (add1 (f (range n 4) (sub1 n)))))")
        assert [frame.call for frame in session.run("(f (tuple 9) 2)").error.frames[1:]] == [
            "(f (tuple 1 (tuple 2 (tuple 3 nil))) 0)",
            "(f (tuple 2 (tuple 3 nil)) 1)",
            "(f (tuple 9) 2)",
        ]


def test_nothing_is_printed_or_changed_twice(session):
    session.run("(define t (tuple 0)) (fun (bump x) (block (print (update! t 0 (add1 (index t 0)))) (add1 x)))")
    result = session.run("(bump true)")
    assert (result.output, result.error.frames[0].call) == ("(tuple 1)\n", "(bump true)")
    assert session.run("%where").output == ""
    assert value_of(session, "t") == "(tuple 0)"


def test_the_error_is_told_before_the_replay(session, monkeypatch):
    events, explain = [], post_mortem.PostMortem.explain
    monkeypatch.setattr(post_mortem.PostMortem, "explain", lambda *given: events.append("replay") or explain(*given))
    listener = Listener()
    listener.failing = events.append
    error = session.run(LISTS + "(head nil)", listener=listener).error
    assert events == [error.text.partition("\ncalls")[0], "replay"]


def test_after_a_long_run_the_stack_tells_and_where_gives_the_rest(session, monkeypatch):
    monkeypatch.setattr(post_mortem, "LONGEST_RUN", -1)
    session.run("%opt off\n" + DEEP, name="d")
    assert calls(session, "(inner 1)") == [
        "d:2:66 (inner ...)",
        "p:1:1 (inner ...)",
        "hint: to see the calls with their arguments, use %where",
    ]
    session.run("(fun (inner n) 0) (define later 1)")
    assert re.findall(r"\(inner .*", session.run("%where").displays[0].text) == ["(inner 0)", "(inner 1)"]


def test_a_replay_that_takes_too_long_is_given_up(session, monkeypatch):
    monkeypatch.setattr(post_mortem, "REPLAY_SECONDS", 0.001)
    text = "(fun (down n) (if (= n 0) (/ 1 n) (down (sub1 n)))) (down 20000000)"
    assert session.run(text).error.text.endswith("use %where")


def test_an_interrupt_says_where_the_program_was(session):
    session.run("%opt off\n" + DEEP, name="d")
    error = session.run("(spin 1)", name="p", listener=InterruptOnOutput(session)).error
    assert (error.kind, error.text.partition("\n")[0]) == ("interrupted", "d:3:44: error: interrupted")
    assert [(frame.call, frame.source) for frame in error.frames] == [("(spin ...)", "d"), ("(spin ...)", "p")]
    assert re.findall(r"\(spin .*", session.run("%where").displays[0].text) == ["(spin 0)", "(spin 1)"]


def test_where_needs_a_failure(session):
    session.run("(oops)")
    assert "no cell has failed while running" in session.run("%where").error.message


@pytest.mark.parametrize("name", ["%time", "%timeit", "%heap", "%gc", "%trace", "%profile"])
def test_code_that_fails_under_a_command(session, name):
    session.run(LISTS)
    assert [frame.call for frame in session.run(f"{name} (head nil)").error.frames] == ["(head nil)"]


def test_a_missing_input_is_pointed_out_only_if_it_matters(session):
    session.run("(fun (f x y) (+ x y))")
    assert "there was no input" in session.run("(f input 1)").error.text
    assert "there was no input" not in session.run("(f nil input)").error.text


def test_egg_run_tells_what_a_cell_does(session, tmp_path):
    (tmp_path / "p").write_text(text := LISTS + "\n(block (print input) (second (tuple input nil)))")
    session.run("%input 7")
    assert "(second (tuple 7 nil))" in (expected := session.run(text, name="p").error.text)
    assert command("egg", "run", "p", "7", cwd=tmp_path) == (1, "7\n", expected + "\n")


def test_an_interrupt_of_egg_run(tmp_path):
    (tmp_path / "p").write_text(DEEP.replace("(print 0)", "(print (make-tuple 100000 0))") + "\n(add1 (spin 1))")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([BIN / "egg", "run", "-O0", "p"], cwd=tmp_path, start_new_session=True, **pipes) as process:
        process.stdout.read(1)
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == -signal.SIGINT
    assert "error: interrupted" in errors
    assert errors.endswith("p:3:7   (spin ...)\n")


def test_an_interrupt_while_egg_run_starts_the_program_reaches_it(tmp_path):
    (tmp_path / "p").write_text("(loop 0)")
    script = """if True:
        import signal, sys
        from contextlib import contextmanager
        from egg_repl.cli.egg import main
        from runtime import children, standalone

        @contextmanager
        def interrupted_child(*arguments, **options):
            with children.child(*arguments, **options) as process:
                signal.raise_signal(signal.SIGINT)
                yield process

        standalone.child = interrupted_child
        sys.exit(main(["run", "p"]))
    """
    process = subprocess.run([BIN / "python", "-c", script], cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert process.returncode == -signal.SIGINT, process.stderr


def test_a_cell_that_succeeds_loads_nothing_of_a_replay():
    script = "import sys, egg_repl; egg_repl.Session().run('(fun (f x) x) (f 1)'); print(*sys.modules)"
    modules = subprocess.run([BIN / "python", "-c", script], capture_output=True, text=True).stdout.split()
    assert "egg_repl.engine.engine" in modules
    assert [name for name in modules if name.startswith(("egg_repl.engine.replay", "compiler.observe"))] == []
