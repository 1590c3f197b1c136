"""Compilers of autumn 2025: REPL tests, and the flags -g and -t."""

import sys

import pytest
from support.suites import egg_test, kinds, steady_egg, write

from compiler.dialects import DIALECTS
from egg_check.oracle.repl import repl_answer
from egg_check.suites.entries import repl_expectation

# It knows numbers, add1, cast and define. The file `faults` says what it gets wrong.
COMPILER = r"""
import re, sys
faults = open("faults").read().split()
flag, *operands = sys.argv[1:]
def value(text, names={}):
    last = re.findall(r"[\w-]+", text)[-1]
    if last == "true" and "add1" in text:
        raise ValueError("Type error" if "t" in flag else "invalid argument")
    if not (last in names or last.isdigit()):
        raise ValueError(f"Unbound variable identifier {last}")
    return int(names.get(last, last)) + text.count("add1")
def repl(names={}):
    while (line := sys.stdin.readline()) or "spins" in faults:
        print("> ", end="", flush=True)
        try:
            if line.strip() in ("", "exit", "quit"):
                pass
            elif not line.startswith("(define"):
                print(value(line, names))
            elif "forgets" not in faults:
                names[line.split()[1]] = value(line, names)
        except ValueError as error:
            print(error, file=sys.stderr if "stderr" in faults else sys.stdout)
            if "exits" in faults:
                sys.exit(1)
if flag in ("-i", "-ti"):
    sys.exit(repl())
try:
    answer = value(open(operands[0]).read())
except ValueError as error:
    sys.exit(str(error))
is_simplest = answer == 42
if flag[-1] == "c" or (flag[-1] == "g" and (is_simplest or "no-assembly" not in faults)):
    open(operands[1], "w").write(f"#!/bin/sh\necho {answer}\n")
if flag[-1] in "eg":
    print(answer + (flag[-1] == "g" and "g" in faults and not is_simplest))
if flag == "-t":
    print("Any" if "t" in faults and not is_simplest else "Num")
"""
MAKEFILE = f"""tests/%.s: tests/%.snek
\t{sys.executable} -S snekc.py -c $< $@
tests/%.run: tests/%.s
\tcp $< $@; chmod +x $@
"""
TESTS = """success_tests! { typed: { file: "typed", expected: "8", typecheck: true } }
profile_tests! { timed: { file: "plain", expected: "6" } }
static_error_tests! { mistyped: { file: "mistyped", expected: "Type error", typecheck: true } }
repl_tests! {
    defines: { commands: ["(define x 1)", "x", "(add1 x)",], expected: ["1", "2"] },
    recovers: ["y", "7"] => ["Unbound, y", "7"],
    checks: { commands: ["(add1 true)", "3"], expected: ["Type error", "3"], typecheck: true },
}"""


def project(folder, faults="", tests=TESTS):
    programs = {"typed": "(add1 (cast Num 7))", "plain": "(add1 5)", "mistyped": "(add1 true)"}
    files = {"snekc.py": COMPILER, "Makefile": MAKEFILE, "faults": faults, "tests/all.rs": tests}
    return write(folder, files | {f"tests/{name}.snek": text for name, text in programs.items()})


@pytest.mark.parametrize("faults", ["", "spins"])
def test_every_test_is_run(tmp_path, faults):
    status, _, output, errors = egg_test(
        project(tmp_path / "p", faults), "--timeout", "1", "--only", "recovers" if faults else ""
    )
    assert (status, output) == (0, "1 test, no findings\n" if faults else "6 tests, no findings\n"), errors
    assert "left out" not in errors


def test_faults_of_the_repl_and_of_the_other_flags(tmp_path):
    _, findings, _, _ = egg_test(project(tmp_path / "p", "forgets stderr t no-assembly"), "--explain", "0")
    assert {name: (it["flag"], it["cause"].partition(",")[0].partition(":")[0]) for name, it in findings.items()} == {
        "typed": ("-tg", "only -tg goes wrong"),
        "timed": ("-g", "only -g goes wrong"),
        "defines": ("-i", 'the output lacks "1"'),
        "recovers": ("-i", '"Unbound" goes to standard error'),
        "checks": ("-ti", '"Type error" goes to standard error'),
    }
    _, findings, _, _ = egg_test(project(tmp_path / "q", "t exits"), "--explain", "0")
    assert (findings["typed"]["flag"], findings["typed"]["expected"], findings["typed"]["actual"]) == (
        "-t",
        "Num",
        "Any",
    )
    assert findings["recovers"]["cause"].startswith("the REPL exits")


def test_a_wrong_repl_test_is_the_odd_one_out(tmp_path):
    folder = project(tmp_path / "p", tests='repl_tests! { r: ["(define x 1)", "(add1 x)"] => ["3"] }')
    assert kinds(egg_test(folder)[1]) == kinds(egg_test(folder, "--reference")[1]) == {"r": "wrong-expectation"}


def test_marks_count_the_repl_and_not_the_other_flags(tmp_path):
    ann, bob = project(tmp_path / "ann", "g t"), project(tmp_path / "bob", "forgets")
    output = steady_egg("grade", ann, ann, bob, "--no-confine")[1]
    assert [line.split()[:2] for line in output.splitlines()[1:3]] == [["ann", "6/6"], ["bob", "5/6"]]


@pytest.mark.parametrize(
    ("commands", "expected", "ours", "is_open"),
    [
        (["(define x 1)", "(fun (f) (set! x (add1 x)))", "(f)", "(print x)", "exit", "9"], ["2"], "2\n2\n2", False),
        (["(define x 1)", "(define x 2)", "x"], ["Duplicate binding", "1"], "Duplicate binding\n1", False),
        (["(add1 true)", "1"], ["runtime error"], "invalid argument\n1", True),
        (["(fun (f) 1)"], ["Function defined"], "", True),
    ],
)
def test_our_answer(commands, expected, ours, is_open):
    answer = repl_answer("\n".join(commands), DIALECTS["diamondback"], False, repl_expectation(expected))
    assert (answer.output, answer.is_open) == (ours, is_open)
