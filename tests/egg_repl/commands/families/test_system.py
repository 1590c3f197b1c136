"""The shell and the editor."""

import os

import pytest
from support import command, is_alive, value_of, wait_until
from support.console import Person, seen

pytestmark = pytest.mark.usefixtures("in_a_folder")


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
