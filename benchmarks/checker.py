"""Measures the checker against running the course's Makefile, on the tests' Rust compiler or on any other.

python -m benchmarks.checker build [PROJECT]    what one more test costs
python -m benchmarks.checker class [PROJECT]    `egg grade` on a class, a quarter of which has a fault
"""

from __future__ import annotations

import argparse
import csv
import json
import operator
import resource
import runpy
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from random import Random
from statistics import median
from typing import NamedTuple

from benchmarks.measure import BIN, Command, ms, table
from egg_check.runs.settings import Settings
from egg_check.student.compiler import StudentCompiler

rust_project: Callable[[Path, bool], Path] = runpy.run_path(
    str(Path(__file__).parent.parent / "tests/support/rust.py")
)["rust_project"]
Tests = dict[str, tuple[str, str]]  # a program and its output, by name


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float  # with all children


def cost_of(action: Callable[[], object]) -> Cost:
    def now() -> Cost:
        usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        return Cost(time.perf_counter(), sum(usage.ru_utime + usage.ru_stime for usage in usages))

    before = now()
    action()
    return Cost(*map(operator.sub, now(), before))


def compared(title: str, costs: dict[str, Cost], shown: Callable[[float], str]) -> str:
    base = next(iter(costs.values()))
    rows = (
        [way, *(f"{shown(a)} ({a / b:.2f})" for a, b in zip(cost, base, strict=True))] for way, cost in costs.items()
    )
    return table([title, "Time", "Processor time"], rows)


def make_tests(count: int) -> Tests:
    """A tenth of them use add1, which the faulty compilers get wrong."""
    random, tests = Random(1), {}
    for number in range(count):
        a, b = random.randrange(100), random.randrange(100)
        program, value = f"(let ((x {a})) (if (< x {b}) (+ x {b}) (* x (- x {b}))))", a + b if a < b else a * (a - b)
        tests[f"t{number}"] = (program, str(value)) if number % 10 else (f"(add1 {program})", str(value + 1))
    return tests


def by_make(project: Path, tests: Tests) -> int:
    """As `cargo test` does it, but without building the harness. Gives the number that pass."""
    (project / "tests").mkdir(exist_ok=True)
    passed = 0
    for name, (program, expected) in tests.items():
        (project / f"tests/{name}.snek").write_text(program)
        subprocess.run(["make", "-s", f"tests/{name}.run"], cwd=project, capture_output=True, check=True)
        passed += subprocess.check_output([project / f"tests/{name}.run"], text=True).strip() == expected
    return passed


def one_more_test(project: Path, rounds: int) -> str:
    tests = iter(make_tests(3 * rounds + 1).items())
    with (
        closing(StudentCompiler(project, Settings(jobs=1))) as free,
        closing(StudentCompiler(project, Settings(jobs=1, confine=True))) as confined,
    ):

        def by_egg(student: StudentCompiler) -> None:
            _, (program, expected) = next(tests)
            with student.build(program) as built:
                assert built.run().output == expected

        by_make(project, dict([next(tests)]))  # cargo builds the compiler
        ways = {
            "`make tests/N.run`, and the run": lambda: by_make(project, dict([next(tests)])),
            "The short cut": lambda: by_egg(free),
            "The short cut, confined": lambda: by_egg(confined),
        }
        samples = [{way: cost_of(action) for way, action in ways.items()} for _ in range(rounds)]
    medians = {way: Cost(*map(median, zip(*(sample[way] for sample in samples), strict=True))) for way in ways}
    return compared("One more test", medians, ms)


def a_class(scratch: Path, given: Path | None, size: int, count: int, sample: int) -> str:
    tests, folders = make_tests(count), [scratch / f"class/s{number}" for number in range(size)]
    for number, folder in enumerate(folders):
        copy_of(given, folder, is_right=number % 4 != 3)
    (suite := scratch / "suite/tests").mkdir(parents=True)
    for name, (program, _) in tests.items():
        (suite / f"{name}.snek").write_text(program)
    entries = (f'{{ name: {name}, file: "{name}.snek", expected: {json.dumps(t[1])} }},' for name, t in tests.items())
    (suite / "all_tests.rs").write_text("success_tests! {\n" + "\n".join(entries) + "\n}\n")
    command: Command = [BIN / "egg", "grade", suite, *folders, "--restart", "--csv", scratch / "marks.csv"]
    ours, passed = cost_of(lambda: subprocess.run(command, capture_output=True)), list[int]()
    theirs = cost_of(lambda: passed.extend(by_make(folder, tests) for folder in folders[-sample:]))
    marks = [int(row["passed"]) for row in csv.DictReader((scratch / "marks.csv").read_text().splitlines())]
    assert marks[-sample:] == passed and marks[0] == count, "the two disagree"
    way = "The Makefile for each" + (f", scaled from {len(passed)}" if len(passed) < size else "")
    costs = {way: Cost(*(figure * size / len(passed) for figure in theirs)), "`egg grade`": ours}
    return compared(f"{size} submissions, {count} tests", costs, "{:.0f} s".format)


def copy_of(given: Path | None, folder: Path, is_right: bool = True) -> Path:
    if not given:
        return rust_project(folder, is_right)
    return Path(shutil.copytree(given, folder, ignore=shutil.ignore_patterns(".git", "target")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["build", "class"])
    parser.add_argument("project", nargs="?", type=Path, help="a right compiler for Cobra or a later language")
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--size", type=int, default=40, help="of the class")
    parser.add_argument("--tests", type=int, default=100)
    parser.add_argument("--sample", type=int, default=40, help="how many submissions the Makefile is timed on")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.what == "build":
            print(one_more_test(copy_of(options.project, Path(scratch, "p")), options.rounds))
        else:
            print(a_class(Path(scratch), options.project, options.size, options.tests, options.sample))


if __name__ == "__main__":
    main()
