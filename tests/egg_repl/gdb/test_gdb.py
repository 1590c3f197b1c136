"""`egg build -g` and its printer, under the real gdb."""

import platform
import re
import subprocess

import pytest
from support import ROOT
from support.gdb import PROGRAM, build, frames, gdb

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="gdb cannot start a program under qemu")


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return build(tmp_path_factory.mktemp("gdb"), PROGRAM)


def test_a_failure_is_reported_and_then_stops_where_it_happened(program):
    stop, backtrace, variables, end, _, in_runtime = gdb(program, "run", "bt", "info locals", "c", "run true", "bt")
    assert re.search(r"(?s)p.snek:11:\d+: error: invalid argument.*SIGTRAP", stop)
    assert frames(backtrace) == ["sum-list! (l=(tuple 1 (tuple nil nil))) at p.snek:11", "main () at p.snek:31"]
    assert variables == "rest = (tuple nil nil)\ntotal = 1\n"
    assert "exited with code 01" in end
    assert frames(in_runtime) == ["egg_failed ()", "report (x=1) at p.snek:23", "main () at p.snek:31"]


def test_conditions_and_watches(program):
    commands = "break fact if $number(n) == 1", "run", "delete", "break p.snek:11", "c", "delete", "watch total", "c"
    answers = gdb(program, *commands, "p $element($element(l, 1), 0)", "p $element(l, 2)", "p (snek) 20")
    assert "fact (n=1)" in answers[1]
    assert "Old value = 0\nNew value = 1\n" in answers[7]
    assert answers[8:] == ["$1 = 2\n", "(tuple 1 (tuple 2 nil)) has no element 2\n", "$2 = 5\n"]


def test_the_session_in_the_docs(tmp_path):
    page = (ROOT / "docs/machine.md").read_text("utf-8")
    text, session = re.search(r'(?s)title="sum.snek"\n(.*?)```.*?\n(\(gdb\) .*?)```', page).groups()
    commands = re.findall(r"\(gdb\) (.*)", session)
    answers = gdb(build(tmp_path, text, name="sum.snek"), *commands)
    assert "".join(map("(gdb) {}\n{}".format, commands, answers)).expandtabs() == session


def test_without_the_printer_values_are_words(program):
    assert frames(gdb(program, "break fact", "run", "bt 1", has_printer=False)[-1])[0] == "fact (n=0xc) at p.snek:2"


VALUES = {
    "egg": (
        '(let ((n -5)) (show (tuple n true (& n) "é\\n\\"" show (let ((r (tuple nil))) (update! r 0 r)))))',
        '(tuple -5 true (& -5) "é\\n\\"" <function> (tuple (tuple ...)))',
    ),
    "vec": ("(show (vec -5 nil (vec false)))", "[-5, nil, [false]]"),
    "structural": ("(show (tuple 1 (tuple)))", "(1 ())"),
    "diamondback": ("(show 4611686018427387903)", "4611686018427387903"),
    "fer-de-lance": ("(let (f (defn (twice y) (* y 2))) (show (vec (f 1) f)))", "(vec 2 <twice at p.snek:2>)"),
}


@pytest.mark.parametrize("dialect", VALUES)
def test_values_print_as_the_dialect_prints_them(tmp_path, dialect):
    text, expected = VALUES[dialect]
    executable = build(tmp_path, f"(fun (show x) x)\n{text}", "--dialect", dialect)
    shown = gdb(executable, "break show", "run", "p x")[-1]
    assert shown.replace("<show at p.snek:1>", "<function>") == f"$1 = {expected}\n"


def test_long_values_are_cut_and_bad_words_are_named(tmp_path):
    text = '(fun (show x y) x) (fun (nest n l) (if (= n 0) l (nest (sub1 n) (tuple l)))) (show (nest 99999 nil) "é")'
    commands = "break show", "run", "set print elements 20", "p x", "p (snek) 9", "p y"
    answers = gdb(build(tmp_path, text), *commands, env={"LC_ALL": "C"})
    assert answers[3:] == ["$1 = (tuple (tuple (tuple...\n", "$2 = <not a value: 0x9>\n", '$3 = "\\u{e9}"\n']


def test_a_dialects_text_and_a_files_name_stay_text(tmp_path):
    (tmp_path / "d.toml").write_text('extends = "vec"\n[print]\nopen = "\'\\"\\\\\\n{é"\n', "utf-8")
    executable = build(tmp_path, "(fun (a->b? x) x)\n(a->b? (vec 1))", "--dialect", "d.toml", name="é 'x.snek")
    assert "a->b? (x='\"\\\n{é1]) at é 'x.snek:1\n1\t(fun" in gdb(executable, "break a->b?", "run")[-1]


@pytest.mark.parametrize("name", ["cycles", "old_to_young", "overflow", "shuffled_arguments", "strings"])
def test_outside_gdb_it_is_the_same_program(tmp_path, name):
    text = (ROOT / f"tests/programs/{name}.snek").read_text("utf-8")
    arguments, env = re.findall("; input: (.*)", text), {"EGG_GC": "stress,verify"}
    done = subprocess.run([build(tmp_path, text), *arguments], capture_output=True, text=True, env=env)
    assert done.stdout.splitlines() == re.findall("; prints: (.*)", text)
    assert done.returncode == text.count("; fails: ")
