"""A wheel and `pip install git+...`, used from outside the checkout; and what the scripts install."""

import os
import shutil
import tomllib

import nbformat
import pexpect
import pytest
from support import BIN, ROOT, command, write_notebook
from support.environments import install, lowest_versions, run, wheel


def assert_has_the_lab_extension(share):
    source, installed = ROOT / "egg_kernel/labextension", share / "labextensions/egg-eater"
    assert {p.name: p.read_bytes() for p in installed.iterdir()} == {p.name: p.read_bytes() for p in source.iterdir()}


def test_a_wheel_with_the_lowest_versions_serves_the_jupyter_of_another_environment(tmp_path):
    bin_ = install(tmp_path, wheel(tmp_path), *lowest_versions())
    assert_has_the_lab_extension(tmp_path / "env/share/jupyter")
    env = os.environ | {"XDG_CACHE_HOME": str(tmp_path), "JUPYTER_DATA_DIR": str(tmp_path / "jupyter")}
    outside = {"cwd": tmp_path, "env": env}
    assert run(bin_ / "python", "-c", "import runtime; print(runtime.__file__)", **outside).startswith(str(tmp_path))
    assert (
        run(bin_ / "egg-repl", input="(define t (tuple 1 2))\n(update! t 0 t)", **outside) == "(tuple (tuple ...) 2)\n"
    )
    with pexpect.spawn(str(bin_ / "egg-repl"), encoding="utf-8", timeout=120, **outside) as terminal:
        terminal.expect_exact("In [")
        terminal.send("(* 111 111)\r")
        terminal.expect_exact("12321")
    assert 'class="k">if' in run(bin_ / "pygmentize", "-l", "snek", "-f", "html", input="(if 1 2 3)", **outside)

    run(bin_ / "egg", "kernel", "install", **outside)
    spec = (tmp_path / "jupyter/kernels/egg-eater/kernel.json").read_text()
    assert (str(bin_) in spec, "curve" in spec) == (True, False)  # ipykernel 6 cannot encrypt
    assert_has_the_lab_extension(tmp_path / "jupyter")
    path = write_notebook(tmp_path, "(define t (tuple 1 2))", "(index t 1)", "%heap t")
    run(BIN / "jupyter", "execute", "--inplace", path, **outside)
    _, value, picture = (cell.outputs for cell in nbformat.read(path, 4).cells)
    assert (value[0].data["text/plain"], "image/svg+xml" in picture[0].data) == ("2", True)


def test_pip_install_from_git(tmp_path):
    (repository := tmp_path / "repository").mkdir()
    target = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    for name in (*target["packages"], "pyproject.toml", "README.md", ".gitignore"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, repository / name)
    for step in ("init", "add .", "-c user.name=test -c user.email=test@example.invalid commit -m test"):
        run("git", *step.split(), cwd=repository)
    bin_ = install(tmp_path, "--no-deps", f"git+{repository.as_uri()}", "sexpdata")
    assert_has_the_lab_extension(tmp_path / "env/share/jupyter")
    (tmp_path / "p.snek").write_text("(tuple input)")
    env = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    assert run(bin_ / "egg", "run", "p.snek", "5", cwd=tmp_path, env=env) == "(tuple 5)\n"


@pytest.mark.parametrize(
    ("machine", "user", "present", "installed"),
    [
        ("x86_64", 0, "", "nasm gcc binutils"),
        ("x86_64", 1000, "gcc ld", "nasm"),
        ("aarch64", 1000, "nasm gcc ld", "gcc-x86-64-linux-gnu binutils-x86-64-linux-gnu qemu-user"),
        ("x86_64", 1000, "nasm gcc ld", ""),
    ],
)
def test_the_scripts_install_just_what_is_missing(tmp_path, machine, user, present, installed):
    """On a pretend machine, whose commands only say how they were called."""
    scripts = dict.fromkeys(present.split(), "") | {
        "uname": f'[ "$1" = -s ] && echo Linux || echo {machine}',
        "id": f"echo {user}",
        "sudo": 'echo sudo; exec "$@"',
        "apt-get": 'echo apt-get "$@"',
    }
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    for name in ("env", "dirname", "bash"):
        (tmp_path / name).symlink_to(shutil.which(name))
    script = "set -euo pipefail; . scripts/setup.sh; need_toolchain 2>&1"
    lines = run(tmp_path / "bash", "-c", script, cwd=ROOT, env={"PATH": str(tmp_path)}).splitlines()
    if installed:
        assert lines[0] == f"egg-eater: installing with apt-get: {installed}"
        assert lines[-1] == f"apt-get install -y -qq --no-install-recommends {installed}"
    assert (bool(lines), "sudo" in lines) == (bool(installed), bool(installed and user))


def test_a_prefix_that_cannot_be_written():
    status, _, errors = command("egg", "kernel", "install", "--prefix", "/dev/null")
    assert (status, errors.count("\n"), "try --user" in errors) == (1, 1, True)
