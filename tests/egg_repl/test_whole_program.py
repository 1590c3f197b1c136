"""`egg check` and `egg run`: `--types`, and the hint at `egg init`."""

import shlex

import pytest
from support import command


@pytest.fixture
def egg(tmp_path):
    def run(text, *arguments):
        (tmp_path / "p.snek").write_text(f"; dialect: eastern-diamondback\n{text}")
        return command("egg", arguments[0], "--types", "p.snek", *arguments[1:], cwd=tmp_path)

    return run


@pytest.mark.parametrize(("given", "type_"), [([], "Any"), (["-5"], "Num"), (["--input", "false"], "Bool")])
def test_check_prints_the_type(egg, given, type_):
    assert egg("(block (print 1) input)", "check", *given) == (0, f"{type_}\n", "")


def test_check_reports_every_type_error_but_other_mistakes_first(egg):
    status, output, errors = egg("(block (add1 true)\n(sub1 false))", "check")
    assert (status, output, errors.count("error: Type error")) == (2, "", 2)
    status, _, errors = egg("(block (add1 true) one two)", "check")
    assert (status, errors.count("Unbound"), "Type error" in errors) == (2, 2, False)


def test_run_checks_with_the_input_that_it_is_given(egg):
    assert egg("(add1 input)", "run", "4") == (0, "5\n", "")
    for given in ([], ["true"]):
        status, output, errors = egg("(block (print 1) (add1 input))", "run", *given)
        assert (status, output, "Type error" in errors) == (2, "", True)


@pytest.mark.parametrize(("subcommand", "expected"), [("check", 2), ("run", 1)])
def test_an_input_that_is_no_value(egg, subcommand, expected):
    status, output, errors = egg("(block (print 1) (add1 input))", subcommand, "five")
    assert (status, output, "Invalid input" in errors) == (expected, "", True)


VEC = "(make-vec 2 7)"


def rejection(folder, files, *arguments):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    status, _, errors = command("egg", *arguments, next(iter(files)), cwd=folder)
    assert status == 2
    return errors


@pytest.mark.parametrize(
    ("files", "subcommand", "init"),
    [
        ({"tests/p.snek": VEC, "Makefile": ""}, "run", "egg init"),
        ({"my work/tests/p.snek": VEC}, "check", "egg init 'my work'"),
        ({"p.snek": VEC, "q.snek": "1"}, "debug", "egg init"),
    ],
)
def test_the_hint_at_egg_init_can_be_followed(tmp_path, files, subcommand, init):
    assert rejection(tmp_path, files, subcommand).splitlines()[-1].startswith(f"hint: `{init}` works out")
    assert command(*shlex.split(init), cwd=tmp_path)[0] == 0
    assert command("egg", "run", next(iter(files)), cwd=tmp_path) == (0, "[7, 7]\n", "")


@pytest.mark.parametrize(
    ("files", "flags"),
    [
        ({"p.snek": VEC}, []),
        ({"tests/p.snek": "(add1 x)"}, []),
        ({"tests/p.snek": VEC}, ["--dialect", "egg"]),
        ({"tests/p.snek": f"; dialect: egg\n{VEC}"}, []),
        ({"tests/p.snek": VEC, "egg.toml": "format = 1"}, []),
    ],
    ids=["alone", "wrong everywhere", "flag", "first line", "initialised"],
)
def test_no_hint_at_egg_init_where_it_would_not_help(tmp_path, files, flags):
    assert "egg init" not in rejection(tmp_path, files, "run", *flags)
