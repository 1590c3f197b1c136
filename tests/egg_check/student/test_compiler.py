"""Driving a student's build, whatever it is like, and cleaning up after it."""

import json
import os
import signal
import subprocess
import sys
from contextlib import closing

import pytest
from support import BIN, is_alive, wait_until
from support.naive import naive_project
from support.suites import SCRIPTED, SCRIPTED_BUILD, egg_test, python, scripted_project, tree_state, write

from egg_check.runs import processes
from egg_check.runs.outcomes import CannotRun, Outcome
from egg_check.runs.settings import Settings
from egg_check.student.compiler import StudentCompiler
from egg_check.student.messages import build_failure

# It stands in for cargo: the compiler's flags, as from autumn 2025, with a warning that quotes an error's phrase.
CARGO = """#!/bin/sh
while [ "$1" != -- ]; do shift; done; shift
printf 'warning: unused\\n --> src/main.rs:1:1\\n  | panic!("Unbound")\\n\\n     Running `target/debug/c`\\n' >&2
case "$1" in
  -c) exec %s "$2" "$3" cobra ;;
  -tc) echo 'Type error' >&2; exit 101 ;;
  -e) if grep -q add1 "$2"; then echo 42; else echo "evaluated $3"; fi ;;
  *) echo usage >&2; exit 1 ;;
esac
"""


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def outcome(student, text, *arguments, types=False):
    with student.build(text, types) as built:
        return built.run(*arguments)


def compiler(project, command=None, **settings):
    return closing(StudentCompiler(project, Settings(command, **settings)))


def test_adders_makefile_shares_one_archive_among_builds(tmp_path):
    project = naive_project(tmp_path / "p", "cobra")
    edit(project / "Makefile", "tests/", "test/")
    edit(project / "Makefile", "test/lib$*.a", "test/libour_code.a")
    edit(project / "Makefile", "test/$*.o", "runtime/our_code.o")
    edit(project / "Makefile", "-l$*", "-lour_code")
    with compiler(project, jobs=3) as student:
        assert [*student.map(lambda n: outcome(student, str(n)).output, range(9))] == [*map(str, range(9))]


@pytest.mark.parametrize("format_", ["-f macho64", "-fmacho64"])
def test_a_makefile_for_macos(tmp_path, format_):
    project = naive_project(tmp_path / "p", "cobra")
    edit(project / "Makefile", "nasm -f elf64", f"arch -x86_64 /opt/homebrew/bin/nasm {format_}")
    edit(project / "src/operations.py", "call snek_error", "call _snek_error")
    with compiler(project, jobs=1) as student:
        assert outcome(student, "(+ 1 2)").output == "3"
        assert "invalid argument" in outcome(student, "(+ 1 true)").message
        assert "macOS" in student.notes[0]
    assert "macho64" in (project / "Makefile").read_text()


def test_a_makefile_that_names_its_own_folder_and_a_neighbour(tmp_path):
    project = naive_project(tmp_path / "p", "cobra")
    (project / "settings.mk").rename(tmp_path / "shared.mk")
    edit(project / "Makefile", "settings.mk", "../shared.mk")
    edit(project / "Makefile", "tests/$*.o", f"{project}/runtime/code.o")
    before = tree_state(tmp_path)
    with compiler(project) as student:
        assert (outcome(student, "7").output, student.jobs) == ("7", 1)
    assert tree_state(tmp_path) == before


def test_cargo_still_finds_the_settings_above_a_project(tmp_path):
    write(tmp_path, {".cargo/config.toml": "", "vendor/crate": "", "class/p/scripted.sh": SCRIPTED})
    with compiler(tmp_path / "class/p", SCRIPTED_BUILD) as student:
        assert outcome(student, "; run: ls ../../.cargo ../../vendor | grep -c ^c").output == "2"


def test_a_makefile_that_also_runs_the_program(tmp_path):
    project = naive_project(tmp_path / "p", "cobra")
    edit(project / "Makefile", "-o tests/$*.run\n", "-o tests/$*.run\n\t./tests/$*.run\n")
    with compiler(project, jobs=1) as student:
        assert outcome(student, "(add1 input)", "1").output == "2"


@pytest.mark.parametrize("rule", ["cargo run -- -c $< $@", "cargo run -- $< $@", None])
def test_the_flags_of_autumn_2025(tmp_path, monkeypatch, rule):
    project = write(naive_project(tmp_path / "p", "cobra"), {"Cargo.toml": "", "src/main.rs": '"-c" "-e"'})
    edit(project / "Makefile", "$(PYTHON) -S src/main.py $< tests/$*.s $(DIALECT) $(SWITCHES)", rule or "false")
    edit(project / "Makefile", "tests/%.s: ", "tests/%.s: " if rule else "unused: ")
    write(tmp_path, {"bin/cargo": CARGO % python("src/main.py")})
    (tmp_path / "bin/cargo").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    with compiler(project, jobs=1) as student:
        assert outcome(student, "input", "5", None, Outcome("value", "5")) == Outcome("value", "evaluated 5", flag="-e")
        assert outcome(student, "input", types=True) == Outcome("rejected", message="Type error")
        assert "Unbound" not in outcome(student, "(let)").message


@pytest.mark.parametrize(
    "command",
    [
        "sh 'my script.sh' {source} {exe}",
        'sh my\\ script.sh "{source}" "{exe}"',
        "sh 'a b/my script.sh' '{source}' {exe}",
        "cd 'a b' && sh 'my script.sh' {source} {exe}",
        """sh -c 'sh "my script.sh" "$0" "$1"' {source} {exe}""",
        "sh outside.sh {source} {exe}",
    ],
)
def test_a_build_command_with_spaces_in_every_path(tmp_path, monkeypatch, command):
    script = f'{SCRIPTED}\ntouch "$(dirname "$0")/litter"'
    write(tmp_path, {"a b/my script.sh": script, "outside.sh": SCRIPTED, "t m p/kept": ""})
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "t m p"))
    with compiler(tmp_path / "a b", command) as student:
        assert (outcome(student, '; run: echo "$@"', "5", 20).output, student.jobs) == ("5 20", 1)
    assert os.listdir(tmp_path / "a b") == ["my script.sh"]


def test_a_compiler_that_does_not_build(tmp_path):
    complaint = r"warning: x\nerror[E0308]: mismatched types\n --> src/main.rs:3:5\nerror: could not compile c"
    makefile = f"tests/%.run: tests/%.snek\n\t@printf '{complaint}' >&2; exit 101\n"
    with pytest.raises(CannotRun, match=r"does not build:\n    error\[E0308\]: mismatched types\n +--> src/main"):
        compiler(write(tmp_path, {"Makefile": makefile}))


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ("tests/%.run: tests/%.snek\n\tno-such-cargo run", "no-such-cargo: No such file"),
        ("tests/%.s: tests/%.snek\n\ttouch $@\ntests/%.run: tests/%.s\n\tno-such-nasm", "no-such-nasm: No such file"),
        ("tests/%.run: tests/%.snek\n    cargo run", "missing separator"),
        ("tests/%.run: tests/%.snek src/gone.rs\n\tcargo run", "No rule to make target"),
    ],
)
def test_a_missing_tool_or_a_broken_makefile_is_named(tmp_path, rules, words):
    with pytest.raises(CannotRun, match=words):
        compiler(write(tmp_path, {"Makefile": rules}))


def test_a_compiler_that_can_only_do_numbers_is_still_tested(tmp_path):
    with compiler(
        write(tmp_path, {"scripted.sh": SCRIPTED}), f"grep -qv add1 {{source}} && {SCRIPTED_BUILD}"
    ) as student:
        assert outcome(student, "(add1 1)").ending == "rejected"


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        (
            "     Running `c`\n\nthread 'main' (77) panicked at src/main.rs:9:5:\nInvalid\n"
            "note: run with `RUST_BACKTRACE=1` to see\nmake: *** [Makefile:2: a.s] Error 101",
            Outcome("rejected", message="Invalid (panicked at src/main.rs:9:5)"),
        ),
        ('warning: unused\n --> a.rs:1:1\n  | "overflow"\n\nInvalid', Outcome("rejected", message="Invalid")),
        ("Invalid: undefined symbol x", Outcome("rejected", message="Invalid: undefined symbol x")),
        ("a.s:3: error: bad operand", Outcome("assembler", message="a.s:3: error: bad operand")),
        ("error: linking with `cc` failed", Outcome("linker", message="error: linking with `cc` failed")),
    ],
)
def test_a_compilers_own_words(said, expected):
    assert build_failure(Outcome("error", message=said), "rejected") == expected


def test_memory_is_bounded_in_children_too():
    (runner := processes.ProcessRunner()).memory_bytes = 100 << 20
    hog = python("-c", "import time; kept = b'x' * (200 << 20); time.sleep(100)")
    assert runner.run(["sh", "-c", f"{hog}; true"], 60).ending == "memory-limit"


def test_no_process_is_left_behind(tmp_path):
    pids = tmp_path / "pids"
    strays = f"sleep 100 & echo $! >> {pids}; setsid sleep 100 & echo $! >> {pids}"
    project = scripted_project(tmp_path / "p", a=("ok", f"1\n; build: {strays}\n; run: {strays}; echo 1", "1"))
    assert egg_test(project, "--build", SCRIPTED_BUILD)[0] == 0
    assert [is_alive(pid) for pid in pids.read_text().split()] == [False] * 4


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_reports_what_it_has_and_leaves_nothing(tmp_path, ending):
    mark, report, temporary = tmp_path / "pid", tmp_path / "report.json", tmp_path / "tmp"
    temporary.mkdir()
    stuck = f"2\n; run: echo $$ > {mark}.new; mv {mark}.new {mark}; exec sleep 100"
    project = scripted_project(tmp_path / "p", wrong=("ok", "1\n; run: echo 2", "1"), stuck=("ok", stuck, "2"))
    arguments = [BIN / "egg", "test", project, "--build", SCRIPTED_BUILD, "--json", report, "--timeout", "100"]
    arguments += "--explain", "0"  # an explanation would wait for the one copy, which the stuck test holds
    with subprocess.Popen(
        arguments,
        env=os.environ | {"TMPDIR": str(temporary)},
        stdout=subprocess.PIPE,
        stderr=sys.stderr,
        text=True,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline() == "wrong: a wrong value\n"
        wait_until(mark.exists)
        os.killpg(process.pid, ending)
        rest = process.stdout.read()
    wait_until(lambda: not is_alive(mark.read_text().strip()) and not os.listdir(temporary))
    if ending != signal.SIGKILL:
        assert (process.returncode, rest.splitlines()[-1]) == (1, "interrupted after 1 test, 1 finding")
        assert json.loads(report.read_text())["interrupted"]
