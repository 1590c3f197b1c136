"""The checker's flags on their way from argparse to its typed options."""

import argparse

from egg_check.judge.options import CheckOptions
from egg_repl.cli.checker_flags import check_options
from egg_repl.cli.subcommands import explain, fuzz, grade, init
from egg_repl.cli.subcommands import test as run_tests

READ_BY_THE_COMMAND_LINE = {"value", "input", "project"}  # of `egg explain`


def parsed(subcommand, *arguments):
    subcommand.add_arguments(parser := argparse.ArgumentParser())
    return parser.parse_args(arguments)


def test_every_flag_has_a_field_and_every_field_a_flag():
    commands = [parsed(run_tests), parsed(fuzz), parsed(init), parsed(explain, "a.snek"), parsed(grade, "s", "p")]
    assert {name for flags in commands for name in vars(flags)} - READ_BY_THE_COMMAND_LINE == {*CheckOptions._fields}


def test_a_command_keeps_its_own_defaults():
    tests, marks = check_options(parsed(run_tests)), check_options(parsed(grade, "s", "p", "--weight", "a=2"))
    assert (tests.explain, tests.confine, marks.explain, marks.confine) == (3, False, 0, None)
    assert (marks.folder, marks.submissions, marks.weight, marks.keep) == ("s", ["p"], [("a", 2)], None)
