"""A project has one dialect, and every command knows it."""

import tomllib

import pytest
from support import command
from support.suites import SCRIPTED_BUILD, egg_test, kinds, scripted_project, write, write_suite

from compiler.diagnostics import CompileError
from egg_repl import Session
from egg_text.project.config import find_config, project_dialect
from egg_text.project.listing import StaticErrors

OWN = 'extends = "diamondback"\nfirst-index = 1\n[forms]\n"(array e+)" = "build"\n"(at t i)" = "get"\n'
OWN_TESTS = {
    "a": ("ok", "(array 1 2)", "{1; 2}"),
    "b": ("ok", "(at (array 5 6) 1)", "5"),
    "c": ("ok", "(array (array 3) true)", "{{3}; true}"),
}


def test_every_command_follows_it_and_a_flag_or_a_first_line_wins(tmp_path):
    files = {"egg.toml": 'dialect = "vec"', "a/b/p.snek": "(vec 1 2)\n", "a/q.snek": "; dialect: egg\n(tuple 1)\n"}
    deep = write(tmp_path, files) / "a/b"
    assert command("egg", "run", deep / "p.snek") == (0, "[1, 2]\n", "")
    assert command("egg", "check", "p.snek", cwd=deep) == (0, "", "")
    assert command("egg-repl", deep / "p.snek") == (0, "[1, 2]\n", "")
    assert command("egg-repl", stdin="(vec 3)", cwd=deep) == (0, "[3]\n", "")
    assert command("egg", "run", "../q.snek", cwd=deep)[1] == "(tuple 1)\n"
    assert command("egg", "run", "--dialect", "egg-eater-2024", deep / "p.snek")[1] == "(vec 1 2)\n"
    with Session() as session:
        assert (session.dialect, session.run(f"%load {deep}/p.snek").error, session.dialect) == ("egg", None, "vec")


@pytest.mark.parametrize(
    "files",
    [
        {"egg.toml": 'dialect = "d/mine.toml"', "d/mine.toml": OWN},
        {"egg.toml": "[dialect]\n" + OWN.replace("[forms]", "[dialect.forms]")},
        {"egg.toml": '[dialect]\nextends = "mine.toml"', "mine.toml": OWN},
    ],
)
def test_a_dialect_of_ones_own(tmp_path, files):
    assert project_dialect(write(tmp_path, files) / "tests/p.snek").forms["at"].usage == "(at t i)"
    with Session(tmp_path / "egg.toml") as session:
        assert session.run("(at (array 7 8) 1)").value == "7"


def test_the_nearest_counts_and_a_dialect_file_of_that_name_is_none(tmp_path):
    write(tmp_path, {"egg.toml": 'dialect = "vec"', "a/egg.toml": "format = 1", "b/egg.toml": OWN})
    assert (project_dialect(tmp_path / "a"), project_dialect(tmp_path / "b").name) == (None, "vec")


@pytest.mark.parametrize(
    ("text", "message", "marked"),
    [
        ("format = 2\nnew = 1", "format is 2, and this egg reads 1", "format"),
        ("format = true", "format must be the number 1", "format"),
        ('dialet = "vec"', "dialet is not a key here", "dialet"),
        ('dialect = "kobra"', "Invalid dialect: kobra", "dialect"),
        ('dialect = "egg.toml"', "leads in a circle", None),
        ("dialect = 3", "dialect must be a name or a file", "dialect"),
        ("dialect = cobra", "Invalid project file", "c"),
        ("timeout = 3", "timeout is not a key here", "timeout"),
        ("[check]\ntimeout = 0", "timeout must be a number of seconds above 0", "timeout"),
        ("[check]\njobs = 1.5", "jobs must be a number from 1 to 64", "jobs"),
        ('[dialect]\nextends = "boa"\n[dialect.print]\nopen = 1', "print.open must be text", "open"),
    ],
)
def test_a_mistake_names_its_key(tmp_path, text, message, marked):
    with pytest.raises(CompileError, match=message) as caught:
        find_config(write(tmp_path, {"egg.toml": text}))
    assert (span := caught.value.diagnostic.span) is marked or span.text == marked


def test_init_fits_a_design_and_never_overwrites_unasked(tmp_path):
    status, output, _ = command("egg", "init", write_suite(tmp_path, **OWN_TESTS), "--timeout", "3")
    assert (status, "satisfies 3 of 3 tests" in output) == (0, True)
    assert command("egg", "run", tmp_path / "tests/c.snek") == (0, "{{3}; true}\n", "")
    assert command("egg", "init", tmp_path, "--dialect", "boa")[0] == 2
    assert command("egg", "init", tmp_path / "tests", "--dialect", "boa", "--force")[0] == 0
    assert tomllib.loads((tmp_path / "egg.toml").read_text()) == {
        "format": 1,
        "dialect": "boa",
        "check": {"timeout": 3},
    }


def test_the_checker_takes_its_settings_unless_a_flag_speaks(tmp_path):
    project = scripted_project(tmp_path / "p", one=("ok", "; run: echo 1\n1", "1"))
    (project / "tests").rename(project / "checks")
    write(project, {"egg.toml": f'dialect = "gardener"\n[check]\nsuite = "checks"\nbuild = "{SCRIPTED_BUILD}"'})
    status, _, output, errors = egg_test(project)
    assert (status, output, "the dialect is gardener, as " in errors) == (0, "1 test, no findings\n", True)
    assert egg_test(project, "--build", "false {source} {exe}")[0] == 2


def test_the_checker_uses_a_dialect_file_at_the_top(tmp_path):
    project = write_suite(tmp_path / "p", b=OWN_TESTS["b"])
    others = {"Cargo.toml": '[tool]\nextends = "x.toml"', "old.toml": 'extends = "vec"'}
    write(project, {"base.toml": OWN, "mine.toml": 'extends = "base.toml"'} | others)
    status, _, _, errors = egg_test(project, "--reference")
    assert (status, "the dialect is mine.toml" in errors) == (0, True)


def test_fmt_passes_over_static_errors(tmp_path):
    tests = {"open": ("invalid", "(let ((x 1)", ""), "ugly": ("invalid", "(+   y 1)", ""), "fine": ("ok", "1\n", "1")}
    project = write_suite(tmp_path, **tests)
    assert [project / f"tests/{name}.snek" in StaticErrors() for name in tests] == [True, True, False]
    assert command("egg", "fmt", "--check", ".", "tests/open.snek", cwd=project) == (0, "", "")
    write(project, {"tests/unlisted.snek": "(let ((x 1)"})
    assert command("egg", "fmt", "--check", project)[0] == 2


def test_a_suite_whose_programs_are_all_missing_says_so(tmp_path):
    project = write(tmp_path / "p", {"tests/t.rs": 'success_tests! { a: "1", b: "2" }'})
    status, findings, _, errors = egg_test(project, "--reference")
    assert (status, kinds(findings)) == (1, {"a": "missing-program", "b": "missing-program"})
    for text in (errors, command("egg", "fuzz", project)[2]):
        assert "lists 2 tests, but every program is missing or unreadable: tests/a.snek, tests/b.snek" in text


def test_a_first_line_wins_for_its_own_test(tmp_path):
    tests = {"a": ("ok", "(vec 1)", "[1]"), "b": ("ok", "; dialect: egg\n(tuple 1)", "(tuple 1)")}
    project = write(write_suite(tmp_path / "p", **tests), {"egg.toml": 'dialect = "vec"'})
    assert egg_test(project, "--reference")[::2] == (0, "2 tests, no findings\n")
    assert list(egg_test(project, "--reference", "--dialect", "vec")[1]) == ["b"]
