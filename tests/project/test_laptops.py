"""The ways in from a Mac, from Windows, and from a server that gives no root."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from support import BIN, ROOT

# Python as it is on those systems, as far as removing things can make it so.
NOT_LINUX = """
import argparse, os, platform, select, shutil, signal, subprocess, sys
sys.platform = sys.argv.pop(1)
gone = {os: "memfd_create MFD_CLOEXEC O_TMPFILE O_PATH pidfd_open pipe2 sched_getaffinity", select: "epoll"}
if sys.platform == "win32":
    gone[os] += " fork geteuid getuid uname pread pwrite killpg setsid fchmod O_NOFOLLOW O_NONBLOCK O_DIRECTORY O_ASYNC"
    gone[select] += " poll"
    gone[signal] = "SIGKILL SIGPIPE SIGALRM SIGHUP SIGQUIT SIGCHLD SIGWINCH SIGTSTP setitimer pthread_sigmask"
    sys.modules |= dict.fromkeys(["fcntl", "resource", "termios", "tty", "pty", "pwd", "grp"])
for module, names in gone.items():
    for name in names.split():
        vars(module).pop(name, None)
"""
EGG = "from egg_repl.cli.egg import main; sys.exit(main())"
REPL = "from egg_repl.cli.repl import main; sys.exit(main())"
LEXER = "from egg_text.lexer import SnekLexer; print(*SnekLexer().get_tokens('(if 1 2 3)'))"
SESSION = "from egg_repl import Session\ntry: Session()\nexcept Exception as error: sys.exit(f'error: {error}')"
SYSTEMS = {"darwin": "Containerfile", "win32": "WSL 2"}


def run_on(system, folder, code, arguments=""):
    (folder / "mine.toml").write_text('extends = "vec"\n')
    (folder / "p.snek").write_text("; dialect: mine.toml\n(vec   input)\n")
    (folder / "wrong.snek").write_text("; dialect: mine.toml\n(vec-gte 0 (vec 1))\n")
    line = [sys.executable, "-c", NOT_LINUX + code, system, *arguments.split()]
    return subprocess.run(line, cwd=folder, input="", capture_output=True, text=True)


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize(
    ("code", "arguments", "shown"),
    [
        (EGG, "--help", "doctor"),
        (EGG, "check p.snek", ""),
        (EGG, "check --types p.snek", ""),
        (EGG, "check wrong.snek", "vec-get"),
        (EGG, "asm p.snek", "section .text"),
        (EGG, "fmt p.snek", ""),
        (EGG, "dialect show mine.toml", "vec-get"),
        (LEXER, "", "Keyword"),
        (REPL, "--help", "--dialect"),
    ],
    ids=["help", "check", "types", "hint", "asm", "fmt", "dialect", "lexer", "repl help"],
)
def test_what_runs_no_code_needs_nothing_of_linux(tmp_path, system, code, arguments, shown):
    done = run_on(system, tmp_path, code, arguments)
    assert done.returncode == 2 * ("wrong" in arguments), done.stderr
    assert shown in done.stdout + done.stderr


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize(
    ("code", "arguments", "status"),
    [
        *[(EGG, line, 1) for line in ("run p.snek", "build p.snek -o p", "doctor", "kernel install")],
        *[(EGG, line, 2) for line in ("test .", "fuzz .", "grade . .", "dialect fit .")],  # their 1 is for findings
        (REPL, "", 1),
        (SESSION, "", 1),
    ],
    ids=["run", "build", "doctor", "kernel", "test", "fuzz", "grade", "fit", "repl", "session"],
)
def test_running_code_says_in_one_line_what_to_do(tmp_path, system, code, arguments, status):
    done = run_on(system, tmp_path, code, arguments)
    assert (done.returncode, done.stderr.count("\n")) == (status, 1), done.stderr
    assert done.stderr.startswith("error: running Snek needs Linux: ")
    assert SYSTEMS[system] in done.stderr


def test_a_clone_with_autocrlf_has_scripts_that_run(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "origin/scripts")
    shutil.copy(ROOT / ".gitattributes", tmp_path / "origin")
    for step in ("init", "add .", "-c user.name=test -c user.email=test@example.invalid commit -m test"):
        subprocess.run(["git", *step.split()], cwd=tmp_path / "origin", check=True, capture_output=True)
    subprocess.run(["git", "clone", "-q", "-c", "core.autocrlf=true", "origin", "clone"], cwd=tmp_path, check=True)
    scripts = [path for path in (tmp_path / "clone/scripts").rglob("*") if path.is_file()]
    assert {b"\r" in path.read_bytes() for path in scripts} == {False}


def set_up_without_root(folder, **scripts):
    """On a pretend x86-64 server with gcc and ld, and these commands besides."""
    (bin_ := folder / "bin").mkdir(exist_ok=True)
    pretence = {"gcc": "", "ld": "", "id": "echo 1000", "uname": '[ "$1" = -s ] && echo Linux || echo x86_64'}
    for name, script in (pretence | scripts).items():
        (path := bin_ / name.replace("_", "-")).write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
    for name in {"bash", "dirname", "mkdir", "mktemp", "mv", "rm", "chmod"} - set(os.listdir(bin_)):
        (bin_ / name).symlink_to(shutil.which(name))
    script = "set -euo pipefail; . scripts/setup.sh; need_toolchain; nasm"
    env = {"PATH": str(bin_), "HOME": str(folder)}
    return subprocess.run([bin_ / "bash", "-c", script], cwd=ROOT, env=env, capture_output=True, text=True)


@pytest.mark.parametrize("apt_get", ["", '[ "$2" != download ]'], ids=["with package lists", "without"])
def test_without_root_nasm_goes_into_the_cache_once(tmp_path, apt_get):
    unpack = "mkdir -p usr/bin; printf '#!/bin/sh\\necho unpacked' >usr/bin/nasm; chmod +x usr/bin/nasm"
    done = set_up_without_root(tmp_path, apt_get=apt_get, dpkg_deb=unpack, sudo="echo reported; exit 1")
    own = tmp_path / ".cache/egg-eater/bin"
    assert (done.stdout, done.stderr) == ("unpacked\n", f"egg-eater: unpacked nasm into {own}\n")
    assert os.listdir(own) == ["nasm"]
    done = set_up_without_root(tmp_path, apt_get="exit 1")
    assert (done.stdout, done.stderr) == ("unpacked\n", "")


def test_without_root_or_apt_one_line_says_how_to_get_nasm(tmp_path):
    done = set_up_without_root(tmp_path)
    assert (done.returncode, done.stderr.count("\n"), "conda install" in done.stderr) == (1, 1, True)


def test_the_containers_open_the_tour():
    settings = json.loads((ROOT / ".devcontainer/devcontainer.json").read_text())
    (tour,) = settings["customizations"]["codespaces"]["openFiles"]
    recipe = (ROOT / ".devcontainer" / settings["build"]["dockerfile"]).read_text()
    program, *arguments = json.loads(recipe.rpartition("\nCMD ")[2])
    assert (ROOT / tour).exists()
    assert (BIN / program).exists()
    assert arguments[-1].endswith(f"/lab/tree/{os.path.basename(tour)}")
    assert f"USER {settings['remoteUser']}\n" in recipe
