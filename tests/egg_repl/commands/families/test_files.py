"""Loading, saving and folders."""

import os

import pytest
from support import command, value_of
from support.console import seen

from egg_repl import Session

pytestmark = pytest.mark.usefixtures("in_a_folder")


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
