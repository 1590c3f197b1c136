"""What people bring from IPython: help, history, numbered values, folders, the shell and the editor."""

import os

import pytest
from support import command, is_alive, value_of, wait_until

from egg_repl import Console, Session


class Person(Console):
    def __init__(self, has_terminal=False, width=80):
        self.has_terminal, self.width, self.seen, self.proposed = has_terminal, width, [], []

    def output(self, text):
        self.seen.append(text)

    value = note = output

    def display(self, display):
        self.seen.append(display.text)

    def error(self, failure):
        self.seen.append(failure.text)

    def propose(self, text):
        self.proposed.append(text)


def seen(session, text, **settings):
    session.run(text, listener=(person := Person(**settings)))
    return "".join(person.seen)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *[(typed, "%help") for typed in ("help", "help()", "(help)", "?", "??")],
        *[(typed, "%help +") for typed in ("help +", "help(+)", "(help +)", "+?", "+??", "??+")],
        *[(typed, "%help %time") for typed in ("%time?", "%%time?", "%time??")],
        *[(typed, "%help even?") for typed in ("even??", "?even?")],
        *[(typed, "%source even?") for typed in ("even???", "??even?")],
    ],
)
def test_ways_to_ask_for_help(session, typed, meant):
    session.run("(fun (even? n) true)")
    assert session.run(typed).displays == session.run(meant).displays != []


def test_a_piped_line_asks_for_help_as_a_typed_one_does():
    asked = command("egg-repl", stdin="help +\nhelp(if) ; why\nhelp %time")
    assert asked == command("egg-repl", stdin="%help +\n%help if\n%help %time")


def test_two_marks_show_all_of_the_source(session):
    session.run(text := f"; Long.\n(fun (f) (tuple{' 1234' * 500}))")
    assert seen(session, "f?").endswith("...\nf?? shows it all.")
    assert seen(session, "f??") == f"; Defined in <cell 1>, line 2:\n{text}"


def test_help_is_a_name_like_any_other(session):
    assert value_of(session, "(fun (help) 1) (define x 2) 0") == "0"
    assert value_of(session, "(help)") == "1"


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


def test_help_on_a_global_shows_the_start_of_its_value(session):
    session.run("(define few (tuple 1 2)) (define many (make-tuple 1000 7))")
    assert seen(session, "few?") == "few\nA global. %heap few shows how it lies in memory.\nValue: (tuple 1 2)"
    assert seen(session, "many?").endswith(" 7 7...")
    assert session.run("_").error.message == "Unbound variable identifier _"


@pytest.mark.parametrize("also", ["", "(define p (& add5))", "(fun (adder a) a) (gc)", "%forget adder"])
def test_help_on_a_global_that_holds_a_closure(session, also):
    value_of(session, "(fun (adder amount)\n  (fn (n) (+ n amount))) (define add5 (adder 5))")
    value_of(session, also)
    assert session.signature("(add5 ", 6) == "(add5 n)"
    assert seen(session, "add5?").startswith("(add5 n)\nA global holds it.")
    assert seen(session, "add5??") == "; Defined in <cell 1>, line 2:\n(fn (n) (+ n amount))"


def test_help_on_a_global_that_holds_a_named_function_or_a_generator(session):
    value_of(session, "; Doubles.\n(fun (twice n) (* 2 n)) (define f twice) (define g (generator (yield 1)))")
    assert session.signature("(f ", 3) == "(f n)  Doubles."
    assert session.signature("(g ", 3) is None
    assert seen(session, "g?").endswith("\n(generator (yield 1))")


@pytest.mark.parametrize("typed", ["%time 1", "%timeit 1"])
def test_times_fit_a_narrow_terminal(session, typed):
    assert max(map(len, seen(session, typed, width=40).splitlines())) <= 40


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


def test_who_shows_the_start_of_each_value(session):
    session.run('(fun (f (x : Num) y) -> Num? x) (define s "a\\n") (define n 1) (define p (& n))')
    session.run("(define big (make-tuple 1000000 1)) 8")
    lines = ["fun     (f (x : Num) y) -> Num?", 'global  s: "a\\n"', "global  n: 1", "global  p: (& 1)"]
    assert seen(session, "%who", width=40).split("\n") == [*lines, "global  big: (tuple 1 1 1 1 1 1 1 1 1..."]
    assert value_of(session, "_") == "8"


def test_cd_moves_the_session_and_not_the_process(session, tmp_path):
    (folder := tmp_path / "a b").mkdir()
    (folder / "lib.snek").write_text("(fun (f) 1)")
    assert seen(session, "%cd a b") == seen(session, "%pwd") == str(folder)
    assert session.complete("%load l", 7).matches == ["lib.snek"]
    assert value_of(session, "%load lib.snek\n%save s.snek\n(f)") == "1"
    assert (seen(session, "!ls"), os.getcwd()) == ("lib.snek\ns.snek\n", str(tmp_path))
    assert "Not a directory" in session.run("%cd lib.snek").error.message
    assert seen(session, "%cd -") == str(tmp_path)


def test_a_nested_load_looks_beside_its_file_and_then_in_the_current_folder(session, tmp_path):
    (tmp_path / "lib").mkdir()
    files = {"lib/a": "%load b.snek\n%load c.snek\n%load d.snek", "lib/b": "(print 1) ", "b": "oops", "c": "(print 2)"}
    for name, text in files.items():
        (tmp_path / f"{name}.snek").write_text(text)
    result = session.run("%load lib/a.snek")
    assert result.output == "1\n2\n"
    assert result.error.text.startswith("lib/a.snek:3:7: error: cannot read lib/d.snek")


def test_the_shell(session):
    assert seen(session, "!echo '(a;' ; echo b >&2; exit 3\n5") == "(a;\nb\nnote: the exit status was 35"
    assert "%cd" in seen(session, "!cd /")


def test_an_interrupt_ends_the_shell_and_what_it_started(session):
    class Impatient(Person):
        def waiting(self):
            if self.seen:
                session.interrupt()

    result = session.run("!sleep 600 & echo $!; wait", listener=(person := Impatient()))
    assert result.error.kind == "interrupted"
    wait_until(lambda: not is_alive(int(person.seen[0])))


@pytest.mark.parametrize("line", ["!touch made", "%edit", "%edit p.snek"])
def test_only_a_person_starts_a_shell_or_an_editor(session, tmp_path, monkeypatch, line):
    monkeypatch.setenv("VISUAL", "touch made")
    (tmp_path / "p.snek").write_text(line)
    person = Person(has_terminal=True)
    results = [
        session.run(line),
        session.run("%load p.snek", listener=person),
        session.run_file("p.snek", listener=person),
        session.run_stream([line], listener=person),
    ]
    errors = [result.error.message for result in results]
    errors += [command("egg-repl", stdin=line)[2], command("egg-repl", "p.snek")[2]]
    assert all("only a person" in error for error in errors)
    assert os.listdir() == ["p.snek"]


@pytest.mark.parametrize("text", ["1 !touch made", "(block\n!touch made)", '"\n!touch made\n"', "%time !touch made"])
def test_a_mark_that_does_not_start_a_top_level_line_starts_no_shell(session, text):
    seen(session, text)
    assert os.listdir() == []


def test_edit_runs_what_the_editor_leaves(session, monkeypatch):
    monkeypatch.setenv("VISUAL", "sed -i s/1/11/")
    session.run("; One.\n(fun (f) 1)")
    seen(session, "%edit f", has_terminal=True)
    assert (value_of(session, "(f)"), session.signature("(f", 2)) == ("11", "(f)  One.")
    seen(session, "%edit -x -p", has_terminal=True)
    assert value_of(session, "(f)") == "11"
    seen(session, "%edit -p", has_terminal=True)
    assert seen(session, "%edit 3", has_terminal=True) == "1111"


def test_a_rejected_edit_is_not_lost(session, monkeypatch):
    session.run("(fun (f) 1)")
    monkeypatch.setenv("VISUAL", "sed -i s/1/oops/")
    assert seen(session, "%edit f", has_terminal=True).endswith("hint: %edit -p opens it again")
    monkeypatch.setenv("VISUAL", "sed -i s/oops/2/")
    seen(session, "%edit -p", has_terminal=True)
    assert value_of(session, "(f)") == "2"


def test_edit_opens_the_file_that_holds_a_function(session, tmp_path, monkeypatch):
    monkeypatch.setenv("VISUAL", "sed -i s/1/2/")
    (path := tmp_path / "$(a b).snek").write_text("(fun (f) 1)")
    seen(session, f"%load {path.name}\n%edit f", has_terminal=True)
    assert (value_of(session, "(f)"), path.read_text()) == ("2", "(fun (f) 2)")


@pytest.mark.parametrize(
    ("editor", "target", "complaint"),
    [("false", "1", "status 1"), ("no-such", "", "set EDITOR"), ("true", "g", "no fun")],
)
def test_a_failed_edit_runs_nothing(session, monkeypatch, editor, target, complaint):
    monkeypatch.setenv("VISUAL", editor)
    session.run("(print 12345)")
    shown = seen(session, f"%edit {target}", has_terminal=True)
    assert (complaint in shown, "12345" in shown) == (True, False)


def test_without_a_terminal_edit_proposes_a_cell(session):
    session.run("; One.\n(fun (f) 1)\n%edit f", listener=(person := Person()))
    assert person.proposed == ["; One.\n(fun (f) 1)"]


@pytest.mark.parametrize("text", ["(make-tuple 30 (tuple 1 2))", "%help", "%help %edit", "(index (tuple 1 2) 1000000)"])
def test_a_console_gets_lines_that_fit_and_the_result_stays_whole(session, text):
    result = session.run(text, listener=(person := Person(width=40)))
    assert max(map(len, "".join(person.seen).split("\n"))) <= 40
    assert "\n" not in (result.value or "") + (result.error.message if result.error else "")


def test_input_may_follow_the_file(tmp_path):
    (tmp_path / "p.snek").write_text("(add1 input)")
    assert command("egg-repl", "p.snek", "-O0", "-5")[:2] == (0, "-4\n")
    assert command("egg-repl", "p.snek", "1", "--input", "2")[0] == 2
