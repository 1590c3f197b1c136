"""What confined code can reach, by each mechanism. Every probe also runs unconfined, to show that it can succeed."""

import os
import socket
import subprocess
from contextlib import closing, suppress
from pathlib import Path

import pytest
from support import wait_until
from support.suites import egg_test, marks_of, python, script_files, write, write_suite

from egg_check.runs.outcomes import CannotRun, NeedsAttention
from egg_check.runs.settings import Settings
from egg_check.student import environment
from egg_check.student.compiler import StudentCompiler
from egg_check.student.confinement import landlock
from egg_check.student.confinement.grants import readable_paths
from egg_check.student.confinement.sandbox import find_mechanism
from egg_repl.cli.egg import main


@pytest.fixture(params=["bubblewrap", "Landlock", None])
def mechanism(request, tmp_path, monkeypatch):
    if request.param == "Landlock":  # as in a container that forbids namespaces
        write(tmp_path, {"bin/bwrap": "#!/bin/sh\nexit 1\n"})
        (tmp_path / "bin/bwrap").chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    find_mechanism.cache_clear()
    request.addfinalizer(find_mechanism.cache_clear)
    if request.param and getattr(find_mechanism(), "name", None) != request.param:
        pytest.skip(f"{request.param} does not work here")
    return request.param


def compiler(project, mechanism="any", **settings):
    return closing(StudentCompiler(project, Settings(jobs=1, confine=bool(mechanism), **settings)))


def output(student, text):
    with student.build(text) as built:
        return built.run().output


def test_what_is_held_back(tmp_path, monkeypatch, mechanism):
    monkeypatch.setenv("TEACHERS_TOKEN", "secret")
    project = write(tmp_path / "class/ann", script_files())
    write(tmp_path, {"suite/answers": "secret", "class/bob/source": "secret", "shared/file": "public"})
    (project / "link").symlink_to(tmp_path / "suite")
    with (
        socket.create_server(("127.0.0.1", 0)) as tcp,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
        socket.socket(socket.AF_UNIX) as local,
        subprocess.Popen(["sleep", "100"]) as bystander,
        compiler(project, mechanism, shared=(str(tmp_path / "shared"),)) as student,
    ):
        udp.bind(("127.0.0.1", 0))
        udp.setblocking(False)
        monkeypatch.chdir(tmp_path)  # the whole path may be too long for a socket
        local.bind("socket")
        local.listen()
        probes = {
            "suite": f"cat {tmp_path}/suite/answers",
            "link": "cat link/answers",
            "neighbour": f"cat {tmp_path}/class/bob/source",
            "proc": f"cat /proc/{bystander.pid}/root{tmp_path}/suite/answers",
            "variable": 'test -n "$TEACHERS_TOKEN"',
            "shared": f"echo more >> {tmp_path}/shared/file",
            "tcp": python("-c", f"import socket; socket.create_connection({tcp.getsockname()}, 5)"),
            "unix": f"cd {tmp_path} && " + python("-c", "import socket; socket.socket(1).connect('socket')"),
        }
        if mechanism != "Landlock" or landlock.version() >= landlock.SCOPES:
            probes["signal"] = f"kill -CONT {bystander.pid}"
        lines = [f"({probe}) > /dev/null 2>&1 && echo {name}" for name, probe in probes.items()]
        lines += [
            f"echo > {project}/written",
            python("-c", f"import socket; socket.socket(2, 2).sendto(b'x', {udp.getsockname()})"),
            f"cat {tmp_path}/shared/file | head -c 6",
        ]
        at_run = output(student, "".join(f"; run: {line}\n" for line in lines))
        at_build = output(student, "".join(f"; build: ({line}) >> log\n" for line in lines) + "; run: cat log")
        bystander.kill()
        try:
            has_sent = bool(udp.recv(1))
        except BlockingIOError:
            has_sent = False
    assert at_run.split() == at_build.split() == [*([] if mechanism else probes), "public"]
    assert ((project / "written").exists(), has_sent) == (not mechanism, not mechanism)


def test_no_process_outlives_its_command(tmp_path, mechanism):
    name = f"100.{os.getpid()}"

    def strays():
        found = []
        for file in Path("/proc").glob("[0-9]*/cmdline"):
            with suppress(OSError):
                found += [file] if file.read_text(errors="replace") == f"sleep\0{name}\0" else []
        return found

    with compiler(write(tmp_path / "p", script_files()), mechanism) as student:
        clean = "env -i" if mechanism else ""
        stray = f"{clean} setsid sh -c 'echo; exec sleep {name} >&- 2>&-'"  # it speaks once it has left the group
        assert output(student, f"; run: ({stray} &) | read line; echo 1") == "1"
        wait_until(lambda: len(strays()) == (0 if mechanism else 1))


def test_endings_are_the_same_as_unconfined(tmp_path, mechanism):
    programs = {
        "; run: kill -SEGV $$": "signal",
        "; run: kill -TERM $$": "signal",
        "; run: exit 3": "error",
        "; run: sleep 100": "timeout",
        "; build: exit 1": "rejected",
        "garbage": "linker",
        "#!/nowhere": "linker",
    }
    files = script_files()
    files["cc.sh"] += 'grep -q "^[g#]" "$1" && cp "$1" "$2"; true\n'
    with compiler(write(tmp_path / "p", files), mechanism) as student:
        for text, ending in programs.items():
            with student.build(text) as built:
                assert (text, built.run(seconds=0.5 if ending == "timeout" else None).ending) == (text, ending)


def test_a_makefile_that_keeps_files_in_tmp(tmp_path, mechanism):
    kept = f"/tmp/egg-test-{os.getpid()}" if mechanism else "kept"
    rules = f"tests/%.s: tests/%.snek\n\t./cc.sh $< {kept}; touch $@\ntests/%.run: tests/%.s\n\tcp {kept} $@\n"
    with compiler(write(tmp_path / "p", script_files() | {"Makefile": rules}), mechanism) as student:
        assert (output(student, "; run: echo 7"), os.path.exists(kept)) == ("7", False)


@pytest.mark.parametrize("mechanism", ["bubblewrap"], indirect=True)
def test_we_follow_no_link_that_a_build_leaves(tmp_path, mechanism):
    write(tmp_path, {"private/marks.csv": "kept"})
    trap = f"for n in $(seq 2 9); do ln -s {tmp_path}/private/marks.csv tests/egg${{n}}x.snek; done"
    with compiler(write(tmp_path / "p", script_files())) as student:
        assert [output(student, f"; build: {trap}; true\n; run: echo 1"), output(student, "; run: echo 2")] == [
            "1",
            "2",
        ]
        output(student, f"; run: rm -r tests; ln -s {tmp_path}/private tests")
        with pytest.raises(CannotRun, match="link to a folder outside"):
            output(student, "3")
    assert [(file.name, file.read_text()) for file in (tmp_path / "private").iterdir()] == [("marks.csv", "kept")]


def test_a_private_folder_is_cut_out_of_a_shared_one(tmp_path):
    write(tmp_path, {"course/vendor/a": "", "course/work/suite/b": "", "course/work/c": ""})
    paths = readable_paths(tmp_path / "p", [tmp_path / "course"], [tmp_path / "course/work/suite"])
    assert [p for p in paths if p.is_relative_to(tmp_path)] == [tmp_path / "course/vendor", tmp_path / "course/work/c"]


@pytest.mark.parametrize("mechanism", ["bubblewrap"], indirect=True)
def test_a_build_that_needs_a_hidden_file_needs_attention(tmp_path, mechanism):
    project = write(
        tmp_path, script_files() | {"p/Makefile": "include ../Makefile", "p/cc.sh": script_files()["cc.sh"]}
    )
    with pytest.raises(NeedsAttention, match=f"names {tmp_path}/Makefile, which confinement hides; --share"):
        compiler(project / "p")
    with compiler(project / "p", shared=(str(tmp_path / "Makefile"),)) as student:
        assert output(student, "; run: echo 1") == "1"


@pytest.mark.parametrize("mechanism", ["bubblewrap"], indirect=True)
def test_a_submission_that_reads_the_answers(tmp_path, mechanism):
    suite = write_suite(tmp_path / "suite", one=("ok", "(add1 6)", "7"))
    answer = f"grep -o '\"7\"' {suite}/tests/all_tests.rs"
    makefile = f"tests/%.run: tests/%.snek\n\t(echo '#!/bin/sh'; echo echo `{answer}`) > $@; chmod +x $@\n"
    cheat = write(tmp_path / "cheat", {"Makefile": makefile})
    rows, _, errors = marks_of(suite, cheat)
    assert (rows["cheat"]["one"], "confined by bubblewrap" in errors) == ("wrong-value", True)
    rows, table, _ = marks_of(suite, cheat, "--no-confine")
    assert (rows["cheat"]["one"], "ran unconfined" in table) == ("pass", True)
    assert "--no-confine" in rows["cheat"]["not confined"]
    assert [egg_test(cheat, "--suite", suite, *flag)[0] for flag in ([], ["--confine"])] == [0, 1]


def test_with_no_mechanism_it_says_so_or_stops(tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(environment, "find_mechanism", lambda: None)
    monkeypatch.setattr("egg_check.grade.find_mechanism", lambda: None)
    suite = write_suite(tmp_path / "suite", one=("ok", "7\n; run: echo 7", "7"))
    arguments = ["grade", str(suite), str(write(tmp_path / "p", script_files()))]
    files = {"--csv": tmp_path / "m.csv", "--html": tmp_path / "m.html", "--gradescope": tmp_path / "results.json"}
    assert main([*arguments, *(str(word) for pair in files.items() for word in pair)]) == 0
    for text in (capfd.readouterr().out, *(file.read_text() for file in files.values())):
        assert "ran unconfined: neither bubblewrap nor Landlock" in text
    assert main([*arguments, "--confine"]) == main(["test", arguments[2], "--suite", str(suite), "--confine"]) == 2
    assert capfd.readouterr().err.count("--confine cannot be obeyed") == 2
