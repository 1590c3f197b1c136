"""What several test modules need."""

import os
import re
import resource
import subprocess
import sys
import time
from pathlib import Path

import nbformat

from compiler.pipeline import Options
from egg_repl import Session

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent
CODE_ADDRESS = re.compile(r"0x4\w{5}(?= +return address)")  # it depends on the C compiler


def checked_session(dialect="egg", optimise=True, **settings):
    """A session that verifies the IR after every pass."""
    session = Session(dialect, optimise=optimise, **settings)
    session._engine.workspace.set_options(Options(optimise, verify=True))
    return session


def value_of(session, text):
    result = session.run(text)
    assert result.error is None, result.error.text
    return result.value


def assert_agrees(result, expected):
    """Compares a session's result with the reference interpreter's."""
    output, value, phrase = expected
    assert (result.output, result.value) == (output, value), result.error
    if phrase is None:
        assert result.error is None
    else:
        assert phrase in result.error.message


def command(name, *arguments, stdin=b"", env=None, **options):
    """Runs `egg` or `egg-repl`. Gives the status, standard output and standard error."""
    done = subprocess.run(
        [BIN / name, *map(str, arguments)],
        input=stdin.encode() if isinstance(stdin, str) else stdin,
        capture_output=True,
        env=os.environ | (env or {}),
        timeout=240,
        **options,
    )
    errors = done.stderr.decode()
    assert "Traceback" not in errors
    assert "internal error" not in errors
    return done.returncode, done.stdout.decode(), errors


def write_notebook(folder, *cells):
    spec = {"name": "egg-eater", "display_name": "Egg Eater", "language": "snek"}
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)], metadata={"kernelspec": spec})
    nbformat.write(notebook, path := folder / "notebook.ipynb")
    return path


def without_times(text):
    """What %time and %timeit measure differs from run to run."""
    return re.sub(r"[\d.]+ [nµm]?s\b|\d+ runs", "TIME", text)


def limit_memory(size, cpu_seconds=240):
    """A `preexec_fn` that does what `ulimit -v` and `ulimit -t` do."""

    def apply():
        resource.setrlimit(resource.RLIMIT_AS, (size, size))
        resource.setrlimit(resource.RLIMIT_CPU, (cpu_seconds, cpu_seconds))

    return apply


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found


def children_of(pid):
    return [
        int(child) for task in Path(f"/proc/{pid}/task").iterdir() for child in (task / "children").read_text().split()
    ]


def running_cell(pid):
    """The process of the cell that `pid` is running, if there is one yet."""
    try:
        return next(
            (c for c in children_of(pid) if Path(f"/proc/{c}/cmdline").read_bytes().startswith(b"/proc/")), None
        )
    except OSError:
        return None


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False
