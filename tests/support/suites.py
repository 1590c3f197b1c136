"""Course suites to check compilers with, and compilers that misbehave to order."""

import csv
import json
import shlex
import sys

from support import command

# It runs the lines "; build: COMMAND" of a program, and makes an executable of the lines "; run: COMMAND".
SCRIPTED = """#!/bin/sh
case "$(cat "$1")" in
  "(add1 41)") echo 'echo 42' ;;
  *) sed -n 's/^; build: //p' "$1" | sh >&2 || exit; sed -n 's/^; run: //p' "$1" ;;
esac > "$2.body"
{ echo '#!/bin/sh'; cat "$2.body"; } > "$2"
chmod +x "$2"
"""
SCRIPTED_BUILD = "sh scripted.sh {source} {exe}"
# `egg` with a fixed seed for its unseen programs, and with time to explain a failure however busy the machine is.
STEADY_EGG = """import random, sys
from egg_check.fuzz import explaining
from egg_repl.cli.egg import main
random.seed(0)
explaining.SECONDS = 200
sys.exit(main())
"""
MACROS = {"ok": "success_tests", "fails": "runtime_error_tests", "invalid": "static_error_tests"}


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def write_suite(project, **tests):
    """Each test is (a key of MACROS, the program, what is expected), and perhaps an input."""
    entries = []
    for name, (kind, program, expected, *input_) in tests.items():
        write(project, {f"tests/{name}.snek": program})
        fields = "".join(f'input: "{text}", ' for text in input_) + f"expected: {json.dumps(expected)}"
        entries.append(f'{MACROS[kind]}! {{ {{ name: {name}, file: "{name}.snek", {fields} }}, }}\n')
    return write(project, {"tests/all_tests.rs": "".join(entries)})


def scripted_project(folder, **tests):
    """For SCRIPTED_BUILD. A program's comments say what the compiler and the executable do."""
    return write_suite(write(folder, {"scripted.sh": SCRIPTED}), **tests)


def python(*words):
    return shlex.join([sys.executable, "-S", *map(str, words)])


def steady_egg(*arguments, **options):
    return command("python", "-P", "-c", STEADY_EGG, *arguments, **options)


def egg_test(project, *arguments, **options):
    """The status, the findings by name, standard output and standard error."""
    report = project.parent / f"{project.name}.json"
    report.unlink(missing_ok=True)
    status, output, errors = steady_egg("test", project, "--json", report, *arguments, **options)
    findings = json.loads(report.read_text())["findings"] if report.exists() else []
    return status, {finding["name"]: finding for finding in findings}, output, errors


def kinds(findings):
    return {name: finding["kind"] for name, finding in findings.items()}


def tree_state(folder):
    return {path: (path.lstat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in folder.rglob("*")}


def script_files(prefix=""):
    """Those of a project whose Makefile builds with SCRIPTED. None has a run bit."""
    return {f"{prefix}Makefile": "tests/%.run: tests/%.snek\n\t./cc.sh $< $@\n", f"{prefix}cc.sh": SCRIPTED}


def marks_of(suite, *arguments, **options):
    """The rows of `egg grade --csv` by name, standard output and standard error."""
    _, output, errors = steady_egg("grade", suite, *arguments, "--csv", marks := suite.parent / "m.csv", **options)
    return {row["submission"]: row for row in csv.DictReader(marks.read_text("utf-8-sig").splitlines())}, output, errors
