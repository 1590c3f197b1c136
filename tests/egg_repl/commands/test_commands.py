"""The %commands, through the session that both front ends share."""

import re

import pytest
from support import command, value_of

from compiler.pipeline import PASSES
from egg_repl import Session
from egg_repl.commands import COMMANDS
from egg_repl.views.text import duration

SUM = "; Adds up a list.\n; It may be empty.\n(fun (sum l)\n  (if (= l nil) 0 (+ (index l 0) (sum (index l 1)))))"


def shown(session, text):
    result = session.run(text)
    assert result.error is None, result.error.text
    return result.displays[-1].text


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


def test_a_change_of_dialect_says_what_it_drops(session):
    assert session.run("%dialect vec").notes == []
    session.run("(fun (f) 1) (define x 1) (define y 2) 3")
    assert session.run("%dialect vec").notes == []
    assert session.run("%dialect egg").notes == ["note: egg starts afresh; dropped 1 function and 2 globals"]
    assert shown(session, "%dialect") == "egg"


def test_input_and_commands_between_cells(session):
    result = session.run("%input -4\n(print input)\n%input true ; why not\n%input\ninput")
    assert (result.output, result.displays[0].text, result.value) == ("-4\n", "true", "true")


def test_a_failure_stops_the_rest_of_the_text(session):
    assert session.run("(add1 nil)\n%input 1\n(print 2)").output == ""
    assert shown(session, "%input") == "false"


def test_load_goes_on_after_a_failure(session, tmp_path):
    (path := tmp_path / "a b.snek").write_text("(define x 1)\noops\n(define y 2)")
    assert session.run(f'%load "{path}"').error.text.startswith(f"{path}:2:1:")
    assert value_of(session, "(+ x y)") == "3"


def test_loading_a_file_again_after_a_change_of_arity(session, tmp_path):
    for call, header, value in (("(helper 1)", "(helper x)", "1"), ("(helper 2 3)", "(helper x ; why\n y)", "2")):
        (path := tmp_path / "p.snek").write_text(f"(fun (main) {call}) (fun {header} x) (main)")
        assert value_of(session, f"%load {path}") == value
    assert session.run("(fun (other) (helper 1))").error.kind == "rejected"


@pytest.mark.parametrize(
    ("cells", "value"),
    [
        (["%input 3", "(define a input)", "%input 7"], "(tuple 3 7)"),
        (["(define _ 3) 4 (define a _)"], "(tuple 3 false)"),
        (["(fun (not x y) (istuple x y)) (fun (istuple a b) 4) (define a (not 1 2))"], "(tuple 4 false)"),
        (["(fun (g x) x) (define g 5)", "(fun (f) (g 1 g)) (fun (g x y) y) (define a (f))"], "(tuple 5 false)"),
    ],
)
def test_save_makes_up_for_how_a_file_differs_from_cells(session, tmp_path, cells, value):
    for cell in [*cells, f"%save {tmp_path}/s.snek"]:
        value_of(session, cell)
    status, output, _ = command("egg-repl", "-i", tmp_path / "s.snek", stdin="(tuple a input)")
    assert (status, output.splitlines()[-1]) == (0, value)


def test_a_file_that_loads_itself(session, tmp_path):
    (path := tmp_path / "p.snek").write_text(f"%load {path}")
    assert "does a file load itself?" in session.run(f"%load {path}").error.message


def test_save_replays_in_egg_repl(tmp_path):
    with Session("vec") as session:
        for cell in [
            "; Doubles.\n(fun (twice n) (* 2 n))",
            "%input 4",
            "(define v (vec (twice input) nil)) (vec-set! 1 v v) 7",
            "(vec-set! 0 v 0) (add1 nil)",
            "(print 1) (define before _)",
            "(fun (late) g) (define g 5)",
            "(fun (twice n m) (* m n))",
            f"%save {tmp_path}/s.snek",
        ]:
            session.run(cell)
    status, output, _ = command("egg-repl", "-i", tmp_path / "s.snek", stdin="(vec v before (late) (twice 2 3))")
    assert (status, output.splitlines()[-1]) == (0, "[[8, [...]], 7, 5, 6]")
    assert "; Doubles.\n(fun (twice n)" in (tmp_path / "s.snek").read_text()


def test_save_overwrites_only_when_told(session, tmp_path):
    (path := tmp_path / "p.snek").write_text("mine")
    assert "%save -f FILE overwrites it" in session.run(f"%save {path}").error.text
    assert path.read_text() == "mine"
    for text in (f"%save -f {path}", f"%save {path} -f"):
        path.write_text("mine")
        session.run(text)
        assert path.read_text() == "; dialect: egg\n"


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


def test_durations():
    assert [duration(s) for s in (5e-9, 0.00001234, 0.25, 1234)] == ["5.00 ns", "12.3 µs", "250 ms", "1234 s"]


def test_asm_shows_what_really_ran(session, monkeypatch):
    session.run(SUM)
    assembled, build = [], session._engine.toolchain.build
    monkeypatch.setattr(
        session._engine.toolchain, "build", lambda text, more: assembled.append(text) or build(text, more)
    )
    session.run("(sum (tuple 1 nil))")

    def instructions(text):
        """Without what only pads them, or gives their size."""
        lines = [line.partition(";")[0].strip().replace("near ", "") for line in text.splitlines()]
        return "\n".join(line for line in lines if line and not line.startswith(("db ", "align ")))

    listing = shown(session, "%asm --all sum")
    assert instructions(listing) in instructions(assembled[-1])
    assert re.search(r"cmp rdi, 1  ; nil +; 4 \| \(if \(= l nil\)", listing)


def test_asm_of_a_definition_defines_nothing(session):
    assert "fun_next:" in shown(session, "%%asm\n(fun (next n) (add1 n))")
    assert shown(session, "%ir (fun (a) (b)) (fun (b) 1)").count("fun ") == 2
    assert shown(session, "%who") == "Nothing is defined."


def test_opt_off_shows_the_plain_translation(session):
    assert "add " not in shown(session, "%asm (+ 1 2)")
    session.run("%opt off")
    assert "add " in shown(session, "%asm (+ 1 2)")
    assert shown(session, "%opt") == "off"


@pytest.mark.parametrize("name", PASSES)
def test_ir_after_each_pass(session, name):
    session.run(SUM)
    assert shown(session, f"%ir {name} sum").startswith("fun sum\n  b0(l):")
    assert ("add.checked 1, 2" in shown(session, f"%ir {name} (+ 1 2)")) == (
        PASSES.index(name) < PASSES.index("number-values")
    )


def test_source_stays_text_in_html(session):
    html = session.run('%asm (print "</pre><script>x</script>") ; <img src=x>', name="<b>").displays[0].html
    assert set(re.findall(r"</?(\w+)", html)) == {"table", "tr", "td", "pre", "span"}
    assert "&lt;script&gt;" in html
