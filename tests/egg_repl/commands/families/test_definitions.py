"""Help, and what is defined."""

import pytest
from support import command, value_of
from support.console import SUM, seen, shown

from egg_repl.commands import COMMANDS

pytestmark = pytest.mark.usefixtures("in_a_folder")


def test_help_lists_every_command(session):
    assert all(known.usage in shown(session, "%help") for known in COMMANDS.values())


@pytest.mark.parametrize("question", ["%help sum", "sum?", "?sum"])
def test_comments_above_a_function_are_its_help(session, question):
    session.run(f"; Not this.\n\n{SUM}")
    assert shown(session, question).startswith(
        "(sum l)\nAdds up a list.\nIt may be empty.\n\nDefined in <cell 1>, line 5"
    )


def test_help_follows_the_dialect(session):
    assert "dialects have vec-get" in shown(session, "%help vec-get")
    session.run("%dialect vec")
    assert shown(session, "%help vec-get").startswith("(vec-get i v)\n")


def test_a_global_whose_name_ends_in_a_question_mark_is_not_a_question(session):
    session.run("(define done? true)")
    assert value_of(session, "done?") == "true"
    assert session.run("ready?").error.message == "Unbound variable identifier ready?"


def test_who_forget_and_reset(session):
    session.run(f"{SUM} (define n -5) (define l (tuple 1 nil)) (fun (get) n) 0")
    assert shown(session, "%who") == "fun     (sum l)\nfun     (get)\nglobal  n: -5\nglobal  l: (tuple 1 nil)"
    session.run("%forget n sum")
    assert shown(session, "%who") == "fun     (get)\nglobal  l: (tuple 1 nil)"
    assert session.run("(get)").error.message == "Unbound variable identifier n"
    assert value_of(session, "(define n true) (get)") == "true"
    session.run("%reset")
    assert shown(session, "%who") == "Nothing is defined."
    assert session.run("_").error.kind == "rejected"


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


def test_who_shows_the_start_of_each_value(session):
    session.run('(fun (f (x : Num) y) -> Num? x) (define s "a\\n") (define n 1) (define p (& n))')
    session.run("(define big (make-tuple 1000000 1)) 8")
    lines = ["fun     (f (x : Num) y) -> Num?", 'global  s: "a\\n"', "global  n: 1", "global  p: (& 1)"]
    assert seen(session, "%who", width=40).split("\n") == [*lines, "global  big: (tuple 1 1 1 1 1 1 1 1 1..."]
    assert value_of(session, "_") == "8"
