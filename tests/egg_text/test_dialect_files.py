"""A user's dialect file, wherever a name works."""

import os
import subprocess

import pytest
from support import command, value_of

from compiler.dialects import DIALECTS
from compiler.dialects.writer import to_toml
from egg_repl import Session

MINE = """extends = "diamondback"
first-index = 1
nil = "null"

[forms]
"(array e+)" = "build"
"(fill x n)" = "make"
"(at i t)" = "get"
"(put! x t i)" = "set-giving-tuple"
"(all e+)" = "and"

[print]
open = "«"
separator = "; "
close = "»"
"""
PROGRAM = "(array (at 1 (array 5 6)) null)"
VALUE = "«5; null»"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "sub").mkdir()
    (tmp_path / "mine.toml").write_text(MINE, encoding="utf-8")
    (tmp_path / "p.snek").write_text(PROGRAM)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_flags():
    assert command("egg", "run", "--dialect", "mine.toml", "p.snek") == (0, f"{VALUE}\n", "")
    assert command("egg-repl", "--dialect", "mine.toml", stdin=PROGRAM) == (0, f"{VALUE}\n", "")


@pytest.mark.parametrize("name", ["../mine.toml", '"../My Own.toml"', "../My Own.toml ; a remark"])
def test_a_first_line_is_relative_to_the_program(folder, session, name):
    (folder / "My Own.toml").write_text('extends = "sub/../mine.toml"')
    (folder / "sub/p.snek").write_text(f"; dialect: {name}\n{PROGRAM}")
    assert command("egg", "run", "sub/p.snek") == (0, f"{VALUE}\n", "")
    with Session() as session:
        assert session.run_file("sub/p.snek").value == VALUE


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_people_save_it(folder, encoding):
    (folder / "mine.toml").write_text(MINE, encoding=encoding, newline="\r\n")
    with Session("mine.toml") as session:
        assert (session.dialect, value_of(session, PROGRAM)) == ("mine.toml", VALUE)


def test_only_a_changed_file_starts_afresh(folder, session):
    value_of(session, "%dialect mine.toml\n(define a (array 1))\n%dialect sub/../mine.toml")
    assert value_of(session, "a") == "«1»"
    (folder / "mine.toml").write_text("extends = 3")
    assert "extends must be text" in session.run("%dialect mine.toml").error.message
    assert value_of(session, "a") == "«1»"
    (folder / "mine.toml").write_text(MINE.replace("«", "<"), encoding="utf-8")
    assert "dropped 1 global" in session.run("%dialect mine.toml").notes[0]
    assert value_of(session, "(array 1)") == "<1»"


def test_a_saved_session_needs_no_other_file(folder, session):
    value_of(session, f"%dialect mine.toml\n; Says one.\n(fun (f) 1)\n{PROGRAM}\n%save saved.snek")
    (folder / "mine.toml").unlink()
    saved = (folder / "saved.snek").rename(folder / "sub/moved.snek")
    assert command("egg-repl", saved) == command("egg-repl", stdin=saved.read_bytes()) == (0, f"{VALUE}\n", "")


@pytest.mark.parametrize(
    ("optimise", "cells", "saved"),
    [
        (True, "1", "1"),
        (False, "1", "%opt off\n1"),
        (True, "1\n%opt off\n%opt off\n2", "1\n%opt off\n2"),
        (False, "1\n%opt on", "%opt off\n1\n%opt on"),
        (True, "%opt off\n%reset\n1", "%opt off\n1"),
    ],
)
def test_a_saved_session_keeps_the_optimisers_setting(folder, optimise, cells, saved):
    with Session(optimise=optimise) as session:
        value_of(session, f"{cells}\n%save saved.snek")
    lines = [line for line in (folder / "saved.snek").read_text().splitlines() if not line.startswith("; %% ")]
    assert lines == ["; dialect: egg", *saved.splitlines()]


def test_a_changed_file_is_followed_unless_something_would_be_lost(folder, session):
    def edit(old, new):
        (path := folder / "mine.toml").write_text(path.read_text().replace(old, new))

    value_of(session, "%dialect mine.toml")
    edit("(array ", "(row ")
    result = session.run("(define r (row 1))")
    assert (result.error, result.notes) == (None, ["note: mine.toml has changed, and the session follows it"])
    edit("(row ", "(column ")
    result = session.run("(row 2)")
    assert (result.error, "hint: %dialect mine.toml starts afresh in it" in result.notes[0]) == (None, True)
    assert session.run("r").notes == []
    edit("extends", "extend")
    assert "keeps the dialect as it was" in session.run("r").notes[0]
    edit("extend", "extends")
    assert value_of(session, "%dialect mine.toml\n(column 3)") == "«3»"


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("cobar", None, "Invalid dialect: cobar\nhint: did you mean cobra?"),
        ("mine", None, "Invalid dialect: mine\nhint: did you mean mine.toml?"),
        ("gone.toml", None, "hint: there is no file gone.toml"),
        ("", None, "hint: the dialects are egg, vec, "),
        ("sub", None, "Invalid dialect: cannot read sub: it is a folder"),
        ("a.toml", "", 'a.toml: extends is missing\nhint: begin the file with extends = "diamondback"'),
        ("a.toml", 'extends = "dimondback"', "a.toml:1:1: error: Invalid dialect in the extends of a.toml: dimondback"),
        ("a.toml", 'extends = "sub/../a.toml"', "a.toml: extends leads in a circle"),
        ("a.toml", 'extends = "~\\u0001/x.toml"', "there is no file"),
    ],
)
def test_a_file_that_cannot_be_used(folder, name, content, expected):
    if content is not None:
        (folder / name).write_text(content)
    status, _, errors = command("egg", "check", "--dialect", name, "p.snek")
    assert status == 2
    assert expected in errors


def test_a_first_line_cannot_make_us_wait_on_a_pipe():
    os.mkfifo("pipe.toml")
    with Session() as session:
        assert session.run("; dialect: pipe.toml\n1").error.message == "Invalid dialect: pipe.toml"


@pytest.mark.parametrize("name", ["diamondback", "forest-flame"])
def test_show_gives_a_file_to_start_from(folder, name):
    (folder / "shown.toml").write_text(command("egg", "dialect", "show", name)[1].replace("# ", ""))
    with Session("shown.toml") as session:
        assert session.run("(tuple 1)" if name == "diamondback" else "(vec 1)").value in ("(tuple 1)", "[1]")


def test_list():
    assert [line.split()[0] for line in command("egg", "dialect", "list")[1].splitlines()] == list(DIALECTS)


AWKWARD = "{0} {} }{ %s `a` 'b' \"c\" \\n; é→🐍 <&>" * 40
AWKWARD_DIALECT = {
    "extends": "mine.toml",
    "nil": "∅{",
    "forms": {"({0}+ a b)": "add"},
    "print": dict.fromkeys(["separator", "nil", "cycle"], AWKWARD),
    "errors": dict.fromkeys(["not-number", "not-tuple", "nil-access", "overflow", "out-of-memory"], AWKWARD)
    | {"bad-index": AWKWARD + "{index}{length}"},
}


@pytest.mark.parametrize(
    ("text", "value", "message"),
    [
        ("(let ((a (array input 0))) (put! a a 2))", f"«{AWKWARD * 3}»", None),
        ("(if (= input ∅{) (all 1) (isnum input))", "1", None),
        ("({0}+ 1 true)", None, f"{AWKWARD}: {{0}}+ needs a number, got true"),
        ("({0}+ 4611686018427387903 1)", None, f"{AWKWARD}: ({{0}}+ 4611686018427387903 1) does not fit in 63 bits"),
        ("(at 1 2)", None, f"{AWKWARD}: at needs a array, got 2"),
        ("(at 7 (fill 0 2))", None, f"{AWKWARD}7{{length}}, and the length is 2"),
        ("(fill 0 1000000)", None, f"{AWKWARD}: live data would pass the heap limit of 1 MiB"),
    ],
    ids=range(7),
)
def test_text_stays_text_in_cells_and_executables(folder, text, value, message):
    (folder / "odd.toml").write_text(to_toml(AWKWARD_DIALECT), encoding="utf-8")
    with Session("odd.toml", input="∅{", heap_limit=1 << 20) as session:
        result = session.run(text, name="p.snek")
    assert (result.value, result.error and result.error.message) == (value, message)
    (folder / "p.snek").write_text(text, encoding="utf-8")
    assert command("egg", "build", "--dialect", "odd.toml", "--heap-limit", "1M", "p.snek", "-o", "p")[0] == 0
    done = subprocess.run(["./p", "∅{"], capture_output=True, encoding="utf-8")
    assert (done.stdout + done.stderr).rstrip("\n") == (value or result.error.text)


def test_print_styles_reach_strings(folder):
    (folder / "wide.toml").write_text('extends = "egg"\n[print]\nopen = "🐍é"', encoding="utf-8")
    with Session("wide.toml") as session:
        assert value_of(session, "(let ((s (string (tuple 1)))) (tuple s (string-len s)))") == '🐍é"🐍é1)" 4)'


def test_names_that_students_leave_free_or_use_twice(folder):
    (folder / "free.toml").write_text(
        'extends = "mine.toml"\nunreserved = ["at", "array", "print"]\n'
        '[forms]\n"(set! t i x)" = "set-giving-value"\n"(@ t)" = "length"\n"([] t i)" = "get"'
    )
    with Session("free.toml") as session:
        session.run("(fun (f array at) (block (set! at (add1 at)) (set! array at 7) (at at array)))")
        assert value_of(session, "(let ((a (array 1 2))) (array (f a 1) (@ a) ([] a 2)))") == "«7; 2; 7»"
        assert value_of(session, "(fun (print x) 0) (print 5)") == "0"


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ("(= 1 input)", "bad {x} {0}: = needs two values of one type, got 1 and true"),
        ("(eq{0} 1 input)", "bad {x} {0}: eq{0} needs two values of one type, got 1 and true"),
        ("(add1 input)", "no {1}: add1 needs a number, got true"),
    ],
)
def test_braces_in_a_phrase_or_a_name_stay_text(tmp_path, program, message):
    phrases = 'wrong-operand = "bad {x} {0}"\nnot-number = "no {1}"'
    (tmp_path / "d.toml").write_text(f'extends = "cobra"\n[errors]\n{phrases}\n[forms]\n"(eq{{0}} a b)" = "same"')
    (tmp_path / "p.snek").write_text(program)
    status, _, errors = command("egg", "run", "--dialect", "d.toml", "p.snek", "true", cwd=tmp_path)
    assert (status, errors.splitlines()[0].partition("error: ")[2]) == (1, message)
