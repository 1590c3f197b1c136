"""What both commands share, and `egg-repl` on files and pipes."""

import subprocess

import pytest
from support import ROOT, command

from egg_repl import __version__


@pytest.mark.parametrize(
    "line",
    ["egg", "egg run", "egg run --dialect x p", "egg kernel", "egg-repl --heap-limit 0", "egg-repl --input x"],
)
def test_bad_usage(line):
    status, output, errors = command(*line.split())
    assert (status, output, "error" in errors) == (2, "", True)


@pytest.mark.parametrize("name", ["egg", "egg-repl"])
def test_version_and_help(name):
    assert command(name, "--version")[1] == f"Egg Eater {__version__}\n"
    assert "--dialect" in command(name, "--help")[1]


def test_a_cell_command_in_a_script_ends_at_an_empty_line(tmp_path):
    text = "(define t (tuple 1))\n%%timeit\n(update! t 0 2)\n; more\n(update! t\n\n 0 3)\n\nt"
    (path := tmp_path / "p.snek").write_text(text)
    for status, output, _ in (command("egg-repl", path), command("egg-repl", stdin=text)):
        assert (status, output.splitlines()[1:]) == (0, ["(tuple 1)"])


def test_piped_cells_go_on_after_an_error():
    status, output, errors = command("egg-repl", "--input", "-5", stdin="1 (print\n input)\n(add1 nil) %input 2\n_\n(")
    assert (status, output) == (1, "1\n-5\n-5\n-5\n")
    assert [line.partition(" error")[0] for line in errors.splitlines() if " error: " in line] == [
        "<stdin>:3:7:",
        "<stdin>:5:1:",
    ]


def test_the_cross_tools_and_qemu(tmp_path):
    """The way that a processor other than x86-64 takes. Only the cross tools are on the PATH."""
    for tool in ("nasm", "qemu-x86_64", *(f"x86_64-linux-gnu-{name}" for name in ("gcc", "ld", "as"))):
        (tmp_path / tool).symlink_to(subprocess.getoutput(f"command -v {tool}"))
    (tmp_path / "as").symlink_to(tmp_path / "x86_64-linux-gnu-as")
    env = {"EGG_CROSS": "1", "PATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    cells = (
        "(define t (make-tuple 50000 1))\n(block (update! t 0 (tuple 2)) (gc))\n(fun (f) (add1 (f)))\n(f)\n(index t 0)"
    )
    status, output, errors = command("egg-repl", stdin=cells, env=env)
    assert (status, output, "stack overflow" in errors) == (1, "0\n(tuple 2)\n", True)
    assert command("egg", "run", ROOT / "tests/programs/loops.snek", 100, env=env) == (0, "25\n", "")


@pytest.mark.parametrize(("junk", "errors"), [(")", 1), (") x ", 10)])
def test_a_line_of_junk_gives_few_errors(junk, errors):
    status, output, told = command("egg-repl", stdin=junk * 500 + "\n42")
    assert (status, output, told.count("error:")) == (1, "42\n", errors)
