"""The arguments and results of `egg run`, `build`, `asm`, `check`, `doctor` and `kernel`."""

import json
import os
import subprocess

import pytest
from support import command

DOUBLE = "(fun (double n) (* 2 n))\n(tuple (double input) nil)"


@pytest.fixture
def egg(tmp_path):
    def run(*arguments, text=DOUBLE, **options):
        (tmp_path / "p.snek").write_text(text)
        return command("egg", *arguments, cwd=tmp_path, **options)

    return run


@pytest.mark.parametrize("arguments", [["p.snek", "-21"], ["--dialect", "egg", "p.snek", "-O0", "-21"]])
def test_run_takes_a_negative_input(egg, arguments):
    assert egg("run", *arguments) == (0, "(tuple -42 nil)\n", "")


@pytest.mark.parametrize(("text", "phrase"), [("x", "Invalid input"), ("1.0", "Invalid input"), (2**61, "overflow")])
def test_bad_input(egg, text, phrase):
    status, output, errors = egg("run", "p.snek", text)
    assert (status, output, phrase in errors) == (1, "", True)


def test_the_flag_wins_over_the_first_line(egg):
    text = "; dialect: immutable\n(index (tuple 10 20) 1)"
    assert egg("run", "p.snek", text=text)[1] == "10\n"
    assert egg("run", "--dialect", "egg", "p.snek", text=text)[1] == "20\n"
    assert command("egg-repl", stdin=text)[1] == "10\n"
    assert command("egg-repl", "--dialect", "egg", stdin=text)[1] == "20\n"


def test_build_writes_a_static_executable(egg, tmp_path):
    assert egg("build", "p.snek", "-o", "my program") == (0, "", "")
    assert subprocess.check_output([tmp_path / "my program", "4"], env={}) == b"(tuple 8 nil)\n"
    assert b"INTERP" not in subprocess.check_output(["readelf", "-l", tmp_path / "my program"])


def test_build_spares_the_source(egg, tmp_path):
    assert egg("build", "p.snek", "-o", "./p.snek")[0] == 2
    assert (tmp_path / "p.snek").read_text() == DOUBLE


def test_asm_is_a_whole_file_for_nasm(egg, tmp_path):
    (tmp_path / "p.asm").write_text(egg("asm", "p.snek")[1])
    subprocess.run(["nasm", "-f", "elf64", "-Werror", "p.asm"], cwd=tmp_path, check=True)
    assert b"fun_double" in (tmp_path / "p.o").read_bytes()


@pytest.mark.parametrize("text", ["", "(fun (f) 1)", "1 2", "1 (fun (f) 1)", "(fun (f) (ghost)) 1", "(define x 1)"])
def test_check_rejects_what_is_only_a_valid_cell(egg, text):
    status, _, errors = egg("check", "p.snek", text=text)
    assert (status, "Invalid" in errors) == (2, True)


def test_check_runs_nothing(egg):
    assert egg("check", "p.snek", text="(loop (print 1))", env={"PATH": ""}) == (0, "", "")


def test_heap_limit(egg):
    status, _, errors = egg("run", "--heap-limit", "2M", "p.snek", text="(make-tuple 300000 0)")
    assert (status, "out of memory: live data would pass the heap limit of 2 MiB" in errors) == (1, True)


def test_doctor():
    status, output, _ = command("egg", "doctor")
    assert (status, "ok     a cell: compiled, assembled, linked and ran" in output) == (0, True)


@pytest.mark.parametrize(("where", "folder"), [(["--prefix", "p q"], "p q/share/jupyter"), (["--user"], "mine")])
def test_kernel_install(egg, tmp_path, where, folder):
    assert egg("kernel", "install", *where, env={"JUPYTER_DATA_DIR": str(tmp_path / "mine")})[0] == 0
    spec = json.loads((tmp_path / folder / "kernels/egg-eater/kernel.json").read_text())
    assert (spec["display_name"], os.path.isabs(spec["argv"][0]), spec["argv"][1]) == ("Egg Eater", True, "-P")


def test_check_takes_several_files_and_then_an_input(tmp_path):
    for name, text in {"a": "input", "b": "(+ x 1)", "c": "(= 1 2)"}.items():
        (tmp_path / f"{name}.snek").write_text(text)
    status, output, errors = command("egg", "check", "--types", ".", "gone.snek", "5", cwd=tmp_path)
    assert (status, output) == (2, "./a.snek: Num\n./c.snek: Bool\n")
    assert ("b.snek:1:4" in errors, "gone.snek" in errors) == (True, True)
    assert command("egg", "check", "--types", "a.snek", "true", cwd=tmp_path) == (0, "Bool\n", "")
    assert "Invalid input" in command("egg", "check", "a.snek", "tru", cwd=tmp_path)[2]
