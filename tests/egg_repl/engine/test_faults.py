"""Each fault is injected for real. The data must be as before, and the next cell must work."""

import gc
import os
import random
import resource
import shutil
import signal
import subprocess
import threading
import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import pytest
from support import BIN, children_of, command, is_alive, running_cell, value_of, wait_until

from egg_repl import Listener, Session
from egg_repl.engine.workspace import Workspace
from runtime import cache
from runtime.cell import run_cell
from runtime.image import Image

DAMAGE = "(update! t 0 2) (set! n 2) (gc) (print 7)"


@pytest.fixture
def held(session):
    """A session with data, which must have come to no harm by the end of the test."""
    value_of(session, "(define t (tuple 1 nil)) (update! t 1 t) (define n 1)")
    yield session
    assert value_of(session, "(tuple t n)") == "(tuple (tuple 1 (tuple ...)) 1)"
    assert not children_of(os.getpid())


def fake_tool(folder, name, script):
    """Gives a PATH on which this script stands for the tool."""
    (path := folder / name).write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return f"{folder}:{os.environ['PATH']}"


@contextmanager
def repl(cells, **env):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([BIN / "egg-repl"], text=True, env=os.environ | env, **pipes) as process:
        try:
            process.stdin.write(cells + "\n")
            process.stdin.flush()
            yield process
        finally:
            process.kill()


def test_stack_overflow(held):
    result = held.run(f"(fun (f n) (add1 (f n))) {DAMAGE} (f 0)", name="p")
    assert result.output == "7\n"
    assert result.error.text.startswith("p:1:18: error: stack overflow")


def test_out_of_memory(held):
    held._engine.heap_limit = 8 << 20
    result = held.run(f"{DAMAGE} (loop (set! n (tuple n n)))")
    assert result.output == "7\n"
    assert result.error.message == "out of memory: live data would pass the heap limit of 8 MiB"


@pytest.mark.parametrize("name", ["SIGKILL", "SIGSEGV", "SIGTERM", "SIGBUS"])
def test_killed_by_a_signal(held, name):
    class Killer(Listener):
        text = ""

        def output(self, text):
            self.text += text
            os.kill(running_cell(os.getpid()), signal.Signals[name])

    assert f"killed by {name}" in held.run(f"{DAMAGE} (loop 0)", listener=(killer := Killer())).error.message
    assert killer.text == "7\n"


def test_output_still_in_the_buffer_survives_sigkill(held, monkeypatch):
    """With SIGALRM blocked, the program never gets round to writing its line."""

    class Killer(Listener):
        text = ""

        def waiting(self):
            if mailboxes[0]["printed"]:
                os.kill(running_cell(os.getpid()), signal.SIGKILL)

        def output(self, text):
            self.text += text

    def run_with_timer_blocked(executable, mailbox, *rest):
        mailboxes.append(mailbox)
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
        try:
            return run_cell(executable, mailbox, *rest)
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])

    mailboxes = []
    monkeypatch.setattr("egg_repl.engine.runner.run_cell", run_with_timer_blocked)
    assert "SIGKILL" in held.run(f"{DAMAGE} (loop 0)", listener=(killer := Killer())).error.message
    assert killer.text == "7\n"


def test_ctrl_c_while_compiling(held, monkeypatch):
    def endless(*arguments):
        signal.raise_signal(signal.SIGINT)
        pytest.fail("the compiler was not interrupted")

    with monkeypatch.context() as patch:
        patch.setattr(Workspace, "compile", endless)
        assert held.run(DAMAGE).error.kind == "interrupted"


@pytest.mark.parametrize("tool", ["nasm", "ld"])
def test_ctrl_c_while_a_tool_runs(held, monkeypatch, tmp_path, tool):
    with monkeypatch.context() as patch:
        patch.setenv("PATH", fake_tool(tmp_path, tool, "kill -INT $PPID; exec sleep 600"))
        patch.setattr(held._engine.toolchain, "_paths", {})
        assert held.run(DAMAGE).error.kind == "interrupted"


def test_ctrl_c_while_running(held):
    class Interrupter(Listener):
        def output(self, text):
            signal.raise_signal(signal.SIGINT)

    assert held.run(f"(fun (kept) 5) {DAMAGE} (loop 0)", listener=Interrupter()).error.kind == "interrupted"
    assert value_of(held, "(kept)") == "5"


def test_ctrl_c_while_adopting_comes_too_late_to_undo_half(session, monkeypatch):
    value_of(session, "(define t (make-tuple 100000 1))")
    write = Image.write

    def interrupted_write(*arguments):
        signal.raise_signal(signal.SIGINT)
        write(*arguments)

    monkeypatch.setattr(Image, "write", interrupted_write)
    assert value_of(session, "(update! t 0 2) (update! t 99999 2) 5") == "5"
    assert value_of(session, "(tuple (index t 0) (index t 99999) _)") == "(tuple 2 2 5)"


def test_ctrl_c_at_random_moments(session):
    """Each cell either happens whole, or not at all."""
    previous = signal.signal(signal.SIGINT, lambda number, frame: session.interrupt())
    value_of(session, "(define n 0) (define t (make-tuple 50000 0))")
    moments, finished = random.Random(0), 0
    try:
        for _ in range(150):
            arguments = [threading.get_ident(), signal.SIGINT]
            (timer := threading.Timer(moments.uniform(0, 0.03), signal.pthread_kill, arguments)).start()
            error = session.run("(set! n (add1 n)) (update! t 0 n) (update! t 49999 (tuple n))").error
            timer.join()
            assert error is None or error.kind == "interrupted", error
            finished += error is None
    finally:
        signal.signal(signal.SIGINT, previous)
    assert finished < 150
    assert session.run("(print n) (print (index t 0))").output == f"{finished}\n{finished}\n"


@pytest.mark.parametrize(("tool", "package"), [("nasm", "nasm"), ("ld", "binutils"), ("gcc", "gcc")])
def test_a_missing_tool(tmp_path, tool, package):
    for other in {"nasm", "ld", "gcc", "as"} - {tool}:
        (tmp_path / other).symlink_to(shutil.which(other))
    env = {"PATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    message = f"{tool} is not installed; on Debian or Ubuntu: sudo apt install {package}"
    assert command("egg-repl", stdin="1", env=env) == (1, "", f"error: {message}\n")
    status, output, _ = command("egg", "doctor", env=env)
    assert (status, f"FAILED {tool}: {message}" in output) == (1, True)


def test_a_tool_that_breaks_in_mid_session(held, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setenv("PATH", fake_tool(tmp_path, "ld", "echo 'ld: error: on strike'; exit 1"))
        patch.setattr(held._engine.toolchain, "_paths", {})
        assert held.run(DAMAGE).error.message.startswith("ld failed: ld: error: on strike;")


def test_no_room_for_the_image(held):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4 << 20, limits[1]))
    try:
        error = held.run(f"{DAMAGE} (define big (make-tuple 1000000 0))").error
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "the session's data cannot be saved (see ulimit -f)" in error.message


def test_no_descriptors_left(held):
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    held.run("(add1 nil)")  # the last failure keeps one, for its data
    for spare in range(12):
        before = len(os.listdir("/proc/self/fd"))
        resource.setrlimit(resource.RLIMIT_NOFILE, (before + spare, limits[1]))
        try:
            error = held.run(f"{DAMAGE} (add1 nil)").error
        finally:
            resource.setrlimit(resource.RLIMIT_NOFILE, limits)
        assert error.kind == "failed" or "ulimit -n" in error.message
        gc.collect()
        assert len(os.listdir("/proc/self/fd")) <= before


def with_own_mount(options, folder, script):
    """Runs a script that alone sees a small file system at `folder`, which is its home for every purpose."""
    unshare = ["unshare", "--mount", *(["--map-root-user"] if os.geteuid() else []), "sh", "-c"]
    mount = f'mount -t tmpfs -o {options} tmpfs "$TMPDIR" && cd "$TMPDIR"'
    env = os.environ | dict.fromkeys(["TMPDIR", "HOME", "XDG_CACHE_HOME"], str(folder))
    if subprocess.run([*unshare, mount], env=env).returncode:
        pytest.skip("this machine allows no private mounts")
    return subprocess.run([*unshare, f"{mount} && {{ {script}; }}"], env=env, capture_output=True, text=True)


@pytest.mark.parametrize("options", ["noexec", "ro", "size=4k"])
def test_cache_and_temporary_folder_noexec_read_only_or_full(tmp_path, options):
    done = with_own_mount(options, tmp_path, "head -c 8192 /dev/zero 2>&- >filler; echo '(+ 1 2)' | egg-repl 2>&1")
    assert done.stdout == "3\n"


def test_saving_and_building_on_a_full_disk_keep_the_old_file(tmp_path):
    script = "echo 1 >p; echo '%save -f p' | egg-repl; egg build p -o exe; find . -type f; cat p"
    done = with_own_mount("size=4k", tmp_path, script)
    assert done.stdout == "./p\n1\n"
    assert ["No space left on device" in line for line in done.stderr.splitlines() if "|" not in line] == [True, True]


@pytest.fixture
def cached_runtime(tmp_path, monkeypatch):
    with Session() as session:
        session.run("1")
    shutil.copytree(cache.cache_folder(), tmp_path / "egg-eater")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    (path,) = Path(cache.cache_folder()).iterdir()
    return path


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-1], lambda data: data[:99] + b"?" + data[100:]]
)
def test_a_corrupt_cache_is_mended(cached_runtime, damage):
    whole = cached_runtime.read_bytes()
    cached_runtime.write_bytes(damage(whole))
    assert command("egg-repl", stdin="(+ 1 2)") == (0, "3\n", "")
    assert cache.load(cached_runtime.name)


def test_the_cache_is_deleted_in_mid_session(cached_runtime, held):
    shutil.rmtree(cached_runtime.parent)
    assert value_of(held, "(+ 1 2)") == "3"


@pytest.mark.parametrize("plant", ["another owner", "writable by others", "a link"])
def test_a_file_that_another_user_could_have_planted_is_not_linked(cached_runtime, monkeypatch, plant):
    assert cache.load(cached_runtime.name)
    if plant == "another owner":
        monkeypatch.setattr(os, "geteuid", lambda: cached_runtime.stat().st_uid + 1)
    elif plant == "writable by others":
        cached_runtime.chmod(0o666)
    else:
        cached_runtime.symlink_to(cached_runtime.rename(cached_runtime.with_name("elsewhere")))
    assert cache.load(cached_runtime.name) is None


def test_twenty_sessions_on_a_cold_cache(tmp_path):
    env = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    (path := tmp_path / "p.snek").write_text("(+ 1 2)")
    processes = [subprocess.Popen([BIN / "egg-repl", path], stdout=subprocess.PIPE, env=env) for _ in range(20)]
    assert [(process.communicate()[0], process.returncode) for process in processes] == [(b"3\n", 0)] * 20
    assert len(os.listdir(tmp_path / "egg-eater")) == 1


@pytest.mark.parametrize("tool", ["egg run", "egg-repl"])
@pytest.mark.parametrize(
    ("sink", "cause"), [("| head -n 1 >/dev/null", "closed the pipe"), (">/dev/full", "disk is full")]
)
def test_output_that_cannot_be_written(tmp_path, tool, sink, cause):
    (tmp_path / "p.snek").write_text("(loop (print 1))")
    script = f"set -o pipefail; '{BIN}'/{tool} p.snek {sink}"
    done = subprocess.run(["bash", "-c", script], cwd=tmp_path, capture_output=True, text=True, timeout=120)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, cause in line) == (1, True)


@pytest.mark.parametrize("stage", ["gcc", "nasm", "ld", "the cell"])
def test_sigkill_leaves_no_child_and_no_file(tmp_path, stage):
    (scratch := tmp_path / "scratch").mkdir()
    env = {"TMPDIR": str(scratch)} | ({"XDG_CACHE_HOME": str(scratch)} if stage == "gcc" else {})
    if stage != "the cell":  # the tool has a child of its own, as gcc does
        env["PATH"] = fake_tool(tmp_path, stage, f"sleep 0.2; sleep 600 & echo $! >{tmp_path}/pid; wait")
    with repl("(loop 0)", **env) as process:
        if stage == "the cell":
            victim = wait_until(lambda: running_cell(process.pid))
        else:
            victim = int(wait_until(lambda: Path(tmp_path, "pid").exists() and Path(tmp_path, "pid").read_text()))
        assert is_alive(victim)
    wait_until(lambda: not is_alive(victim))
    assert not os.listdir(scratch)


def test_ctrl_c_ends_piped_input():
    with repl("(block (print 1) (loop 0))\n(print 2)") as process:
        assert process.stdout.readline() == "1\n"
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stdout.read()) == (130, "")
        places = ("<stdin>:1:8", "<stdin>:1:18")  # the signal may come before `print` has returned
        assert process.stderr.read().startswith(tuple(f"{place}: error: interrupted\n" for place in places))


def test_two_thousand_cells_leak_nothing():
    cells = ["(define t (tuple {0} t))", "(fun (f) {0}) (f)", "(set! t {0}) (add1 nil)", "oops{0}"]
    with Session() as session:

        def run(count):
            for n in range(count):
                session.run(cells[n % 4].format(n))
            gc.collect()
            return len(os.listdir("/proc/self/fd"))

        session.run("(define t nil)")
        descriptors = run(1600)
        tracemalloc.start()
        try:
            assert run(400) == descriptors
            assert tracemalloc.get_traced_memory()[0] < 400 * 1000
        finally:
            tracemalloc.stop()
        assert value_of(session, "(index t 0)") == "396"


def test_ctrl_c_inside_a_finaliser_is_not_lost(session, monkeypatch, recwarn):
    class Garbage:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    parse = session._engine.workspace.parse
    monkeypatch.setattr(session._engine.workspace, "parse", lambda *args: bool(Garbage()) and parse(*args))
    assert session.run("(fun (f) 1)").error.kind == "interrupted"
    assert (session._engine.workspace.functions, list(recwarn)) == ({}, [])
