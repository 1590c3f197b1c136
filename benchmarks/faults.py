"""Measures `egg fuzz` on the tests' naive compiler, with one fault switched on at a time, or with none.

python -m benchmarks.faults                      every fault, each until its first finding
python -m benchmarks.faults --whole tail-call    this one, to the end of the directed programs, with the report
python -m benchmarks.faults --none 600           no fault, for this many seconds in each dialect
"""

from __future__ import annotations

import argparse
import json
import os
import runpy
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.measure import BIN, Command
from compiler.tokens import TOKEN

NAIVE = runpy.run_path(str(Path(__file__).parent.parent / "tests/support/naive.py"))
DIALECT_OF: dict[str, str] = NAIVE["DIALECT_OF"]
MOST_SECONDS, MOST_TOKENS = 60, 30


class Search(NamedTuple):
    findings: list[dict[str, str]]
    text: str
    seconds: float  # from the start of the command to its first line
    processor_seconds: float  # in all, with the builds and the runs

    @property
    def tokens(self) -> int:
        """Words, numbers and parentheses, in the largest finding."""
        return max((len(TOKEN.findall(finding["source"])) for finding in self.findings), default=0)


def search(dialect: str, switches: Sequence[str], flags: Sequence[str], stops: bool = False) -> Search:
    with tempfile.TemporaryDirectory() as folder:
        project, report = NAIVE["naive_project"](Path(folder, "p"), dialect, *switches), Path(folder, "report.json")
        command: Command = [BIN / "egg", "fuzz", project, "--dialect", dialect, "--json", report, *flags]
        started, used = time.monotonic(), sum(os.times()[2:4])
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            assert process.stdout
            assert process.stderr
            first, seconds = process.stdout.readline(), time.monotonic() - started
            if stops and first.startswith("fuzz_"):
                process.terminate()
            text, errors = first + process.stdout.read(), process.stderr.read()
        if process.returncode not in (0, 1):
            sys.exit(errors)
        return Search(json.loads(report.read_text())["findings"], text, seconds, sum(os.times()[2:4]) - used)


def each_fault(faults: Sequence[str], is_whole: bool) -> bool:
    print(f"{'fault':22}{'seconds':>8}{'CPU':>6}{'tokens':>8}{'findings':>10}  first cause")
    searches = []
    for fault in faults:
        found = search(DIALECT_OF[fault], [fault], ["--directed", "--seconds", "600"], stops=not is_whole)
        searches.append(found)
        figures = f"{found.seconds:8.1f}{found.processor_seconds:6.1f}{found.tokens:8}{len(found.findings):10}"
        print(f"{fault:22}{figures}  {found.findings[0]['cause'] if found.findings else 'NOT FOUND'}", flush=True)
        if is_whole:
            print(found.text, flush=True)
    good = sum(bool(s.findings) and s.seconds <= MOST_SECONDS and s.tokens <= MOST_TOKENS for s in searches)
    print(f"{good} of {len(faults)} found within {MOST_SECONDS} s, in at most {MOST_TOKENS} tokens")
    for figure in ("seconds", "processor_seconds", "tokens"):
        values = [getattr(found, figure) for found in searches]
        print(f"{figure}: median {median(values):.1f}, most {max(values):.1f}")
    return good == len(faults)


def no_fault(dialects: Sequence[str], seconds: int) -> bool:
    """The compiler takes every liberty that the course allows."""
    alarms = 0
    for dialect in dialects:
        found = search(dialect, NAIVE["LIBERTIES"], ["--seconds", str(seconds)])
        print(f"{dialect}, {found.processor_seconds:.0f} s of CPU: {found.text}", end="", flush=True)
        alarms += len(found.findings)
    return not alarms


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("faults", nargs="*", metavar="FAULT", help=", ".join(DIALECT_OF))
    parser.add_argument("--whole", action="store_true", help="shows whether a fault is reported more than once")
    parser.add_argument("--none", type=int, metavar="SECONDS")
    parser.add_argument("--dialect", choices=NAIVE["FAULTS"], help="for --none (default: each)")
    options = parser.parse_args()
    if unknown := {*options.faults} - {*DIALECT_OF}:
        parser.error(f"there is no fault {unknown.pop()}")
    if options.none:
        return int(not no_fault([options.dialect] if options.dialect else list(NAIVE["FAULTS"]), options.none))
    return int(not each_fault(options.faults or list(DIALECT_OF), options.whole))


if __name__ == "__main__":
    sys.exit(main())
