"""`%compare`."""

import re
import threading

import pytest
from support import command, wait_until
from support.naive import naive_project
from support.suites import SCRIPTED, SCRIPTED_BUILD, tree_state, write

from compiler.dialects import DIALECTS
from compiler.source import Source
from egg_check.generate.from_cell import as_program
from egg_repl import Console, Session

FAULTS = ("at-most", "product-overflow", "duplicate-binding")


@pytest.fixture
def project(tmp_path):
    return naive_project(tmp_path / "my diamondback", "diamondback", *FAULTS)


def typed(session, text):
    return session.run(text, listener=Console())


def shown(session, text):
    result = typed(session, text)
    return "\n".join([*result.notes, *(display.text for display in result.displays)])


def test_differences_are_shown_and_agreement_is_silent(session, project):
    before = tree_state(project)
    session.run("(fun (unused) 0)")
    assert "comparing with my diamondback in diamondback" in shown(session, f"%compare {project}")
    assert shown(session, "(fun (unused) 0) (fun (le a b) (<= a b)) ; at most\n(fun (same x) (le x x))") == ""
    assert shown(session, "(print (le 1 2))") == ""
    assert shown(session, "(add1 true)") == ""
    assert shown(session, "(define n -3)") == ""
    difference = shown(session, "(same n)")
    assert difference.startswith(
        "my diamondback differs: a wrong value\n"
        "  program   (fun (le a b) (<= a b))\n"
        "            (fun (same x) (le x x))\n"
        "            (let ((n -3)) (same n))\n"
        "  yours     false\n"
        "  egg       true\n"
        "  cause     <= is compiled just as < is\n"
    )
    assert re.search(r"where +out.s:\d+ +cmovl rax, rdx +compared -3 with -3", difference)
    assert re.search(r"source +src/operations.py:\d+ .*cmov{condition}", difference)
    assert session.run("_").value == "true"
    assert "an invalid program is accepted" in shown(session, "(let ((x 1) (x 2)) x)")
    session.run("%input 2305843009213693951")
    result = session.run("(* input 4)")
    assert ("overflow" in result.error.message, "a run-time error is missed" in result.displays[0].text) == (True, True)
    assert shown(session, "%compare") == "my diamondback: 6 cells compared, 3 differences"
    assert shown(session, "%compare off\n(same 1)\n%compare") == "off"
    assert tree_state(project) == before


def test_what_the_compiler_cannot_express_is_passed_over(session, project):
    typed(session, f'(define stay 1)\n%compare "{project}"')
    assert shown(session, "(define t (tuple 1))") == "note: not compared: diamondback has no tuple"
    assert shown(session, '"a"').startswith("note: not compared: diamondback cannot express it")
    assert shown(session, "(isnum t)") == "note: not compared: a program has no globals, and this needs t"
    assert shown(session, "(define k 1) (fun (f) k)").endswith("needs k")
    assert shown(session, "(tuple)") == shown(session, "(+ 1") == shown(session, "%nonsense") == ""
    assert shown(session, "(* 2305843009213693951 2)") == ""  # which overflows only in this session's 62 bits


def test_a_mistake_is_compared_if_the_program_makes_it_too(session, project):
    typed(session, f'(define t (tuple 1))\n%compare "{project}"')
    typed(session, "(+ t q)")  # the program's mistake is t
    assert "0 cells compared" in shown(session, "%compare")
    for cell in ("(+ 1 q)", "(add1 1 ; one\n 2)", "99999999999999999999"):
        typed(session, cell)
    assert "3 cells compared" in shown(session, "%compare")


def test_a_fresh_session_takes_each_compilers_dialect(session, project, tmp_path):
    assert "the session is now in diamondback too" in shown(session, f"%compare {project}")
    assert (session.dialect, "differs" in shown(session, "(<= 1 1)")) == ("diamondback", True)
    typed(session, f"%compare {naive_project(tmp_path / 'my cobra', 'cobra')}")
    assert session.dialect == "cobra"


def test_a_session_with_definitions_is_sent_to_the_compilers_dialect(session, tmp_path):
    project = naive_project(tmp_path / "forest-flame", "diamondback")
    assert "stays in egg" in shown(session, f"(define x 1)\n%compare {project}")
    assert "%dialect forest-flame starts afresh" in typed(session, "(vec 1 2)").error.text


def test_a_sessions_own_dialect_is_used_as_far_as_the_compiler_goes(tmp_path):
    with Session("forest-flame") as session:
        typed(session, f"%compare {naive_project(tmp_path / 'cobra', 'diamondback', 'print-gives-0')}")
        assert "a wrong value" in shown(session, "(print 1)")
        assert "it goes beyond cobra" in shown(session, "(vec 1)")


def test_it_follows_changes_to_the_source(session, project):
    typed(session, f"%compare {project}")
    assert "differs" in shown(session, "(<= 1 1)")
    write(project, {"src/parse.py": "not Python"})
    assert "cannot build" in shown(session, "(<= 1 1)")
    assert shown(session, "(<= 1 1)") == "note: not compared: the compiler does not build"
    naive_project(project, "diamondback")
    assert shown(session, "(<= 1 1)") == "note: my diamondback had changed, and is built again"


@pytest.mark.parametrize(
    ("operand", "words"),
    [("nowhere", "there is no folder"), (".", "has no Makefile"), (". --build", "expected %compare")],
)
def test_a_slip_keeps_the_compiler_that_was_named(session, project, tmp_path, monkeypatch, operand, words):
    monkeypatch.chdir(tmp_path)
    typed(session, f"%compare {project}")
    assert words in typed(session, f"%compare {operand}").error.message
    assert "differs" in shown(session, "(<= 1 1)")


def test_an_interrupt_ends_the_comparison_and_closing_removes_the_copy(tmp_path, monkeypatch):
    mark, temporary = tmp_path / "started", write(tmp_path / "tmp", {"kept": ""})
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    script = SCRIPTED.replace("""sed -n 's/^; run: //p' "$1\"""", f"echo 'touch {mark}; sleep 100'")
    with Session("cobra") as session:
        typed(session, f"%compare {write(tmp_path / 'p', {'scripted.sh': script})} --build '{SCRIPTED_BUILD}'")
        thread = threading.Thread(target=lambda: wait_until(mark.exists) and session.interrupt())
        thread.start()
        result = session.run("(define x 5)")
        thread.join()
        assert (result.error.kind, "only the comparison" in result.notes[0]) == ("interrupted", True)
        assert session.run("%compare off\nx").value == "5"
        typed(session, f"%compare {tmp_path / 'p'} --build {SCRIPTED_BUILD}")
        assert len(list(temporary.glob("egg-check-*"))) == 1
    assert list(temporary.glob("egg-check-*")) == []


def test_only_a_person_starts_a_build(session, tmp_path):
    folder = write(tmp_path / "p", {"Makefile": f"$(shell touch {tmp_path}/ran)", "file.snek": "%compare ."})
    refusals = [
        session.run(f"%compare {folder}").error.message,
        session.run(f"%compare {folder} --build touch {tmp_path}/ran {{source}} {{exe}}").error.message,
        typed(session, f"%load {folder}/file.snek").error.message,
        command("egg-repl", stdin=f"%compare {folder}")[2],
    ]
    assert ["only a person" in refusal for refusal in refusals] == [True] * 4
    assert not (tmp_path / "ran").exists()
    typed(session, f"%compare {folder}")
    assert (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("cell", "program"),
    [
        ("(define x 1) (print x) (define y x)", "(let ((x 1)) (block (print x) x))"),
        ("(f ; g\n 1) (fun (h) 0)", "(fun (f x) (f x))\n(fun (h) 0)\n(f \n 1)"),
        ("(fun (f x) n) (set! n 2)", "(fun (f x) n)\n(let ((n 7)) (set! n 2))"),
        ("(fun (f x) x)", None),
        ("; nothing", None),
    ],
)
def test_a_cell_as_a_program(cell, program):
    functions = {"f": "(fun (f x) (f x))", "g": "(fun (g) 0)"}
    text = as_program(Source("cell", cell).whole(), DIALECTS["diamondback"], functions, {"n": "7"})
    assert text == (program and f"{program}\n")
